"""Finds a wheel whose speed is logged without its direction."""

from itertools import pairwise

import numpy as np

from simsat.analysis.model.samples import spans
from simsat.errors import NoEstimateError
from simsat.measurements.run import Floats

FOLLOWS = 0.9
"""The correlation above which one signal is taken to follow another."""

_NEAR_REST = 0.04  # Of the wheel's top speed.
_FEWEST_IN_SWING = 4


def require_signed_wheel(rate_rad_s: Floats, wheel_rad_s: Floats) -> None:
    """Refuse a wheel that never reads backwards, though the body shows that it turns both ways."""
    speed = np.abs(wheel_rad_s)
    if min(wheel_rad_s.max(), -wheel_rad_s.min()) > 0.02 * speed.max():
        return
    # A reversal between two samples may never read near rest, but it makes a trough.
    trough = (speed < np.roll(speed, 1)) & (speed < np.roll(speed, -1)) & (speed < speed.max() / 2)
    swings = [
        (centred(rate_rad_s[start:stop]), centred(speed[start:stop]))
        for start, stop in spans((speed > _NEAR_REST * speed.max()) & ~trough)
        if stop - start >= _FEWEST_IN_SWING
        and np.ptp(speed[start:stop]) > 2 * _NEAR_REST * speed.max()
    ]
    slopes = [rate @ own / (own @ own) for rate, own in swings if abs(cosine(rate, own)) > FOLLOWS]
    mirrored = any(a * b < 0 and 0.7 < abs(a / b) < 1.4 for a, b in pairwise(slopes))
    if mirrored and 2 * len(slopes) > len(swings):
        raise NoEstimateError(
            "the wheel's speed has no sign: the body shows it turning both ways, and the log gives "
            "only how fast; log its direction too, or choose one direction with --window"
        )


def centred(values: Floats) -> Floats:
    return np.asarray(values - values.mean(axis=0))


def cosine(one: Floats, other: Floats) -> float:
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) or 1.0))
