"""Units in which a table of any size keeps its digits."""

import math
from typing import NamedTuple

from simsat.settings.profile import Profile, table_of

_PREFIXES = (("", 1.0), ("m", 1e3), ("µ", 1e6), ("n", 1e9))
_LEAST_READING = 0.1
_OUTSIDE_SHARE = 0.01
_MOST_DECIMALS = 9


class Unit(NamedTuple):
    name: str
    per_si: float
    """How many of it make the SI unit."""


def unit_for(size: float, si_name: str) -> Unit:
    """The largest in which `size` needs no zero after the point."""
    fitting = (each for each in _PREFIXES if size * each[1] >= _LEAST_READING)
    prefix, per_si = next(fitting, _PREFIXES[-1 if size else 0])
    return Unit(prefix + si_name, per_si)


def decimals_for(size: float, digits: int, fewest: int) -> int:
    """How many show `digits` significant digits of `size`. Mere rounding noise is cut off."""
    if not size or not math.isfinite(size):
        return fewest
    return min(max(digits - 1 - math.floor(math.log10(abs(size))), fewest), _MOST_DECIMALS)


def torque_unit(profile: Profile) -> Unit:
    return unit_for(full_torque_nm(profile), "N·m")


def usual_outside_torque_nm(profile: Profile) -> float:
    """Its order of magnitude, on a table whose wheels suit its room."""
    return _OUTSIDE_SHARE * full_torque_nm(profile)


def outside_torque_unit(profile: Profile) -> Unit:
    return unit_for(usual_outside_torque_nm(profile), "N·m")


def full_torque_nm(profile: Profile) -> float:
    """About the weakest axis."""
    return min(table_of(profile).torque_nm.values())
