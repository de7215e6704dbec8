"""Refuses, before anything moves, a maneuver that asks for more than the rig has."""

import math
from collections.abc import Sequence

from simsat.flight.actuators.allocation import allocation_for
from simsat.flight.algebra import Vec3, wrapped
from simsat.flight.commands import RefusedError
from simsat.flight.safety.braking import REACTION_S
from simsat.settings.fields import ZERO, Triple
from simsat.settings.maneuver import AXIS_NAMES, Maneuver, Step
from simsat.settings.profile import Profile

_LARGEST_JUMP_RAD = math.radians(5) + 1e-9
_COMFORTABLE_SHARE = 0.6
_PITCH_MARGIN_DEG = 2.0
_NEGLIGIBLE_RAD = math.radians(0.1)


def slew_time_s(profile: Profile, turn_rad: list[float], step: Step) -> float:
    """A small turn is a jump in the target. A large one is smoothed, asked or not."""
    if step.slew_s or max(map(abs, turn_rad)) <= _LARGEST_JUMP_RAD:
        return step.slew_s
    return min(_quickest_s(profile, turn_rad) / _COMFORTABLE_SHARE, step.duration_s)


def check_maneuver(
    profile: Profile,
    maneuver: Maneuver,
    start_rad: Triple = ZERO,
    kp: Triple | None = None,
    stored_nms: Vec3 | None = None,
) -> None:
    """Raises `RefusedError`. The forecast takes the table as balanced and at rest.

    `stored_nms` is the wheels' momentum at the start. Without it they are empty, or spun up as the
    maneuver asks.
    """
    kp = maneuver.kp_nm_rad or kp or profile.control.kp_nm_rad
    speeds_rad_s = spin_up_speeds(profile, maneuver.spin_up_rad_s)
    if stored_nms is None:
        stored_nms = allocation_for(profile).momentum(speeds_rad_s)
    forecast = _Forecast(profile, start_rad, stored_nms)
    for number, step in enumerate(maneuver.unrolled(), start=1):
        try:
            check_turn(profile, kp, step, forecast.angles)
            forecast.fly(step, kp)
        except RefusedError as error:
            raise RefusedError(f"{maneuver.name}, step {number}: {error}") from None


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


def check_turn(profile: Profile, kp: Triple, step: Step, from_rad: list[float]) -> None:
    turn_rad = [0.0, 0.0, 0.0]
    for axis, angle_deg in enumerate(step.angles_deg):
        if axis not in profile.free_axes:
            if angle_deg or step.torques_nm[axis]:
                raise RefusedError(f"this table turns in yaw alone, and has no {AXIS_NAMES[axis]}")
            continue
        if angle_deg and not kp[axis]:
            raise RefusedError(
                f"{AXIS_NAMES[axis]} is only damped; to point it, give it a kp_nm_rad above 0"
            )
        if angle_deg is not None and kp[axis]:
            turn_rad[axis] = wrapped(math.radians(angle_deg) - from_rad[axis])
    _check_pitch(profile, step.pitch_deg or 0.0)
    slew_s, quickest_s = slew_time_s(profile, turn_rad, step), _quickest_s(profile, turn_rad)
    if 0 < slew_s < quickest_s:
        raise RefusedError(
            f"turning {math.degrees(max(map(abs, turn_rad))):.3g}° in {slew_s:g} s would saturate "
            f"a wheel or pass the body rate limit; it takes at least {math.ceil(quickest_s)} s"
        )


def _quickest_s(profile: Profile, turn_rad: list[float]) -> float:
    """A cycloid of angle θ and time T peaks at a rate of 2 θ / T and a torque of 2π J θ / T²."""
    wheels, quickest_s = allocation_for(profile), 0.0
    for axis in profile.free_axes:
        turn, inertia = abs(turn_rad[axis]), profile.inertia_kg_m2[axis][axis]
        by_rate_s = 2 * turn / _top_rate_rad_s(profile, axis, wheels.momentum_limit_nms(axis))
        by_torque_s = math.sqrt(math.tau * inertia * turn / wheels.torque_limit_nm(axis))
        quickest_s = max(quickest_s, by_rate_s, by_torque_s)
    return quickest_s


