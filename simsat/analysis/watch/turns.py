"""Cuts the flight before each maneuver, and measures the inertia in each piece."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from simsat.analysis.watch.blocks import MOVING, SPAN, Blocks, activity, without_gaps
from simsat.analysis.watch.equation import Fit, MomentumEquation
from simsat.analysis.watch.findings import Turn
from simsat.analysis.watch.table import TableModel
from simsat.analysis.watch.terms import INERTIA
from simsat.measurements.run import Floats

SHORTEST_PIECE = 24
"""In blocks, as are the next two."""
_LONGEST_PIECE = 128
_LEAD = 24  # It shows the steady torque.

_NEW_MOTION = 3.0  # Over that of the seconds before.
_LEAST_RATE_SHARE = 0.3  # Of the fastest axis. Less may be only its answer to that one.
_LARGEST_SIGMA = 0.03
_MOST_CHANGE = 4.0  # A larger factor is a hand on the table, or a wheel that is not read.


def next_cut(blocks: Blocks) -> int | None:
    """Where the piece that begins with these blocks ends, if they show that yet."""
    if len(blocks) <= SHORTEST_PIECE + _LEAD:
        return None
    blocks = blocks[: _LONGEST_PIECE + _LEAD]
    busy = activity(without_gaps(blocks.time_s, blocks.rate_rad_s), blocks.filled > 0).max(axis=1)
    lately = maximum_filter1d(busy, _LEAD - 1, origin=_LEAD // 2 - 1)
    onsets = busy[SPAN:] > np.maximum(MOVING, _NEW_MOTION * lately[:-SPAN])
    cuts = np.flatnonzero(onsets) + SPAN - _LEAD
    if (cuts := cuts[cuts >= SHORTEST_PIECE]).size:
        return int(cuts[0])
    return _LONGEST_PIECE if len(blocks) >= _LONGEST_PIECE + _LEAD else None


def learn_from(piece: Blocks, table: TableModel) -> list[Turn]:
    """Brings the table's model up to date. Returns a turn for each axis that was excited."""
    equations = [each for each in table.equations(piece) if each.noise.freedom]
    if not equations:
        return []
    motion = equations[0].motion
    swing = np.ptp(uniform_filter1d(motion.rate, SPAN, axis=0), axis=0)
    moving = motion.moving & (swing >= _LEAST_RATE_SHARE * swing.max())
    columns, sigmas = np.zeros((3, 3)), np.full((3, 3), np.inf)
    excited = []
    for equation in equations:
        before, axis = equation.posterior, equation.posterior.axis
        if not moving.any():
            equation.noise.remember(piece, table.grid, equation.fit().residual)
            continue
        fit = _likeliest(equation, row := equation.fit(before.forgetting(0, 1, 2)))
        equation.noise.remember(piece, table.grid, fit.residual)
        columns[axis], sigmas[axis] = row.posterior.mean[INERTIA], _sigmas(row)
        columns[axis, axis], sigmas[axis, axis] = moi, sigma = fit.posterior.moi, _sigmas(fit)[axis]
        plausible = before.moi / _MOST_CHANGE < moi < before.moi * _MOST_CHANGE
        if moving[axis] and plausible and sigma < _LARGEST_SIGMA * moi:
            excited.append(axis)
            table.update(fit.posterior.drifted())
        elif not moving[axis]:
            table.update(fit.posterior.with_own_terms_of(before).drifted())
    return [
        Turn(
            axis,
            *_busy_span_s(piece, motion.activity[:, axis]),
            tuple(columns[:, axis].tolist()),
            tuple(sigmas[:, axis].tolist()),
        )
        for axis in excited
    ]


def _likeliest(equation: MomentumEquation, row: Fit) -> Fit:
    """The inertia is measured afresh. So is its `row`, or everything, if the old does not fit."""
    posterior = equation.posterior
    best = equation.fit(posterior.forgetting(posterior.axis))
    for fit in (row, equation.fit(posterior.diffuse())):
        best = fit if fit.beats(best) else best
    return best


def _sigmas(fit: Fit) -> Floats:
    return np.sqrt(fit.posterior.covariance.diagonal()[INERTIA] * fit.scale())


def _busy_span_s(piece: Blocks, busy: Floats) -> tuple[float, float]:
    effort = np.cumsum(np.where(busy > busy.max() / 10, busy**2, 0))
    first, last = np.searchsorted(effort, np.array([0.01, 0.99]) * effort[-1])
    return float(piece.time_s[max(first - 1, 0)]), float(piece.time_s[last])
