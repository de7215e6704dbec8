"""How near the table would come to its stops: from a state, braking or coasting, over a time.

That has no simple formula. Each wheel has a limit of torque and of speed, turning carries stored
momentum from axis to axis, and gravity may right the table or tip it. So the motion is flown ahead
of time, coarsely, and braking is flown with safe mode's own law.

From level outwards, each stop has four angles. A maneuver may aim as far as the *planned* one, and
past that safe mode pushes back. Its monitor *trips* at the next, the *alarm* is raised at the
third, and the last is the *stop* itself.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from msgspec import Struct

from simsat.flight.actuators.allocation import Allocation, allocation_for
from simsat.flight.algebra import ONES, ZERO, Mat3, Quaternion, Vec3, diagonal_of, down_in_body
from simsat.settings.limits import ANGLES
from simsat.settings.profile import BEYOND_THE_MONITOR_DEG, Profile

_PLANNING_MARGIN_DEG, _PLANNING_SHARE = 2.0, 0.1  # The less of the two, inside the monitor.
_ALARM_SHARE = 0.6  # Of the way from the monitor to the stop.
_STEP_RAD = 0.3  # Of the quickest motion, in one step.
_STEPS_TO_STOP, _MOST_BRAKING_STEPS = 40, 100
_SETTLED_AFTER = 3.0  # Damping times in which the wheels have given all that was asked.
NO_GRAVITY = Mat3([ZERO] * 3)


class Bound(NamedTuple):
    name: str
    axis: int
    """Its place among the `angles` of a vertical."""
    planned_rad: float
    trip_rad: float
    alarm_rad: float


class State(Struct, frozen=True, gc=False):
    down: Vec3
    """The vertical, in body axes. No stop depends on yaw."""
    rate_rad_s: Vec3
    wheels_rad_s: Sequence[float]
    torque_nm: Vec3 = ZERO
    """What the wheels exert now, and would go on exerting until braking begins."""
    outside_nm: Vec3 = ZERO
    gravity_nm: Mat3 = NO_GRAVITY
    """Times a change of `down`, this is the change of the outside torque."""
    response: Vec3 = ONES
    """About each axis, the share of the profile's acceleration that the wheels really give."""


def down_at(euler_rad: Vec3) -> Vec3:
    return down_in_body(Quaternion.from_euler(euler_rad.x, euler_rad.y, 0.0))


def angles(down: Vec3) -> Vec3:
    """The sizes of tilt, pitch and roll."""
    x, y, z = down.x, down.y, down.z
    return Vec3(
        math.atan2(math.hypot(x, y), z), math.atan2(abs(x), math.hypot(y, z)), math.atan2(abs(y), z)
    )


def farther(a: Vec3, b: Vec3) -> Vec3:
    return Vec3(max(a.x, b.x), max(a.y, b.y), max(a.z, b.z))


