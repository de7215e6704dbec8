"""Finds a wheel that is logged without its direction, or that another gyro axis follows."""

from itertools import pairwise

import numpy as np

from simsat.analysis.model.correlation import time_scale
from simsat.analysis.model.samples import spans
from simsat.analysis.remedies import Action, Message, Substitution
from simsat.errors import NoEstimateError
from simsat.measurements.run import AXES, Floats, Run, bridged

_FOLLOWS = 0.9  # The correlation above which one signal is taken to follow another.
_LEAST_SWAPPED_RATIO = 8.0  # A misaligned wheel can turn a light axis as fast as its own, no more.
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
        (_centred(rate_rad_s[start:stop]), _centred(speed[start:stop]))
        for start, stop in spans((speed > _NEAR_REST * speed.max()) & ~trough)
        if stop - start >= _FEWEST_IN_SWING
        and np.ptp(speed[start:stop]) > 2 * _NEAR_REST * speed.max()
    ]
    slopes = [
        rate @ own / (own @ own) for rate, own in swings if abs(_cosine(rate, own)) > _FOLLOWS
    ]
    mirrored = any(a * b < 0 and 0.7 < abs(a / b) < 1.4 for a, b in pairwise(slopes))
    if mirrored and 2 * len(slopes) > len(swings):
        cause = (
            "the wheel's speed has no sign: the body shows it turning both ways, and the log gives "
            "only how fast"
        )
        raise NoEstimateError(Message(cause, Action.KEEP_ONE_DIRECTION))


def swapped_axis(run: Run, index: int) -> Message | None:
    """Says so, if another of the gyro's axes follows this axis's wheel."""
    if not np.isfinite(run.wheel_rad_s[:, index]).any():
        return None
    rates, wheels = (
        np.column_stack([bridged(run.time_s, column) for column in vectors.T])
        for vectors in (run.rate_rad_s, run.wheel_rad_s)
    )
    if np.ptp(wheels[:, index]) <= np.ptp(wheels, axis=0).max() / _LEAST_SWAPPED_RATIO**2:
        return None
    lag = time_scale(wheels[:, index])
    rates, wheels = (_centred(vectors[lag:] - vectors[:-lag]) for vectors in (rates, wheels))
    # What this wheel did that the others did not.
    others = np.delete(wheels, index, axis=1)
    others = others[:, others.std(axis=0) > wheels[:, index].std() / _LEAST_SWAPPED_RATIO]
    both = np.column_stack([rates, wheels[:, index]])
    own = both - others @ np.linalg.lstsq(others, both)[0]
    rates, wheel = own[:, :3].T, own[:, 3]
    response = rates @ wheel
    follower = int(np.abs(response).argmax())
    clearer = abs(response[follower]) > _LEAST_SWAPPED_RATIO * abs(response[index])
    if not (clearer and abs(_cosine(rates[follower], wheel)) > _FOLLOWS):
        return None
    axis, other = AXES[index], AXES[follower]
    return Message(
        f"the axes are swapped: gyro {other} follows wheel {axis}, and gyro {axis} does not",
        Substitution("rate", axis, other, -1 if response[follower] > 0 else 1),
    )


def _centred(values: Floats) -> Floats:
    return np.asarray(values - values.mean(axis=0))


def _cosine(one: Floats, other: Floats) -> float:
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) or 1.0))
