"""The weight of each row, corrected for what the noise model cannot know by itself."""

from collections.abc import Collection

import numpy as np
from scipy.special import chdtrc, softmax

from simsat.analysis.model.joint import Joint, Solution
from simsat.measurements.run import Floats

_ROUNDS = 3
_NOISE_MODEL_WEIGHT = 20.0  # In rows of each octave.
_CHANCE_MISMATCH = 1e-3
_LEAST_FREEDOM = 4.0
_SLOW_ROWS = 40
_DRAUGHT_TRIALS = 40


def allow_for_draught(joint: Joint, widened: Collection[str]) -> Floats:
    """Each row's variance, with the draught's strength averaged over all that the run allows.

    A short run holds few gusts, and the unknowns absorb some, so the likeliest strength is too
    small. The restricted likelihood allows for that (Patterson and Thompson 1971).
    """
    variances = np.ones(len(joint.weights))
    for run, rows, place in joint.blocks:
        if joint.in_free_flight[run]:
            continue
        joint.weigh(variances)
        solution = joint.solve(widened)
        slow = slice(place.start, min(place.stop, place.start + _SLOW_ROWS))
        design = joint.design[slow]
        residual = joint.target[slow] - design @ solution.unknowns
        # The residual's own covariance, in directions where more draught adds to each separately.
        root = np.sqrt(rows.per_draught[: len(residual)])
        left = np.eye(len(residual)) - design @ solution.covariance @ design.T
        gains, directions = np.linalg.eigh(root[:, None] * left * root)
        gains, squares = np.maximum(gains, 0), (directions.T @ (root * residual)) ** 2
        extra = np.append(0, np.geomspace(0.01 / root[0] ** 2, 30 / root[-1] ** 2, _DRAUGHT_TRIALS))
        grown = 1 + np.outer(extra, gains)
        scores = (extra * (squares / grown).sum(axis=1) - np.log(grown).sum(axis=1)) / 2
        # Beforehand, any standard deviation is taken to be as likely as any other.
        weights = softmax(scores) * np.gradient(np.sqrt(rows.draught + extra))
        variances[place] += rows.per_draught * (weights @ extra) / (weights.sum() + 1e-300)
    return variances


def weigh_by_residual(joint: Joint, widened: Collection[str], variances: Floats) -> Solution:
    """Scale each octave's variances by its own residual, allowing for what the unknowns absorb."""
    scaled = variances.copy()
    for _ in range(_ROUNDS):
        joint.weigh(scaled)
        solution, design = joint.solve(widened), joint.design
        squares = (joint.target - design @ solution.unknowns) ** 2 * scaled / variances
        freedom = 1 - np.sum(design @ solution.covariance * design, axis=1)
        for octave in joint.octaves:
            scale = _scale(squares[octave].sum(), freedom[octave].sum())
            scaled[octave] = variances[octave] * scale
    joint.weigh(scaled)
    return joint.solve(widened)


def _scale(squares: float, freedom: float) -> float:
    """Near 1, unless chance cannot explain a residual so much larger than the noise model's."""
    if freedom > _LEAST_FREEDOM and chdtrc(freedom, squares) < _CHANCE_MISMATCH:
        return squares / (freedom - 2)
    return (squares + _NOISE_MODEL_WEIGHT) / (freedom + _NOISE_MODEL_WEIGHT)
