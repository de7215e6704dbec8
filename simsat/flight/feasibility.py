"""Refuses, before anything moves, a maneuver that asks for more than the rig has."""

import math

from simsat.flight.algebra import wrapped
from simsat.flight.commands import RefusedError
from simsat.settings.fields import Triple
from simsat.settings.maneuver import AXIS_NAMES, Maneuver, Step
from simsat.settings.profile import Profile

_LARGEST_JUMP_RAD = math.radians(5) + 1e-9
_COMFORTABLE_SHARE = 0.6
_PITCH_MARGIN_DEG = 2.0


def slew_time_s(profile: Profile, turn_rad: list[float], step: Step) -> float:
    """A small turn is a jump in the target. A large one is smoothed, asked or not."""
    if step.slew_s or max(map(abs, turn_rad)) <= _LARGEST_JUMP_RAD:
        return step.slew_s
    return min(_quickest_s(profile, turn_rad) / _COMFORTABLE_SHARE, step.duration_s)


def check_maneuver(
    profile: Profile, maneuver: Maneuver, start_rad: Triple = (0, 0, 0), kp: Triple | None = None
) -> None:
    """Raises `RefusedError`. The forecast takes the table as balanced and the wheels as empty."""
    kp = maneuver.kp_nm_rad or kp or profile.control.kp_nm_rad
    angles, rates = list(start_rad), [0.0, 0.0, 0.0]
    for number, step in enumerate(maneuver.unrolled(), start=1):
        try:
            check_turn(profile, kp, step, angles)
            for axis, torque_nm in enumerate(step.torques_nm):
                if torque_nm is not None:
                    _push(profile, axis, torque_nm, step.duration_s, angles, rates)
                    continue
                rates[axis] = 0.0
                if (angle_deg := step.angles_deg[axis]) is not None:
                    angles[axis] = math.radians(angle_deg)
        except RefusedError as error:
            raise RefusedError(f"{maneuver.name}, step {number}: {error}") from None


def check_turn(profile: Profile, kp: Triple, step: Step, from_rad: list[float]) -> None:
    turn_rad = [0.0, 0.0, 0.0]
    for axis, angle_deg in enumerate(step.angles_deg):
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
    return max(
        max(
            2 * abs(turn) / _top_rate_rad_s(profile, axis),
            math.sqrt(
                math.tau
                * profile.inertia_kg_m2[axis][axis]
                * abs(turn)
                / profile.wheels.torque_limit_nm
            ),
        )
        for axis, turn in enumerate(turn_rad)
    )


def _top_rate_rad_s(profile: Profile, axis: int) -> float:
    monitors = profile.monitors
    momentum = profile.wheels.momentum_limit_nms * min(monitors.wheel_saturated_share.threshold, 1)
    top = min(
        momentum / profile.inertia_kg_m2[axis][axis], 0.9 * monitors.body_rate_rad_s.threshold
    )
    return max(top, 1e-9)


def _push(
    profile: Profile,
    axis: int,
    torque_nm: float,
    time_s: float,
    angles: list[float],
    rates: list[float],
) -> None:
    """Carry `angles` and `rates` through an open-loop step."""
    name, limit_nm = AXIS_NAMES[axis], profile.wheels.torque_limit_nm
    if abs(torque_nm) > limit_nm:
        raise RefusedError(f"{name}_torque_nm is {torque_nm:g}; a wheel gives {limit_nm:.3f} N·m")
    acceleration = torque_nm / profile.inertia_kg_m2[axis][axis]
    before, after = rates[axis], rates[axis] + acceleration * time_s
    if abs(after) > (top := _top_rate_rad_s(profile, axis)):
        raise RefusedError(
            f"{name} would reach {abs(after):.3f} rad/s; above {top:.3f} the wheel saturates or "
            "the body rate limit is passed"
        )
    farthest = angles[axis] - before**2 / (2 * acceleration) if before * after < 0 else 0.0
    angles[axis] += (before + after) / 2 * time_s
    rates[axis] = after
    if name == "pitch":
        _check_pitch(profile, math.degrees(max(angles[axis], farthest, key=abs)))


def _check_pitch(profile: Profile, pitch_deg: float) -> None:
    limit_deg = profile.monitors.pitch_deg.threshold - _PITCH_MARGIN_DEG
    if pitch_deg and abs(pitch_deg) > limit_deg:
        raise RefusedError(
            f"a pitch of {pitch_deg:.3g}° is too near the pedestal; the limit is ±{limit_deg:g}°"
        )
