"""The five sources of `model.noise`, for a short window, and fitted to the last minutes.

The strengths are fitted by `model.noise`. The covariance of a window is written out here, dense,
because the search for a step needs its inverse at every block and not only the innovations.
"""

from collections import deque
from functools import lru_cache

import numpy as np
from scipy.ndimage import binary_dilation

from simsat.analysis.model.noise import NoiseModel, Variances
from simsat.analysis.watch.blocks import Blocks, Grid
from simsat.measurements.run import Floats

_MEMORY = 1200  # In blocks: five minutes.
_REFIT_SHARE = 0.3  # Of the memory, that is new before the next fit.
_BLOCKS_A_FREEDOM = 10  # A step's error rests on the noise over some seconds.
_FULL = 0.99
_REVIVED = 1e-4
_SEEN_SHARE = 0.03  # Of the time seen. A draught that takes longer to show may be there unseen.
_OUTLIER_SIGMAS = 4.5
_LEAST_NMS = 1e-12
_UNREAD = 1e10  # In variances of a block that was read.


class Noise:
    """Of the equation about one axis, in N·m·s."""

    def __init__(self, axis: int) -> None:
        self._axis = axis
        self._variances: Variances = {}
        self._memory: deque[Floats] = deque()
        self._new = 0

    @property
    def freedom(self) -> float:
        """Of Student's t, for anything measured in this noise."""
        return max(sum(map(len, self._memory)) - self._new, 0) / _BLOCKS_A_FREEDOM

    def guess(self, residual: Floats, grid: Grid) -> None:
        """For a first fit, which relies on neither fast changes nor slow ones."""
        second_differences, block_s = np.abs(np.diff(residual, 2)), grid.block_s
        rate = max(float(np.median(second_differences)), _LEAST_NMS) ** 2 * block_s
        buffeting = rate / (4 * block_s) ** 2
        self._variances = {"rate": rate, "angle": rate * block_s, "jitter": 0.0}
        self._variances |= {"buffeting": buffeting, "draught": 0.0}

    def gyro_covariance(self, blocks: Blocks, grid: Grid) -> Floats:
        return self._sensors(blocks, grid, 0.0)

    def covariance(self, blocks: Blocks, grid: Grid) -> Floats:
        axis, v, block_s = self._axis, self._variances, grid.block_s
        walk, wander = _outside_torques(len(blocks))
        sensors = self._sensors(blocks, grid, v["jitter"])
        total = sensors + v["buffeting"] * block_s * walk + v["draught"] * block_s**3 * wander
        unread = np.flatnonzero(blocks.filled[:, axis] == 0)
        total[unread, unread] = _UNREAD * total[0, 0] + total[-1, -1] * _UNREAD
        return total

    def remember(self, blocks: Blocks, grid: Grid, residual: Floats) -> None:
        filled = blocks.filled[:, self._axis]
        usable = (filled > 0) & (filled >= _FULL * np.median(filled))
        rows = [np.full(len(blocks), grid.block_s), blocks.jittered_nms[:, self._axis]]
        self._memory.append(np.column_stack([*rows, np.where(usable, residual, np.nan)]))
        self._new += len(blocks)
        while sum(map(len, self._memory)) - len(self._memory[0]) >= _MEMORY:
            self._memory.popleft()
        if self._new >= _REFIT_SHARE * sum(map(len, self._memory)):
            self._fit(grid)

    def forget(self) -> None:
        """The strengths stay until there is a new fit."""
        self._memory.clear()
        self._new = 0

    def _sensors(self, blocks: Blocks, grid: Grid, jitter: float) -> Floats:
        """An error of angle leaves one block as it enters the next, except at a missing sample."""
        v, block_s = self._variances, grid.block_s
        filled, speed = blocks.filled[:, self._axis], blocks.jittered_nms[:, self._axis]
        filled = np.where(filled > 0, filled, 1.0)
        at_edges = np.concatenate([speed[:1], (speed[1:] + speed[:-1]) / 2, speed[-1:]])
        edges, rate = (v["angle"] + jitter * at_edges**2) / block_s**2, v["rate"] / block_s
        own = (edges[1:] + edges[:-1]) * (1 + (filled < _FULL) * grid.samples / filled**2)
        covariance = np.diag(own + rate * (filled**-2 - 2 * grid.overlap))
        later = np.arange(1, len(own))
        covariance[later, later - 1] = covariance[later - 1, later] = (
            rate * grid.overlap - edges[1:-1]
        )
        return covariance

    def _fit(self, grid: Grid) -> None:
        """Nothing carries over from one window to the next, or across an outlier."""
        interval_s, jittered, residual = np.vstack(self._memory).T
        broken, usable = np.zeros(len(residual), dtype=bool), np.isfinite(residual)
        broken[np.cumsum([len(each) for each in self._memory]) - 1] = True
        for _ in range(3):
            model = NoiseModel(np.cumsum(interval_s), interval_s, jittered, usable, broken)
            model.overlap(grid.overlap * grid.block_s)
            if len(model.samples) < 2 * _BLOCKS_A_FREEDOM:
                return
            second_differences = model.difference(residual)
            start = model.largest_variances(second_differences)
            if len(self._memory) > 1:
                # A source that has once been fitted as nil could never come back.
                start = {
                    name: max(v, _REVIVED * start[name]) for name, v in self._variances.items()
                }
            found = model.likeliest_variances(
                second_differences, _with_draught(start, 8 * grid.block_s)
            )
            shows_in_s = max(_SEEN_SHARE * len(model.samples), 6) * grid.block_s
            self._variances, self._new = _with_draught(found, shows_in_s), 0
            outlying = np.zeros_like(broken)
            innovations = model.whitener(self._variances).whiten(second_differences)
            outlying[model.samples] = np.abs(innovations) > _OUTLIER_SIGMAS
            if not outlying.any():
                return
            broken = broken | binary_dilation(outlying, iterations=2)


def _with_draught(variances: Variances, shows_in_s: float) -> Variances:
    """With at least the draught that outgrows the gyro's random walk in this time."""
    return {**variances, "draught": max(variances["draught"], variances["rate"] / shows_in_s**4)}


@lru_cache(maxsize=8)
def _outside_torques(count: int) -> tuple[Floats, Floats]:
    """The covariance of a random walk, and of its integral, at unit steps."""
    time = np.arange(count) + 0.5
    early, late = np.minimum.outer(time, time), np.maximum.outer(time, time)
    return early - np.eye(count) / 6, early**2 * (3 * late - early) / 6
