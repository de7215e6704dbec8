"""The room's steady torque and its draught, from the momentum that a fit leaves.

The draught is a Gauss-Markov torque with one correlation time for all axes. The momentum's means
over blocks are differenced into torques, whose covariance is the draught's plus that of white noise
in the momentum. Their restricted likelihood is summed over a grid of the two sizes and the time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, eigh
from scipy.special import logsumexp, softmax

from simsat.analysis.model.samples import spans
from simsat.analysis.twin.values import Value, Values, keys_of
from simsat.measurements.run import Floats, Mask

STEADY_TORQUE = keys_of("room.steady_torque_nm")
DRAUGHT, DRAUGHT_TIME = keys_of("room.draught_nm"), "room.draught_time_s"

_MOST_BLOCKS, _FEWEST_BLOCKS = 300, 12
_TIMES = 18
# Of the torques' rms. A draught that is far slower than the runs can be much larger than that.
_DRAUGHTS, _NOISES = np.geomspace(0.003, 10, 70), np.geomspace(0.001, 1, 40)


class Residual(NamedTuple):
    time_s: Floats
    momentum_nms: Floats
    """Shape (samples, 3): the integral of the torque that is left. NaN on an axis without a fit."""
    broken: Mask
    """Where momentum starts afresh."""


class _Torques(NamedTuple):
    """One axis's, between neighbouring blocks."""

    torque_nm: Floats
    apart_s: Floats
    """The time between each two of them. Infinite between runs."""
    noise: Floats
    """Their covariance for white noise in the momentum."""


def fit_draught(residuals: Sequence[Residual]) -> Values:
    """It has no keys for an axis with too little data."""
    total_s = sum(float(np.ptp(each.time_s)) for each in residuals)
    step_s = max(float(np.median(np.diff(each.time_s))) for each in residuals)
    block_s = max(total_s / _MOST_BLOCKS, step_s)
    axes = {axis: found for axis in range(3) if (found := _torques(residuals, axis, block_s))}
    if not axes:
        return Values.independent({})
    times_s = np.geomspace(block_s / 2, total_s / 2, _TIMES)
    # By time and axis: the log likelihood, then the means and variances of log σ and steady torque.
    table = np.array([[_given(each, t, block_s) for each in axes.values()] for t in times_s])
    weights = softmax(table[:, :, 0].sum(axis=1))

    logs = np.column_stack([table[:, :, 1], np.log(times_s)])
    sizes = np.exp(weights @ logs)
    spread = np.cov(logs.T, aweights=weights + 1e-12, ddof=0)
    spread += np.diag(
        np.append(weights @ table[:, :, 2], np.log(times_s[1] / times_s[0]) ** 2 / 12)
    )
    keys = (*(DRAUGHT[axis] for axis in axes), DRAUGHT_TIME)
    steady_nm = weights @ table[:, :, 3]
    steady_sigma_nm = np.sqrt(weights @ (table[:, :, 4] + (table[:, :, 3] - steady_nm) ** 2))
    steady = map(Value, steady_nm, steady_sigma_nm)
    return Values(keys, sizes, spread * np.outer(sizes, sizes)) | Values.independent(
        {STEADY_TORQUE[axis]: value for axis, value in zip(axes, steady, strict=True)}
    )


def _torques(residuals: Sequence[Residual], axis: int, block_s: float) -> _Torques | None:
    torques, times, runs, noises = [], [], [], []
    for run, (time_s, momentum_nms, broken) in enumerate(residuals):
        length = max(round(block_s / float(np.median(np.diff(time_s)))), 1)
        for start, stop in spans(~broken & np.isfinite(momentum_nms[:, axis])):
            if (count := (stop - start) // length) < 2:
                continue
            at_s, mean_nms = (
                each[start : start + count * length].reshape(count, length).mean(axis=1)
                for each in (time_s, momentum_nms[:, axis])
            )
            torques += (np.diff(mean_nms) / np.diff(at_s)).tolist()
            times += at_s[1:].tolist()
            runs += [run] * (count - 1)
            steps = np.diff(np.eye(count), axis=0)
            noises.append(steps @ steps.T)
    if len(torques) < _FEWEST_BLOCKS:
        return None
    apart_s = np.where(np.equal.outer(runs, runs), np.abs(np.subtract.outer(times, times)), np.inf)
    return _Torques(np.array(torques), apart_s, block_diag(*noises))


def _given(torques: _Torques, time_s: float, block_s: float) -> Floats:
    """For one correlation time. Beforehand, any σ is taken to be as likely as any other."""
    draught, directions = eigh(_correlation(torques.apart_s, time_s, block_s), torques.noise)
    measured, ones = torques.torque_nm @ directions, directions.sum(axis=0)
    size_nm = float(np.std(torques.torque_nm)) + 1e-100
    sigma_nm, noise_nm = size_nm * _DRAUGHTS[:, None], size_nm * _NOISES
    weight = 1 / (sigma_nm[..., None] ** 2 * np.abs(draught) + noise_nm[:, None] ** 2)
    precision = weight @ ones**2
    steady_nm = weight @ (ones * measured) / precision
    squares = np.sum(weight * (measured - steady_nm[..., None] * ones) ** 2, axis=-1)
    scores = (np.log(weight).sum(axis=-1) - np.log(precision) - squares) / 2 + np.log(sigma_nm)
    chance = softmax(scores)
    log_sigma, steady = (np.sum(chance * each) for each in (np.log(sigma_nm), steady_nm))
    spacing = np.log(_DRAUGHTS[1] / _DRAUGHTS[0])
    log_variance = np.sum(chance * (np.log(sigma_nm) - log_sigma) ** 2) + spacing**2 / 12
    steady_variance = np.sum(chance * ((steady_nm - steady) ** 2 + 1 / precision))
    return np.array([logsumexp(scores), log_sigma, log_variance, steady, steady_variance])


def _correlation(apart_s: Floats, time_s: float, block_s: float) -> Floats:
    """A difference of two block means weighs the torque by a triangle, two blocks wide."""
    triangle = np.bartlett(17)
    weights = np.convolve(triangle, triangle) / triangle.sum() ** 2
    offsets_s = np.linspace(-2 * block_s, 2 * block_s, len(weights))
    lags_s, where = np.unique(np.round(apart_s / block_s, 1) * block_s, return_inverse=True)
    each_lag = np.exp(-np.abs(lags_s[:, None] + offsets_s) / time_s) @ weights
    return np.asarray(each_lag[where].reshape(apart_s.shape))