def _top_rate_rad_s(profile: Profile, axis: int, full_nms: float) -> float:
    monitors = profile.monitors
    momentum = full_nms * min(monitors.wheel_saturated_share.threshold, 1)
    top = min(
        momentum / profile.inertia_kg_m2[axis][axis], 0.9 * monitors.body_rate_rad_s.threshold
    )
    return max(top, 1e-9)


class _Forecast:
    """The angles and rates at the end of each step, axis by axis."""

    def __init__(self, profile: Profile, start_rad: Triple, stored_nms: Vec3) -> None:
        self.angles = list(start_rad)
        self._rates = [0.0, 0.0, 0.0]
        self._profile, self._stored_nms = profile, stored_nms
        self._wheels = allocation_for(profile)

    def fly(self, step: Step, kp: Triple) -> None:
        for axis in self._profile.free_axes:
            angle_deg, torque_nm = step.angles_deg[axis], step.torques_nm[axis]
            if torque_nm is not None:
                self._push(axis, torque_nm, step.duration_s)
                continue
            if not kp[axis]:  # It is only damped, so it stays where it comes to rest.
                self.angles[axis] += self._braking_rad(axis)
            elif angle_deg is not None:
                self.angles[axis] = math.radians(angle_deg)
            self._rates[axis] = 0.0

    def _push(self, axis: int, torque_nm: float, time_s: float) -> None:
        profile, name = self._profile, AXIS_NAMES[axis]
        limit_nm, inertia = self._wheels.torque_limit_nm(axis), profile.inertia_kg_m2[axis][axis]
        stored, full = self._stored_nms[axis], self._wheels.momentum_limit_nms(axis)
        if abs(torque_nm) > limit_nm:
            raise RefusedError(
                f"{name}_torque_nm is {torque_nm:g}; the wheels give {limit_nm:.3f} N·m"
            )
        acceleration, before = torque_nm / inertia, self._rates[axis]
        after = before + acceleration * time_s
        if abs(after) > (top := _top_rate_rad_s(profile, axis, full)):
            raise RefusedError(
                f"{name} would reach {abs(after):.3f} rad/s; above {top:.3f} the wheel saturates "
                "or the body rate limit is passed"
            )
        # A wheel that starts part full reaches its limit, and the rate stays as it is from then on.
        after = min(max(after, (stored - full) / inertia), (stored + full) / inertia)
        ramp_s = min(abs((after - before) / acceleration), time_s) if acceleration else 0.0
        turn = (before + after) / 2 * ramp_s + after * (time_s - ramp_s)
        self._rates[axis] = after

        roll, pitch = self.angles[:2]
        into_pitch = (0.0, math.cos(roll), -math.sin(roll))[axis]
        self.angles[1] += into_pitch * turn
        if name != "pitch":
            self.angles[axis] += turn
        reached = {" before the wheels could stop it": turn + self._braking_rad(axis)}
        if before * after < 0:
            reached[" as it turns back"] = -(before**2) / (2 * acceleration)
        for when, travel in reached.items():
            if abs(pitch + into_pitch * travel) > abs(pitch) + _NEGLIGIBLE_RAD:
                _check_pitch(profile, math.degrees(pitch + into_pitch * travel), when)

    def _braking_rad(self, axis: int) -> float:
        """The travel at this rate while the loop reacts, and then under full torque."""
        rate, inertia = self._rates[axis], self._profile.inertia_kg_m2[axis][axis]
        return rate * (REACTION_S + abs(rate) * inertia / (2 * self._wheels.torque_limit_nm(axis)))


def _check_pitch(profile: Profile, pitch_deg: float, when: str = "") -> None:
    limit_deg = profile.monitors.pitch_deg.threshold - _PITCH_MARGIN_DEG
    if pitch_deg and abs(pitch_deg) > limit_deg:
        raise RefusedError(
            f"a pitch of {pitch_deg:.3g}°{when} is too near the pedestal; the limit is "
            f"±{limit_deg:g}°"
        )
