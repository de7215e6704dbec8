"""Means at steps of about a quarter of a second. The equation is linear, so it holds for them too.

Each sample is shared between the two nearest blocks. A plain mean of wheel speeds would rest on the
two positions at its ends, and keep all their timing jitter.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from simsat.measurements.run import Floats, Mask, Run, bridged
from simsat.measurements.wheel_axes import is_triad, numbered_speeds

_BLOCK_S = 0.25
_LONGEST_INTERVAL = 3.0  # In median intervals. Anything longer is a hole.
SPAN = 4
"""The blocks over which `activity` is taken."""
MOVING = 12.0
"""More `activity` than this is never noise."""
_MOST_EMPTY = 32  # A longer hole is as much of a break.
_FAIRLY_EVEN = 0.9

Counts = NDArray[np.intp]


@dataclass(frozen=True)
class Blocks:
    """Evenly spaced, but for long holes. The vectors have shape (blocks, 3)."""

    time_s: Floats
    """Of each one's middle."""
    rate_rad_s: Floats
    """NaN unless the wheel was read too."""
    wheel_nms: Floats
    jittered_nms: Floats
    """What an error in the time of the wheels' readings is multiplied by."""
    filled: Floats
    """The share of the block in which both were read."""
    restrained: Mask

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice) -> "Blocks":
        return Blocks(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __add__(self, later: "Blocks") -> "Blocks":
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return Blocks(*map(np.concatenate, pairs))

    def without(self, row: int, axis: int) -> "Blocks":
        copy = self + self[:0]
        copy.rate_rad_s[row, axis] = copy.wheel_nms[row, axis] = np.nan
        copy.filled[row, axis] = 0
        return copy


NO_BLOCKS = Blocks(np.zeros(0), *np.zeros((4, 0, 3)), np.zeros(0, dtype=bool))  # type: ignore[call-arg]


@dataclass(frozen=True)
class Grid:
    interval_s: float
    """Between samples, usually."""

    @property
    def samples(self) -> int:
        return max(round(_BLOCK_S / self.interval_s), 1)

    @property
    def block_s(self) -> float:
        return self.samples * self.interval_s

    @property
    def overlap(self) -> float:
        """The share of white noise's variance that a block has in common with the next."""
        return (1 - self.samples**-2) / 6


class Averager:
    """Gives the same blocks however the samples are divided between the calls."""

    def __init__(self, grid: Grid, wheel_inertia_kg_m2: float) -> None:
        self._grid, self._wheel_inertia_kg_m2 = grid, wheel_inertia_kg_m2
        self._waiting = np.zeros((0, 12))
        self._first_s = self._last_s = np.nan
        self._done = 0
        """The number of the last block given. Block 0 has only half its samples, and never is."""

    def add(self, run: Run, restrained: Mask) -> Blocks:
        """The blocks that these samples complete."""
        grid = self._grid
        if np.isnan(self._first_s):
            self._first_s, self._last_s = run.time_s[0], run.time_s[0] - grid.interval_s
        interval_s = np.diff(run.time_s, prepend=self._last_s)
        interval_s[interval_s > _LONGEST_INTERVAL * grid.interval_s] = 0
        self._last_s = run.time_s[-1]
        wheels = self._wheel_inertia_kg_m2 * np.hstack([run.wheel_rad_s, _jittered(run)])
        position = np.round((run.time_s - self._first_s) / grid.block_s, 6)
        new = np.column_stack([position, interval_s, restrained, run.rate_rad_s, wheels])
        rows = np.vstack([self._waiting, new])
        self._waiting = rows[rows[:, 0] >= np.floor(position[-1]) - 1]

        before = np.floor(rows[:, 0]).astype(int)
        near = np.unique(before)[:, None] + np.arange(_MOST_EMPTY)
        numbers = np.unique(np.append(near, self._done))
        wanted = (numbers > self._done) & (numbers < before[-1])
        if not wanted.any():
            return NO_BLOCKS
        self._done = before[-1] - 1
        return self._means(rows, np.searchsorted(numbers, before), numbers, wanted)

    def _means(self, rows: Floats, place: Counts, numbers: Counts, wanted: Mask) -> Blocks:
        grid, onward = self._grid, rows[:, :1] % 1

        def total(values: Floats) -> Floats:
            sums = np.zeros((len(numbers), values.shape[1]))
            np.add.at(sums, place + 1, onward * values)
            np.add.at(sums, place, (1 - onward) * values)
            return sums[wanted]

        _, interval_s, restrained, rate, wheel, jittered = np.hsplit(rows, [1, 2, 3, 6, 9])
        both, alone = interval_s * np.isfinite(rate + wheel), interval_s * np.isfinite(wheel)
        rate, wheel, jittered = map(np.nan_to_num, (rate, wheel, jittered))
        weighted = [interval_s, restrained, both, alone, rate * both, wheel * both, wheel * alone]
        sums = total(np.hstack([*weighted, jittered * alone]))
        logged_s, restrained, both, alone, rate, wheel, wheel_alone, jittered = np.hsplit(
            sums, [1, 2, 5, 8, 11, 14, 17]
        )
        filled = both / np.maximum(logged_s, _FAIRLY_EVEN * grid.block_s)
        with np.errstate(invalid="ignore"):
            return Blocks(
                self._first_s + numbers[wanted] * grid.block_s - grid.interval_s / 2,
                rate / both,
                np.where(both > 0, wheel / both, wheel_alone / alone),
                np.nan_to_num(jittered / alone),
                filled,
                restrained[:, 0] > 0,
            )


def _jittered(run: Run) -> Floats:
    """Each wheel is read at a moment of its own, so speeds that cancel still add their jitter."""
    if run.wheel_axes is None or is_triad(run.wheel_axes):
        return np.abs(run.wheel_rad_s)
    speeds = numbered_speeds(run, len(run.wheel_axes))
    return np.sqrt(np.nan_to_num(speeds**2) @ run.wheel_axes**2)


def activity(rate_rad_s: Floats, read: Mask) -> Floats:
    """How much a rate without gaps has changed in the last second, in units of its noise."""
    second_differences = np.abs(np.diff(rate_rad_s, 2, axis=0))
    second_differences = np.sort(
        np.where(read[2:] & read[1:-1] & read[:-2], second_differences, np.inf), axis=0
    )
    quartile = second_differences[np.isfinite(second_differences).sum(axis=0) // 4, np.arange(3)]
    noise = np.maximum(2 * quartile, 1e-6 * np.ptp(rate_rad_s, axis=0)) + np.finfo(float).tiny
    changes = np.zeros_like(rate_rad_s)
    changes[SPAN:] = np.abs(rate_rad_s[SPAN:] - rate_rad_s[:-SPAN])
    return np.asarray(changes / noise)


def without_gaps(time_s: Floats, vectors: Floats) -> Floats:
    return np.column_stack([bridged(time_s, column) for column in vectors.T])
