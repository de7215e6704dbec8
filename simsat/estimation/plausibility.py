"""Whether an inertia is near the profile's, and if not, which slip would explain it."""

import math

_LARGEST_RATIO = 1.5
_LIKENESS = 1.25  # A profile's own inertia may be a guess.
_DEGREES, _RPM = math.degrees(1), 30 / math.pi

# What each slip multiplies the result by.
_SLIPS = {
    1 / _DEGREES: "the gyro's rates are in degrees a second, and were read as radians",
    _DEGREES: "the wheel's speeds are in degrees a second, and were read as radians, or the "
    "gyro's are in radians, and were read as degrees",
    _RPM: "the wheel's speeds are in rpm, and were read as radians a second",
    1 / _RPM: "the gyro's rates are in rpm, or the wheel's are in radians and were read as rpm",
    _RPM / _DEGREES: "the gyro is in degrees a second and the wheel in rpm, both read as radians",
    1 / math.tau: "the wheel's speeds are in turns a second, and were read as radians",
    **dict.fromkeys(
        (0.5, 2.0),
        "the gyro's scale is off by a factor of two (gyro.angle_rad_per_count), or the wheel's is "
        "(wheels.counts_per_rev)",
    ),
}


def far_from_profile(ratio: float, profile_name: str, *, chosen: bool) -> list[str]:
    """A warning, or none.

    Args:
        ratio: The result over the profile's inertia, both in wheel inertias.
        profile_name: For the message.
        chosen: The profile is known to be this rig's. If not, it is only the default.
    """
    if 1 / _LARGEST_RATIO <= ratio <= _LARGEST_RATIO:
        return []
    size = f"{ratio:.3g} times" if ratio > 1 else f"1/{1 / ratio:.3g} of"
    causes = likely_slips(ratio)
    causes.append(
        "the profile is out of date"
        if chosen
        else "this is another rig, which needs --wheel-inertia or --profile"
    )
    return [
        f"the result is far from the inertia in profile {profile_name}, at {size} it: "
        f"perhaps {'; or '.join(causes)}"
    ]


def likely_slips(ratio: float) -> list[str]:
    """The slip that would multiply a result by about this much, or none."""
    factor = min(_SLIPS, key=lambda slip: abs(math.log(ratio / slip)))
    return [_SLIPS[factor]] if abs(math.log(ratio / factor)) < math.log(_LIKENESS) else []
