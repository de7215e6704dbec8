"""Refuses, before anything moves, a maneuver that asks for more than the rig has.

Torque, momentum and rate are checked axis by axis. The stops are the envelope's to check: a target
must lie within the planned angles, and no state on the way may be one that trips a monitor.
"""

import math
from collections.abc import Sequence

from simsat.flight.actuators.allocation import allocation_for
from simsat.flight.algebra import ZERO, Mat3, Quaternion, Vec3, wrapped
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.reference import Slew
from simsat.flight.safety.envelope import Envelope, State, angles, down_at
from simsat.settings.control import LARGEST_JUMP_RAD
from simsat.settings.fields import Triple
from simsat.settings.maneuver import AXIS_NAMES, Maneuver, Step
from simsat.settings.profile import Profile

_COMFORTABLE_SHARE = 0.6
_SLOWER = 1.25
_ROUNDING_RAD = 1e-9
_NEGLIGIBLE_RAD = math.radians(0.1)
_SLEW_PHASES = (0.45, 0.65)  # Near the top of the rate, where braking would reach farthest.
_CATCHING_UP = 1.1
_PUSH_PARTS = 6
_TILTING_SHARE = 0.05  # Of a rate. With less, the table only spins about the vertical.


def check_maneuver(
    profile: Profile, maneuver: Maneuver, start_rad: Triple = (0.0, 0.0, 0.0)
) -> None:
    """Raises `RefusedError`. The wheels start empty, or spun up as the maneuver asks."""
    Feasibility(profile).check(maneuver, Vec3(*start_rad), profile.control.kp_nm_rad)


def is_feasible(profile: Profile, maneuver: Maneuver) -> bool:
    try:
        check_maneuver(profile, maneuver)
    except RefusedError:
        return False
    return True


def spin_up_speeds(profile: Profile, asked_rad_s: Sequence[float] | None) -> Sequence[float]:
    """Each wheel's, or `RefusedError`. Three speeds for other wheels stand for their momentum."""
    wheels = allocation_for(profile)
    speeds_rad_s = asked_rad_s or [0.0] * len(wheels.specs)
    if len(speeds_rad_s) == 3 != len(wheels.specs):
        speeds_rad_s = wheels.speeds(Vec3(*speeds_rad_s) * profile.wheels.inertia_kg_m2)
    if len(speeds_rad_s) != len(wheels.specs):
        raise RefusedError(f"a spin-up needs a speed for each of {len(wheels.specs)} wheels")
    for speed, wheel in zip(speeds_rad_s, wheels.specs, strict=True):
        top = wheel.speed_limit_rad_s * min(profile.monitors.wheel_filling_share.threshold, 1)
        if abs(speed) > top:
            raise RefusedError(
                f"a spin-up beyond {top:g} rad/s would leave a wheel too little room"
            )
    return speeds_rad_s


