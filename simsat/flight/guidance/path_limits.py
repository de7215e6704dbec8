"""Checks a path, sample by sample, against the stops and against what the wheels can give."""

import math
from collections.abc import Sequence

from simsat.flight.actuators.allocation import allocation_for
from simsat.flight.algebra import Mat3, Quaternion, Vec3, down_in_body
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.paths import Path
from simsat.flight.safety.envelope import Envelope, State, angles
from simsat.settings.control import LARGEST_JUMP_RAD
from simsat.settings.profile import Profile

_NEGLIGIBLE_RAD = math.radians(0.1)
_TILTING_SHARE = 0.05  # Of a rate. With less, the table only spins about the vertical.
_RATE_SHARE = 0.9  # Of the rate at which its monitor trips.
_TICKS_A_PERIOD = 4
_FEWEST_SAMPLES = 4
_BRAKING_EVERY = 10  # Samples. Braking is flown ahead, and so costs far more than the rest.


class PathLimits:
    def __init__(self, profile: Profile, envelope: Envelope) -> None:
        self.highest_hz = profile.rate_hz / _TICKS_A_PERIOD
        self._envelope, self._tick_s = envelope, 1 / profile.rate_hz
        self._inertia, self._wheels = Mat3(profile.inertia_kg_m2), allocation_for(profile)
        self._names = profile.wheels.names
        self._free = Vec3(*(float(axis in profile.free_axes) for axis in range(3)))
        self._top_rad_s = _RATE_SHARE * profile.monitors.body_rate_rad_s.threshold
        self._full_share = min(profile.monitors.wheel_saturated_share.threshold, 1)

    def times_s(self, path: Path, most: float) -> list[float]:
        count = max(round(min(path.duration_s / self._tick_s, most)), _FEWEST_SAMPLES)
        return [path.duration_s * n / count for n in range(count + 1)]

    def check(
        self, path: Path, start: Quaternion, in_room_nms: Vec3, times_s: Sequence[float]
    ) -> None:
        """Raises `RefusedError`. `in_room_nms` is the momentum of the table with its wheels."""
        off_rad = abs((start.inverse() * path.attitudes(0.0)).rotation())
        if off_rad > LARGEST_JUMP_RAD + _NEGLIGIBLE_RAD:
            raise RefusedError(
                f"it begins {math.degrees(off_rad):.3g}° from the target before it, and a target "
                f"may jump by {math.degrees(LARGEST_JUMP_RAD):g}°; lead into it with slew_s, or go "
                "there first"
            )
        first = angles(down_in_body(start))
        for number, time_s in enumerate(times_s):
            at = path.reference(time_s, self._tick_s)
            down, rate = down_in_body(at.attitude), at.rate_rad_s
            total_nms = at.attitude.inverse().rotate(in_room_nms)
            torque_nm = (
                self._inertia @ at.acceleration_rad_s2 + rate.cross(total_nms)
            ) * self._free
            problem = self._past_a_limit(first, down, rate, torque_nm, total_nms)
            if not (problem or number % _BRAKING_EVERY):
                problem = self.trouble(first, down, rate, torque_nm, total_nms)
            if problem:
                raise RefusedError(f"at {time_s:.2f} s, {problem}")

    def trouble(self, start: Vec3, down: Vec3, rate: Vec3, torque_nm: Vec3, total_nms: Vec3) -> str:
        """Why this state would trip a monitor, unless the table began no nearer to its stop."""
        reach = angles(down)
        if self._envelope.bounds and abs(rate.cross(down)) > _TILTING_SHARE * abs(rate):
            speeds_rad_s = self._wheels.speeds(total_nms - self._inertia @ rate)
            reach = self._envelope.braking(State(down, rate, speeds_rad_s, torque_nm))
        for bound in self._envelope.bounds:
            if reach[bound.axis] > max(bound.trip_rad, start[bound.axis] + _NEGLIGIBLE_RAD):
                return (
                    f"a {bound.name} of {math.degrees(reach[bound.axis]):.3g}° before the wheels "
                    "could stop it is too near the pedestal; its monitor trips at "
                    f"{math.degrees(bound.trip_rad):.3g}°"
                )
        return ""

    def time_to_gain_s(self, rate_rad_s: Vec3) -> float:
        """At full torque."""
        speeds = self._wheels.speeds(self._inertia @ rate_rad_s * self._free)
        pairs = zip(speeds, self._wheels.specs, strict=True)
        return max(abs(speed) / wheel.acceleration_rad_s2 for speed, wheel in pairs)

    def lag_rad(self, jump_rad_s: Vec3) -> float:
        """The least by which the table falls behind a target whose rate jumps."""
        return abs(jump_rad_s) * self.time_to_gain_s(jump_rad_s) / 2

    def _past_a_limit(
        self, start: Vec3, down: Vec3, rate: Vec3, torque_nm: Vec3, total_nms: Vec3
    ) -> str:
        reached = angles(down)
        for bound in self._envelope.bounds:
            if reached[bound.axis] > max(bound.planned_rad, start[bound.axis]) + _NEGLIGIBLE_RAD:
                return (
                    f"a {bound.name} of {math.degrees(reached[bound.axis]):.3g}° is too near the "
                    f"pedestal; the limit is ±{math.degrees(bound.planned_rad):.3g}°"
                )
        if abs(rate) > self._top_rad_s:
            return (
                f"the body would turn at {math.degrees(abs(rate)):.3g}°/s; the limit on its rate "
                f"is {math.degrees(self._top_rad_s):.3g}°/s"
            )
        speeds = self._wheels.speeds((total_nms - self._inertia @ rate) * self._free)
        changes = self._wheels.speeds(torque_nm)
        for name, wheel, speed, change in zip(
            self._names, self._wheels.specs, speeds, changes, strict=True
        ):
            if abs(change) > wheel.acceleration_rad_s2:
                return (
                    f"wheel {name} would need a torque of {abs(change) * wheel.inertia_kg_m2:.3g} "
                    f"N·m; the limit is {wheel.acceleration_rad_s2 * wheel.inertia_kg_m2:.3g} N·m"
                )
            if abs(speed) > (top_rad_s := self._full_share * wheel.speed_limit_rad_s):
                return (
                    f"wheel {name} would need more momentum than it can store: {abs(speed):.4g} "
                    f"rad/s, where the limit is {top_rad_s:.4g} rad/s"
                )
        return ""
