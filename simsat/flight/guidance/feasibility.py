"""Refuses, before anything moves, a maneuver that asks for more than the rig has.

Torque, momentum and rate are checked axis by axis. The stops are the envelope's to check: a target
must lie within the planned angles, and no state on the way may be one that trips a monitor. A path
has no formula for its peaks, so `path_limits` samples it.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from simsat.flight.actuators.allocation import allocation_for
from simsat.flight.algebra import ZERO, Mat3, Quaternion, Vec3, wrapped
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.path_limits import PathLimits
from simsat.flight.guidance.paths import Path, eigenaxis_rad, path_of, rates_of, turn_of
from simsat.flight.guidance.reference import Slew
from simsat.flight.safety.envelope import Envelope, angles, down_at
from simsat.settings.control import LARGEST_JUMP_RAD
from simsat.settings.fields import Triple
from simsat.settings.maneuver import AXIS_NAMES, Maneuver, Step
from simsat.settings.profile import Profile

_COMFORTABLE_SHARE = 0.6
_SLOWER = 1.25
_ROUNDING_RAD = 1e-9
_NEGLIGIBLE_RAD = math.radians(0.1)
_NOTABLE_LAG_RAD = math.radians(0.5)
_SAMPLES, _LEAST_SHARE = 20_000, 0.002
_RAMP_OVER_JUMP = 2.0  # A cycloid's peak over its mean.
_SLEW_PHASES = (0.45, 0.65)  # Near the top of the rate, where braking would reach farthest.
_CATCHING_UP = 1.1
_PUSH_PARTS = 6


def check_maneuver(
    profile: Profile, maneuver: Maneuver, start_rad: Triple = (0.0, 0.0, 0.0)
) -> list[str]:
    """Returns what may surprise its author, or raises `RefusedError`.

    The wheels start empty, or spun up as the maneuver asks.
    """
    return Feasibility(profile).check(maneuver, Vec3(*start_rad), profile.control.kp_nm_rad)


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


class _End(NamedTuple):
    """How a step leaves the table."""

    euler_rad: Vec3
    pushed_rad_s: Vec3 = ZERO
    """The body rate that open-loop torques have given."""
    rates_rad_s: Vec3 = ZERO
    """The steady rates of the Euler angles."""
    first_rad_s: Vec3 = ZERO
    last_rad_s: Vec3 = ZERO
    """The target's body rate, at the step's two ends."""


class Feasibility:
    """It takes the table as balanced, and as at rest to begin with."""

    def __init__(self, profile: Profile) -> None:
        self._profile, self.envelope = profile, Envelope(profile)
        self._inertia, self._wheels = Mat3(profile.inertia_kg_m2), allocation_for(profile)
        self._moments = [row[axis] for axis, row in enumerate(profile.inertia_kg_m2)]
        self.paths = PathLimits(profile, self.envelope)

    def check(
        self,
        maneuver: Maneuver,
        start_rad: Vec3,
        kp: Triple,
        stored_nms: Vec3 | None = None,
        samples: int = _SAMPLES,
    ) -> list[str]:
        """Returns what may surprise its author, or raises `RefusedError`.

        `stored_nms` is the wheels' momentum, if that is known. Its paths share the `samples`.
        """
        kp, spun_up = (
            maneuver.kp_nm_rad or kp,
            spin_up_speeds(self._profile, maneuver.spin_up_rad_s),
        )
        stored = self._wheels.momentum(spun_up) if stored_nms is None else stored_nms
        in_room_nms, whole_s = Quaternion.from_euler(*start_rad).rotate(stored), maneuver.duration_s
        if maneuver.detumble and not self._profile.has_rods:
            raise RefusedError(
                f"{maneuver.name} detumbles, and the profile's actuators have no rod"
            )
        end, seen, surprises = _End(start_rad), {}, dict[str, str]()
        for number, step in enumerate(maneuver.unrolled(), start=1):
            place, before = f"{maneuver.name}, step {number}", end
            try:
                if (key := (id(step), before)) not in seen:  # A repeat is checked only once.
                    self._check_firing(step)
                    if step.is_a_path:
                        share = max(step.duration_s / (whole_s or 1.0), _LEAST_SHARE)
                        seen[key] = self._along(step, before, kp, in_room_nms, share * samples)
                    else:
                        self.check_turn(step, before.euler_rad, kp)
                        seen[key] = _End(
                            *self._after(step, before.euler_rad, before.pushed_rad_s, kp, stored)
                        )
                end = seen[key]
            except RefusedError as error:
                raise RefusedError(f"{place}: {error}") from None
            for kind, text in self._surprises(step, before, end):
                surprises.setdefault(kind, f"{place}: {text}")
        if self.paths.lag_rad(end.last_rad_s) > _NOTABLE_LAG_RAD:
            surprises.setdefault("jump", f"{maneuver.name} ends {self._jump(end.last_rad_s)}")
        return list(surprises.values())

    def path(self, step: Step, from_rad: Vec3, from_rad_s: Vec3, yaw_origin_rad: float) -> Path:
        """A large change of angle or of rate is smoothed, asked or not."""
        slew_s, turn_rad = step.slew_s, turn_of(step, from_rad, yaw_origin_rad)
        if not slew_s and step.trajectory is None:
            rotation = eigenaxis_rad(from_rad, turn_rad) if step.eigenaxis else turn_rad
            if abs(rotation) > LARGEST_JUMP_RAD + _ROUNDING_RAD:
                slew_s = self._quickest_s(rotation) / _COMFORTABLE_SHARE
            change = (rates_of(step) - from_rad_s) * [r is not None for r in step.rates_deg_s]
            if self.paths.lag_rad(change) > LARGEST_JUMP_RAD:
                ramp_s = _RAMP_OVER_JUMP * self.paths.time_to_gain_s(change) / _COMFORTABLE_SHARE
                slew_s = max(slew_s, ramp_s)
        return path_of(step, from_rad, from_rad_s, min(slew_s, step.duration_s), yaw_origin_rad)

    def require_pointed(self, axis: int, kp: Triple) -> None:
        if axis not in self._profile.free_axes:
            raise RefusedError(f"this table turns in yaw alone, and has no {AXIS_NAMES[axis]}")
        if not kp[axis]:
            raise RefusedError(
                f"{AXIS_NAMES[axis]} is only damped; to point it, give it a kp_nm_rad above 0"
            )

    def _check_firing(self, step: Step) -> None:
        actuators = self._profile.actuators
        for name, share in step.fire.items():
            if name not in actuators:
                raise RefusedError(
                    f"it fires {name}; the actuators are {', '.join(actuators) or 'none'}"
                )
            if share < 0 and not actuators[name].reversible:
                raise RefusedError(f"it fires {name} backwards, which pushes only one way")

    def _along(
        self, step: Step, before: _End, kp: Triple, in_room_nms: Vec3, samples: float
    ) -> _End:
        if isinstance(step.trajectory, str):
            raise RefusedError("the loop reads no file; `maneuver_for` puts a trajectory's in")
        if (hz := max(step.frequency_hz or 0, step.to_frequency_hz or 0)) > self.paths.highest_hz:
            raise RefusedError(f"{hz:g} Hz is too quick: rate_hz allows {self.paths.highest_hz:g}")
        from_rad = before.euler_rad
        path = self.path(step, from_rad, before.rates_rad_s, 0.0)
        times_s = self.paths.times_s(path, samples)
        free = {a: from_rad[a] for a in range(3) if not (kp[a] and a in self._profile.free_axes)}
        for euler_rad in (path.attitudes(time_s).euler() for time_s in times_s) if free else ():
            for axis, angle_rad in free.items():
                if min(abs(euler_rad[axis]), abs(euler_rad[axis] - angle_rad)) > _NEGLIGIBLE_RAD:
                    self.require_pointed(axis, kp)
        path = path.with_angles(free)
        self.paths.check(path, Quaternion.from_euler(*from_rad), in_room_nms, times_s)
        first_rad_s, last_rad_s = path.state(0.0)[1], path.state(path.duration_s)[1]
        return _End(path.end_rad, ZERO, rates_of(step), first_rad_s, last_rad_s)

    def _surprises(self, step: Step, before: _End, end: _End) -> Iterator[tuple[str, str]]:
        """Each with its kind, of which only the first is told."""
        for name, angle_deg, from_rad in zip(
            AXIS_NAMES, step.angles_deg, before.euler_rad, strict=True
        ):
            if angle_deg is not None and abs(asked := angle_deg - math.degrees(from_rad)) > 180.01:
                yield (
                    "short way",
                    f"{name}_deg {angle_deg:g} is reached the short way round, by "
                    f"{math.remainder(asked, 360):z.4g}°; for the whole turn give "
                    f"{name}_turn_deg: {asked:.6g}",
                )
        change_rad_s = end.first_rad_s - before.last_rad_s
        if change_rad_s != ZERO and self.paths.lag_rad(change_rad_s) > _NOTABLE_LAG_RAD:
            yield "jump", f"it begins {self._jump(change_rad_s)}"

    def _jump(self, change_rad_s: Vec3) -> str:
        return (
            f"with a jump of {math.degrees(abs(change_rad_s)):.2g}°/s in the rate, so the table "
            f"will be at least {math.degrees(self.paths.lag_rad(change_rad_s)):.2g}° off; slew_s "
            "ramps a rate up or down, and leads into a trajectory"
        )

    def check_turn(self, step: Step, from_rad: Vec3, kp: Triple) -> None:
        turn_rad = [0.0, 0.0, 0.0]
        for axis, angle_deg in enumerate(step.angles_deg):
            can_turn = axis in self._profile.free_axes
            if angle_deg or (step.torques_nm[axis] and not can_turn):
                self.require_pointed(axis, kp)
            if angle_deg is not None and kp[axis] and can_turn:
                turn_rad[axis] = wrapped(math.radians(angle_deg) - from_rad[axis])
        turn = Vec3(*turn_rad)
        self._check_target(step, from_rad, from_rad + turn)
        slew_s, quickest_s = self.slew_time_s(step, from_rad, turn), self._quickest_s(turn)
        turning = f"turning {math.degrees(max(map(abs, turn))):.3g}° in {slew_s:g} s"
        if 0 < slew_s < quickest_s:
            limit = self._limit_passed(turn, slew_s)
            raise RefusedError(
                f"{turning} would {limit}; it takes at least {math.ceil(quickest_s)} s"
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

    def _limit_passed(self, turn_rad: Vec3, slew_s: float) -> str:
        for axis in self._profile.free_axes:
            if 2 * abs(turn_rad[axis]) / slew_s > self.top_rate_rad_s(axis):
                return "saturate a wheel or pass the body rate limit"
        return "need more torque than the wheels have, since a slew, unlike a trajectory, stops"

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
        return next(filter(None, (self.paths.trouble(start, *each, ZERO) for each in states)), "")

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
            if trouble := self.paths.trouble(start, down_at(euler_rad), rate, ZERO, stored_nms):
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
