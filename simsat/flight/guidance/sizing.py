"""Fits a maneuver that was written for one table to another.

The aim is the same motion, asking the same share of the wheels. Time is stretched if the table is
slower. Then each axis is scaled, up to threefold, as far as the table's torque, momentum, rate
limit and stops allow. Gains follow the inertia and the time.
"""

import math
from itertools import product
from typing import Any

from simsat.flight.actuators.allocation import allocation_for
from simsat.flight.algebra import Vec3
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.feasibility import Feasibility, is_feasible, spin_up_speeds
from simsat.flight.safety.envelope import Envelope
from simsat.settings.control import natural_frequency_rad_s
from simsat.settings.derivation import rounded
from simsat.settings.maneuver import AXIS_NAMES, Maneuver, Step
from simsat.settings.profile import Profile, table_of

_ALIKE_FACTOR = 2.0
_MOST_GROWTH, _WIDEST_GROWN_RAD = 3.0, math.radians(15)
_SHARE_OF_THE_STOPS = 0.7  # Of the planned angle. The rest is for overshoot, and for braking.
_SMALLER, _TRIES = 0.8, 12


def sized(maneuver: Maneuver, written_for: Profile, profile: Profile) -> Maneuver:
    """The maneuver for `profile`, in plain numbers. If no size will do, the check refuses it.

    A table within a factor of two of the other flies it as it is written, if it can.
    """
    if any(step.is_a_path for step in maneuver.unrolled()):
        raise RefusedError("only angles and torques can be scaled to another table")
    as_written = maneuver.model_copy(update={"sized_for": None})
    ratios = _inertia_ratios(written_for, profile)
    alike = all(1 / _ALIKE_FACTOR <= ratio <= _ALIKE_FACTOR for ratio in ratios.values())
    axes = [axis for axis in range(3) if _largest(maneuver, axis) != (0.0, 0.0)]
    if (alike and is_feasible(profile, as_written)) or not ratios.keys() >= {*axes}:
        return as_written

    own, other = table_of(profile), table_of(written_for)
    slowness = (natural_frequency_rad_s(other, a) / natural_frequency_rad_s(own, a) for a in axes)
    stretch = rounded(max([1.0, *slowness]), 2)
    scales = {axis: _scale(maneuver, axis, axes, stretch, written_for, profile) for axis in axes}
    fields = as_written.model_dump(exclude_defaults=True)
    for key, power in (("kp_nm_rad", 2), ("kd_nms_rad", 1)):
        if gains := fields.get(key):
            factors = (ratios.get(axis, ratios[2]) / stretch**power for axis in range(3))
            fields[key] = [rounded(g * factor) for g, factor in zip(gains, factors, strict=True)]
    if maneuver.spin_up_rad_s:
        fields["spin_up_rad_s"] = _spin_up(maneuver, written_for, profile)
    for _ in range(_TRIES):
        steps = [_sized_step(step, scales, ratios, stretch) for step in maneuver.steps]
        candidate = Maneuver.model_validate(fields | {"steps": steps})
        if is_feasible(profile, candidate):
            break
        scales = {axis: scale * _SMALLER for axis, scale in scales.items()}
    return candidate


def _inertia_ratios(written_for: Profile, profile: Profile) -> dict[int, float]:
    own, other = profile.inertia_kg_m2, written_for.inertia_kg_m2
    both = [axis for axis in profile.free_axes if axis in written_for.free_axes]
    return {axis: own[axis][axis] / other[axis][axis] for axis in both}


def _largest(maneuver: Maneuver, axis: int) -> tuple[float, float]:
    """Its angle in radians, and its open-loop torque."""
    steps = maneuver.unrolled()
    return (
        math.radians(max(abs(step.angles_deg[axis] or 0.0) for step in steps)),
        max(abs(step.torques_nm[axis] or 0.0) for step in steps),
    )


def _scale(
    maneuver: Maneuver,
    axis: int,
    axes: list[int],
    stretch: float,
    written_for: Profile,
    profile: Profile,
) -> float:
    """Of the angles about one axis. Rates are then smaller by the stretch, and torques twice."""
    own, other, share = table_of(profile), table_of(written_for), _share_of_each(profile, axes)
    rate_ratio = Feasibility(profile).top_rate_rad_s(axis) / Feasibility(
        written_for
    ).top_rate_rad_s(axis)
    scale = min(
        share * own.acceleration_rad_s2[axis] / other.acceleration_rad_s2[axis] * stretch**2,
        share * own.top_rate_rad_s[axis] / other.top_rate_rad_s[axis] * stretch,
        rate_ratio * stretch,
        _MOST_GROWTH,
    )
    angle_rad, _ = _largest(maneuver, axis)
    if not angle_rad:
        return scale
    widest_rad = max(angle_rad, _WIDEST_GROWN_RAD)
    for bound in Envelope(profile).bounds if axis != 2 else ():
        if bound.name == AXIS_NAMES[axis]:
            widest_rad = min(widest_rad, _SHARE_OF_THE_STOPS * bound.planned_rad)
        elif bound.name == "tilt":  # Roll and pitch share a cone.
            widest_rad = min(widest_rad, _SHARE_OF_THE_STOPS * bound.planned_rad / math.sqrt(2))
    return min(scale, widest_rad / angle_rad)


def _share_of_each(profile: Profile, axes: list[int]) -> float:
    """Of its own largest torque, what each of these axes can have while all are turned at once."""
    wheels, load = allocation_for(profile), 1.0
    for signs in product((-1, 1), repeat=len(axes)):
        torques = {a: sign * wheels.torque_limit_nm(a) for a, sign in zip(axes, signs, strict=True)}
        asked = wheels.speeds(Vec3(*(torques.get(axis, 0.0) for axis in range(3))))
        pairs = zip(asked, wheels.specs, strict=True)
        load = max(load, *(abs(each) / spec.acceleration_rad_s2 for each, spec in pairs))
    return 1 / load


def _spin_up(maneuver: Maneuver, written_for: Profile, profile: Profile) -> list[float]:
    """The same momentum, scaled until the fullest wheel is as full or nutation grows quick."""
    wheels, others = allocation_for(profile), allocation_for(written_for)
    written = spin_up_speeds(written_for, maneuver.spin_up_rad_s)
    speeds = wheels.speeds(others.momentum(written))
    own_load, load = (
        max(abs(speed) / spec.speed_limit_rad_s for speed, spec in zip(each, of.specs, strict=True))
        for each, of in ((speeds, wheels), (written, others))
    )
    if not own_load:
        return list(speeds)
    heavier = max(_inertia_ratios(written_for, profile).values())
    return [rounded(speed * min(load / own_load, _MOST_GROWTH * heavier)) for speed in speeds]


def _sized_step(
    step: Step, scales: dict[int, float], ratios: dict[int, float], stretch: float
) -> dict[str, Any]:
    """Fewer repeats make up for the stretch, since a long run only fills the wheels."""
    fields: dict[str, Any] = step.model_dump(exclude_defaults=True)
    fields["repeat"] = max(round(step.repeat / stretch), 1)
    fields["steps"] = [_sized_step(each, scales, ratios, stretch) for each in step.steps]
    factors = {"slew_s": stretch, "hold_s": stretch}
    for axis, scale in scales.items():
        factors[f"{AXIS_NAMES[axis]}_deg"] = scale
        factors[f"{AXIS_NAMES[axis]}_torque_nm"] = scale * ratios[axis] / stretch**2
    return fields | {key: rounded(fields[key] * factors[key], 4) for key in fields.keys() & factors}