class Envelope:
    def __init__(self, profile: Profile) -> None:
        can_tilt = profile.bearing == "sphere"
        self.bounds = tuple(filter(None, (_bound(profile, name) for name in ANGLES * can_tilt)))
        self._inertia, self._wheels = Mat3(profile.inertia_kg_m2), allocation_for(profile)
        self._inverse_inertia = self._inertia.inverse()
        self._moments = diagonal_of(profile.inertia_kg_m2)
        self._weakest_nm = min(map(self._wheels.torque_limit_nm, profile.free_axes))
        self._heavier = profile.control.braking_inertia_factor
        self._damping_s = profile.control.damping_time_s
        self._reaction_s, self._braking_s = (
            profile.look_ahead.reaction_s,
            profile.look_ahead.braking_s,
        )

    def allows(self, euler_rad: Vec3) -> bool:
        """As a target."""
        reached = angles(down_at(euler_rad))
        return all(reached[bound.axis] <= bound.planned_rad for bound in self.bounds)

    def past_monitor(self, reached: Vec3) -> Bound | None:
        for bound in self.bounds:
            if reached[bound.axis] > bound.trip_rad:
                return bound
        return None

    def past_alarm(self, reached: Vec3) -> bool:
        return any(reached[bound.axis] > bound.alarm_rad for bound in self.bounds)

    def retreat_rad_s(self, down: Vec3, damping_s: float) -> Vec3:
        """The rate that safe mode asks for: none within the planned angles, and else back to them.

        With the damping, that makes a spring with a damping ratio of 0.7.
        """
        rate, now = ZERO, angles(down)
        for bound in self.bounds:
            if (excess_rad := now[bound.axis] - bound.planned_rad) > 0.0:
                rate = rate.plus(_outward(bound.name, down), -excess_rad / (2 * damping_s))
        return rate

    def braking(self, state: State, wheels: Allocation | None = None) -> Vec3:
        """The farthest `angles` if safe mode were to stop the table, with these wheels or all.

        They are simply the present ones while the planned ones are clearly out of reach.
        """
        wheels, rate = wheels or self._wheels, state.rate_rad_s
        stop_s = abs(self._inertia @ rate) * self._heavier / min(state.response) / self._weakest_nm
        slow_stop_s = 2 * (self._reaction_s + stop_s) + self._damping_s
        if self._stays_clear(state, slow_stop_s, 0.0) and self._stops_with_ease(state, wheels):
            return angles(state.down)
        step_s = min(max(self._damping_s / 2, stop_s / _STEPS_TO_STOP), self._longest_step_s(state))
        damping_s = max(self._damping_s, 2 * step_s)
        effect = Mat3.diagonal(state.response * (1 / self._heavier))
        # A table that is lighter than described is damped harder than such steps can follow.
        per_rate = Mat3(
            row * (1 / (max(r, 1.0) * damping_s))
            for row, r in zip(self._inertia, state.response, strict=True)
        )
        down, speeds, stored = state.down, state.wheels_rad_s, wheels.momentum(state.wheels_rad_s)
        farthest, time_s, settled_s = angles(down), 0.0, 0.0
        for _ in range(_MOST_BRAKING_STEPS):
            if time_s < self._reaction_s:
                torque, dt_s = state.torque_nm, min(step_s, self._reaction_s)
            else:  # As `laws.Damping` has it.
                torque = per_rate @ (self.retreat_rad_s(down, damping_s) - rate)
                torque, dt_s = torque + rate.cross(self._inertia @ rate + stored), step_s
            speeds = wheels.within_limits(speeds, wheels.steps(torque * -dt_s, speeds, dt_s), dt_s)
            before, stored = stored, wheels.momentum(speeds)
            down, rate = self._step(state, down, rate, (before, stored), effect, dt_s)
            farthest, time_s = farther(farthest, angles(down)), time_s + dt_s
            as_asked = abs((before - stored).plus(torque, -dt_s)) <= 0.01 * abs(torque) * dt_s
            settled_s = settled_s + dt_s if as_asked else 0.0
            if settled_s > _SETTLED_AFTER * damping_s or time_s > self._braking_s:
                break
        return farthest

    def coasting(self, state: State, for_s: float) -> Vec3:
        """The farthest `angles` in this time, with the wheels at constant speed."""
        down, rate, farthest = state.down, state.rate_rad_s, angles(state.down)
        steady_rad_s2 = abs(self._inverse_inertia @ state.outside_nm)
        if not any(state.gravity_nm.terms) and self._stays_clear(state, for_s, steady_rad_s2):
            return farthest
        steps = math.ceil(for_s / min(self._longest_step_s(state), self._damping_s / 2))
        stored, effect = self._wheels.momentum(state.wheels_rad_s), Mat3.diagonal(state.response)
        for _ in range(min(steps, 20 * _MOST_BRAKING_STEPS)):
            down, rate = self._step(state, down, rate, (stored, stored), effect, for_s / steps)
            farthest = farther(farthest, angles(down))
        return farthest

    def _step(
        self,
        state: State,
        down: Vec3,
        rate: Vec3,
        stored: Sequence[Vec3],
        effect: Mat3,
        dt_s: float,
    ) -> tuple[Vec3, Vec3]:
        """J ω' = outside torque - ω × J ω - effect (h' + ω × h), by the midpoint rule."""
        down = Quaternion.from_rotation(rate * (-dt_s / 2)).rotate(down)
        outside = state.outside_nm + state.gravity_nm @ (down - state.down)
        exerted, carried = (stored[0] - stored[1]) * (1 / dt_s), (stored[0] + stored[1]) * 0.5
        middle = rate
        for _ in range(2):
            torque = outside + effect @ (exerted - middle.cross(carried))
            torque -= middle.cross(self._inertia @ middle)
            middle = rate.plus(self._inverse_inertia @ torque, dt_s / 2)
        rate = middle * 2.0 - rate
        return Quaternion.from_rotation(rate * (-dt_s / 2)).rotate(down), rate

    def _longest_step_s(self, state: State) -> float:
        """For the quickest of turning, nutation and swinging."""
        light, middle, _ = sorted(self._moments)
        momentum_nms = abs(self._wheels.momentum(state.wheels_rad_s)) * max(state.response)
        pairs = zip(state.gravity_nm, self._moments, strict=True)
        swing_rad_s = math.sqrt(max(abs(row) / moment for row, moment in pairs))
        quickest_rad_s = abs(state.rate_rad_s) + momentum_nms / math.sqrt(light * middle)
        return _STEP_RAD / max(quickest_rad_s, swing_rad_s, 1e-3)

    def _stops_with_ease(self, state: State, wheels: Allocation) -> bool:
        """Every wheel has room to stop the body, and half of its torque to do it with."""
        body = self._inertia @ state.rate_rad_s
        loads = zip(state.wheels_rad_s, wheels.speeds(body), wheels.specs, strict=True)
        has_room = all(abs(now + more) < 0.8 * spec.speed_limit_rad_s for now, more, spec in loads)
        turning_nm = state.rate_rad_s.cross(body + wheels.momentum(state.wheels_rad_s))
        has_torque = abs(turning_nm) + abs(state.outside_nm) < self._weakest_nm / 2
        return has_room and has_torque and all(wheels.in_use)

    def _stays_clear(self, state: State, for_s: float, acceleration_rad_s2: float) -> bool:
        """Even if all of the rate went outwards all the time, as fast as nutation can make it."""
        rate, now = state.rate_rad_s, angles(state.down)
        if acceleration_rad_s2:
            rate = rate * math.sqrt(max(self._moments) / min(self._moments))
        for bound in self.bounds:
            braked_in_roll = bound.name == "pitch" and not acceleration_rad_s2
            speed_rad_s = math.hypot(rate.y, rate.z) if braked_in_roll else abs(rate)
            travel_rad = (speed_rad_s + acceleration_rad_s2 * for_s) * for_s
            if now[bound.axis] + travel_rad >= bound.planned_rad:
                return False
        return True


def _bound(profile: Profile, name: str) -> Bound | None:
    """A threshold that the profile gives has the last word, even against its `limits`."""
    trip_deg = getattr(profile.monitors, f"{name}_deg").threshold
    if trip_deg >= 180:
        return None
    stop_deg = profile.limits.stops_deg.get(name, 0.0)
    margin_deg = stop_deg - trip_deg if stop_deg > trip_deg else BEYOND_THE_MONITOR_DEG
    planned_deg = trip_deg - min(_PLANNING_MARGIN_DEG, _PLANNING_SHARE * trip_deg)
    alarm_deg = trip_deg + _ALARM_SHARE * margin_deg
    return Bound(name, ANGLES.index(name), *map(math.radians, (planned_deg, trip_deg, alarm_deg)))


def _outward(name: str, down: Vec3) -> Vec3:
    """The body axis about which a turn makes this angle grow."""
    if name == "roll":
        return Vec3(math.copysign(1.0, down.y), 0.0, 0.0)
    if name == "pitch":
        axis = Vec3(0.0, down.z, -down.y) * -math.copysign(1.0, down.x)
    else:
        axis = Vec3(down.y, -down.x, 0.0)
    return axis * (1 / max(abs(axis), 1e-9))