class Feasibility:
    """It takes the table as balanced, and as at rest to begin with."""

    def __init__(self, profile: Profile) -> None:
        self._profile, self.envelope = profile, Envelope(profile)
        self._inertia, self._wheels = Mat3(profile.inertia_kg_m2), allocation_for(profile)
        self._moments = [row[axis] for axis, row in enumerate(profile.inertia_kg_m2)]

    def check(
        self, maneuver: Maneuver, start_rad: Vec3, kp: Triple, stored_nms: Vec3 | None = None
    ) -> None:
        """Raises `RefusedError`. `stored_nms` is the wheels' momentum, if that is known."""
        kp, spun_up = (
            maneuver.kp_nm_rad or kp,
            spin_up_speeds(self._profile, maneuver.spin_up_rad_s),
        )
        stored = self._wheels.momentum(spun_up) if stored_nms is None else stored_nms
        motion, seen = (start_rad, ZERO), {}
        for number, step in enumerate(maneuver.unrolled(), start=1):
            try:
                if (key := (id(step), motion)) not in seen:  # A repeat is checked only once.
                    self.check_turn(step, motion[0], kp)
                    seen[key] = self._after(step, *motion, kp, stored)
                motion = seen[key]
            except RefusedError as error:
                raise RefusedError(f"{maneuver.name}, step {number}: {error}") from None

    def check_turn(self, step: Step, from_rad: Vec3, kp: Triple) -> None:
        turn_rad = [0.0, 0.0, 0.0]
        for axis, (name, angle_deg) in enumerate(zip(AXIS_NAMES, step.angles_deg, strict=True)):
            if axis not in self._profile.free_axes:
                if angle_deg or step.torques_nm[axis]:
                    raise RefusedError(f"this table turns in yaw alone, and has no {name}")
            elif angle_deg and not kp[axis]:
                raise RefusedError(
                    f"{name} is only damped; to point it, give it a kp_nm_rad above 0"
                )
            elif angle_deg is not None and kp[axis]:
                turn_rad[axis] = wrapped(math.radians(angle_deg) - from_rad[axis])
        turn = Vec3(*turn_rad)
        self._check_target(step, from_rad, from_rad + turn)
        slew_s, quickest_s = self.slew_time_s(step, from_rad, turn), self._quickest_s(turn)
        turning = f"turning {math.degrees(max(map(abs, turn))):.3g}° in {slew_s:g} s"
        if 0 < slew_s < quickest_s:
            raise RefusedError(
                f"{turning} would saturate a wheel or pass the body rate limit; "
                f"it takes at least {math.ceil(quickest_s)} s"
            )
        if slew_s and (trouble := self._trouble_in_slew(from_rad, turn, slew_s)):
            raise RefusedError(f"{turning} is too fast for where it leads: {trouble}")

    def slew_time_s(self, step: Step, from_rad: Vec3, turn_rad: Vec3) -> float:
        """A small turn is a jump in the target. A large one is smoothed, asked or not."""
        if step.slew_s or max(map(abs, turn_rad)) <= LARGEST_JUMP_RAD + _ROUNDING_RAD:
            return step.slew_s
        time_s = self._quickest_s(turn_rad) / _COMFORTABLE_SHARE
        while time_s < step.duration_s and self._trouble_in_slew(from_rad, turn_rad, time_s):
            time_s *= _SLOWER
        return min(time_s, step.duration_s)

    def top_rate_rad_s(self, axis: int) -> float:
        monitors, full_nms = self._profile.monitors, self._wheels.momentum_limit_nms(axis)
        momentum = full_nms * min(monitors.wheel_saturated_share.threshold, 1)
        top = min(momentum / self._moments[axis], 0.9 * monitors.body_rate_rad_s.threshold)
        return max(top, 1e-9)

    def _quickest_s(self, turn_rad: Vec3) -> float:
        """A cycloid of θ in time T peaks at a rate of 2 θ / T and a torque of 2π J θ / T²."""
        quickest_s = 0.0
        for axis in self._profile.free_axes:
            turn, torque_nm = abs(turn_rad[axis]), self._wheels.torque_limit_nm(axis)
            by_torque_s = math.sqrt(math.tau * self._moments[axis] * turn / torque_nm)
            quickest_s = max(quickest_s, 2 * turn / self.top_rate_rad_s(axis), by_torque_s)
        return quickest_s

    def _check_target(self, step: Step, from_rad: Vec3, to_rad: Vec3) -> None:
        """A table that is already too far out may stay there, unless the step names that angle."""
        before, after = angles(down_at(from_rad)), angles(down_at(to_rad))
        named = {"pitch": step.pitch_deg, "roll": step.roll_deg}
        for bound in self.envelope.bounds:
            angle_rad = after[bound.axis]
            asked = named.get(bound.name) or angle_rad > before[bound.axis] + _NEGLIGIBLE_RAD
            if asked and angle_rad > bound.planned_rad + _ROUNDING_RAD:
                raise RefusedError(
                    f"a {bound.name} of {math.degrees(angle_rad):.3g}° is too near the pedestal; "
                    f"the limit is ±{math.degrees(bound.planned_rad):.3g}°"
                )

    def _trouble_in_slew(self, from_rad: Vec3, turn_rad: Vec3, slew_s: float) -> str:
        slew, start = Slew(0.0, slew_s, turn_rad), angles(down_at(from_rad))

        def at(phase: float) -> tuple[Vec3, Vec3, Vec3]:
            euler, rate, change = slew.motion(from_rad + turn_rad, phase * slew_s, slew_s / 100)
            return down_at(euler), rate, self._inertia @ change

        states, peak_nm = [at(phase) for phase in _SLEW_PHASES], at(0.25)[2]
        loads = zip(self._wheels.speeds(peak_nm), self._wheels.specs, strict=True)
        if any(abs(asked) > spec.acceleration_rad_s2 for asked, spec in loads):
            down, rate, _ = at(0.5)  # Axes that share wheels fall behind, and then catch up.
            states.append((down, rate * _CATCHING_UP, peak_nm))
        return next(filter(None, (self._trouble(start, *each, ZERO) for each in states)), "")

    def _trouble(
        self, start: Vec3, down: Vec3, rate: Vec3, torque_nm: Vec3, total_nms: Vec3
    ) -> str:
        """Why this state would trip a monitor, unless the table began no nearer to its stop."""
        reach = angles(down)
        if self.envelope.bounds and abs(rate.cross(down)) > _TILTING_SHARE * abs(rate):
            speeds_rad_s = self._wheels.speeds(total_nms - self._inertia @ rate)
            reach = self.envelope.braking(State(down, rate, speeds_rad_s, torque_nm))
        for bound in self.envelope.bounds:
            if reach[bound.axis] > max(bound.trip_rad, start[bound.axis] + _NEGLIGIBLE_RAD):
                return (
                    f"a {bound.name} of {math.degrees(reach[bound.axis]):.3g}° before the wheels "
                    "could stop it is too near the pedestal; its monitor trips at "
                    f"{math.degrees(bound.trip_rad):.3g}°"
                )
        return ""

    def _after(
        self, step: Step, euler_rad: Vec3, rate: Vec3, kp: Triple, stored_nms: Vec3
    ) -> tuple[Vec3, Vec3]:
        """The angles and the body rate at the end of a step."""
        pushed = [torque_nm is not None for torque_nm in step.torques_nm]
        # An axis that is only damped stays where it comes to rest. One with a Kp goes back.
        left_rad = Vec3(
            *(0.0 if pushed[a] or kp[a] else self._run_on_rad(a, rate) for a in range(3))
        )
        euler = list(_turned(euler_rad, left_rad))
        for axis, angle_deg in enumerate(step.angles_deg):
            if kp[axis] and angle_deg is not None:
                euler[axis] = math.radians(angle_deg)
        if not any(pushed):
            return Vec3(*euler), ZERO
        torque_nm = Vec3(*(each or 0.0 for each in step.torques_nm))
        return self._pushed(Vec3(*euler), rate * pushed, torque_nm, step.duration_s, stored_nms)

    def _pushed(
        self, euler_rad: Vec3, rate: Vec3, torque_nm: Vec3, time_s: float, stored_nms: Vec3
    ) -> tuple[Vec3, Vec3]:
        for axis in self._profile.free_axes:
            self._check_push(axis, torque_nm[axis], rate[axis], time_s)
        start, part_s = angles(down_at(euler_rad)), time_s / _PUSH_PARTS
        for _ in range(_PUSH_PARTS):
            parts = [self._ramp(a, rate[a], torque_nm[a], part_s, stored_nms[a]) for a in range(3)]
            turn_rad, rate = (Vec3(*each) for each in zip(*parts, strict=True))
            euler_rad = _turned(euler_rad, turn_rad)
            if trouble := self._trouble(start, down_at(euler_rad), rate, ZERO, stored_nms):
                raise RefusedError(trouble)
        return euler_rad, rate

    def _check_push(self, axis: int, torque_nm: float, rate_rad_s: float, time_s: float) -> None:
        name, limit_nm = AXIS_NAMES[axis], self._wheels.torque_limit_nm(axis)
        if abs(torque_nm) > limit_nm:
            raise RefusedError(
                f"{name}_torque_nm is {torque_nm:g}; the wheels give {limit_nm:.3g} N·m"
            )
        after_rad_s = abs(rate_rad_s + torque_nm / self._moments[axis] * time_s)
        if after_rad_s > (top := self.top_rate_rad_s(axis)):
            raise RefusedError(
                f"{name} would reach {after_rad_s:.3g} rad/s; above {top:.3g} the wheel saturates "
                "or the body rate limit is passed"
            )

    def _ramp(
        self, axis: int, before: float, torque_nm: float, time_s: float, stored_nms: float
    ) -> tuple[float, float]:
        """The turn, and the rate after it. A wheel that reaches its limit gives no more."""
        if not torque_nm:
            return before * time_s, before
        inertia, full_nms = self._moments[axis], self._wheels.momentum_limit_nms(axis)
        after = before + torque_nm / inertia * time_s
        after = min(
            max(after, (stored_nms - full_nms) / inertia), (stored_nms + full_nms) / inertia
        )
        ramp_s = min(abs((after - before) * inertia / torque_nm), time_s)
        return (before + after) / 2 * ramp_s + after * (time_s - ramp_s), after

    def _run_on_rad(self, axis: int, rate: Vec3) -> float:
        """The turn that is left at this rate, under full torque."""
        if not (rate_rad_s := rate[axis]):
            return 0.0
        stop_s = abs(rate_rad_s) * self._moments[axis] / self._wheels.torque_limit_nm(axis)
        return rate_rad_s * (self._profile.look_ahead.reaction_s + stop_s / 2)


def _turned(euler_rad: Vec3, turn_rad: Vec3) -> Vec3:
    """By a rotation in body axes."""
    if turn_rad == ZERO:
        return euler_rad
    return (Quaternion.from_euler(*euler_rad) * Quaternion.from_rotation(turn_rad)).euler()
