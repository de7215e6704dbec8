"""Where a mass sits, from the change of the whole tensor.

A mass m at r adds ΔJ = m (r² I - r rᵀ), so ½ tr(ΔJ) I - ΔJ = m r rᵀ, which has one eigenvalue.
"""

import math
from collections.abc import Sequence

import numpy as np

from simsat.analysis.watch.changes import dispersion
from simsat.analysis.watch.findings import Change, Location, Turn
from simsat.measurements.run import Floats

_MISALIGNMENT_RAD = 0.02  # It shows this much of a moment's change as a product's.
_DRAWS = 400
_ONE_POINT_SIGMAS = 3.5


def locate(changes: Sequence[Change], before: Sequence[Turn], after: Sequence[Turn]) -> Location:
    """There must be a change, and turns on both sides, for each of the three axes."""
    change, variance = np.zeros((2, 3, 3))
    for each in changes:
        (old, old_variance), (new, new_variance) = (
            _mean_column([turn for turn in side if turn.axis == each.axis])
            for side in (before, after)
        )
        own, unit_kg_m2 = each.axis, each.before_kg_m2 / 100
        change[:, own], variance[:, own] = new - old, old_variance + new_variance
        variance[:, own] += (_MISALIGNMENT_RAD * each.percent * unit_kg_m2) ** 2
        change[own, own] = each.percent * unit_kg_m2
        variance[own, own] = (each.sigma_percent * unit_kg_m2) ** 2
    # Each product is measured twice: about either of its axes, in a turn about the other.
    weights = 1 / variance + 1 / variance.T
    change = (change / variance + (change / variance).T) / weights
    sigma = np.sqrt((1 + np.eye(3)) / weights)

    noise = np.triu(np.random.default_rng(0).standard_normal((_DRAWS, 3, 3)) * sigma)
    sizes, directions = _moments(change[None])
    drawn_sizes, drawn = _moments(change + noise + np.triu(noise, 1).transpose(0, 2, 1))
    direction = directions[0] * np.sign(directions[0, np.abs(directions[0]).argmax()])
    angles = np.arccos(np.minimum(np.abs(drawn @ direction), 1))
    rest_sigma = drawn_sizes[:, :2].std(axis=0).max()
    return Location(
        tuple(direction.tolist()),
        math.degrees(np.sqrt(np.mean(angles**2))),
        float(sizes[0, 2]),
        float(drawn_sizes[:, 2].std()),
        bool(abs(sizes[0, 1]) < _ONE_POINT_SIGMAS * rest_sigma),
        change.tolist(),
    )


def _mean_column(turns: Sequence[Turn]) -> tuple[Floats, Floats]:
    values = np.array([turn.column for turn in turns])
    sigmas = np.minimum([turn.column_sigma for turn in turns], turns[0].moi)
    weights = (sigmas * list(map(dispersion, values.T, sigmas.T))) ** -2.0
    return np.average(values, axis=0, weights=weights), 1 / weights.sum(axis=0)


def _moments(changes: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues of each m r rᵀ, the largest in size last, and that one's direction."""
    halves = np.trace(changes, axis1=1, axis2=2)[:, None, None] / 2
    values, vectors = np.linalg.eigh(halves * np.eye(3) - changes)
    order, each = np.argsort(np.abs(values), axis=1), np.arange(len(values))
    return np.take_along_axis(values, order, axis=1), vectors[each, :, order[:, 2]]
