"""The sizes that the page offers and draws to, which follow from the table."""

import math
from typing import NamedTuple

from simsat.flight.safety.envelope import Envelope
from simsat.settings.derivation import rounded
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.profile import Profile, table_of

_NUDGES_DEG = (5.0, 2.0, 1.0, 0.5, 0.2)


class Disturbances(NamedTuple):
    """In yaw. Each is plain to see, and well within what the wheels can hold."""

    push_nm: float
    impact_nms: float
    leak_kg_h: float
    mass_kg: float
    arm_m: float


def disturbances(profile: Profile) -> Disturbances:
    table = table_of(profile)
    inertia = table.inertia_kg_m2[2]
    momentum_nms = inertia * top_rate_rad_s(profile, 2)
    arm_m = rounded(0.4 * inertia**0.2, 1)  # At one density, inertia goes as a length⁵.
    return Disturbances(
        push_nm=rounded(min(table.torque_nm[2] / 20, momentum_nms / 80), 1),
        impact_nms=rounded(momentum_nms / 40, 1),
        leak_kg_h=rounded(0.03 * inertia / profile.tanks.arm_m**2, 1),  # 3 % of it in an hour.
        mass_kg=rounded(0.035 * inertia / arm_m**2, 1),  # Twice what two 2° steps can tell apart.
        arm_m=arm_m,
    )


def top_rate_rad_s(profile: Profile, axis: int) -> float:
    """What the wheels can give the body from rest, or less if its monitor allows no more."""
    allowed_rad_s = profile.monitors.body_rate_rad_s.threshold or math.inf
    return min(table_of(profile).top_rate_rad_s[axis], allowed_rad_s)


def reach_deg(profile: Profile, axis: int) -> float:
    """How far from level a target about this axis alone may lie. Infinite if it meets no stop."""
    names = ("tilt", AXIS_NAMES[axis]) if axis != 2 else ()
    planned = (bound.planned_rad for bound in Envelope(profile).bounds if bound.name in names)
    return math.degrees(min(planned, default=math.inf))


def nudge_deg(profile: Profile, axis: int) -> float:
    """The larger step of the ± buttons. There is room for two of them either way."""
    reach = reach_deg(profile, axis)
    return next((step for step in _NUDGES_DEG if 2 * step <= reach), _NUDGES_DEG[-1])


def decimals(size: float) -> int:
    """As many as show a number of this size to three digits."""
    return max(2 - math.floor(math.log10(size)), 0)
