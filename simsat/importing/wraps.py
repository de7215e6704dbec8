"""Counters and angles that wrap around, and the speeds that follow from angles."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simsat.measurements.run import Floats

_COUNTER_RANGES = tuple(2.0**bits for bits in (8, 16, 24, 31, 32))
# millis() and micros() after a division into seconds, and the seconds of a day.
_CLOCK_PERIODS_S = (2**32 / 1e3, 2**32 / 1e6, 86_400.0)
_ENCODER_RANGES = tuple(2.0**bits for bits in (12, 14, 16, 24, 32))
# A restart is all but sure not to fall within a few steps of the end of a range this long.
_LONG_RANGE_STEPS = 10_000


def unwrap_clock(
    counts: Floats, count_s: float, restarts: Sequence[int]
) -> tuple[Floats, NDArray[np.intp]]:
    """Undo each step back that is an ordinary step forward over the end of a counter's range.

    Args:
        counts: The times as logged.
        count_s: The length of one count, in seconds.
        restarts: Rows that are known to begin a run.

    Returns:
        The counts, and the rows that follow a wrap.
    """
    rows = np.flatnonzero(~np.isnan(counts))
    steps = np.diff(counts[rows])
    back, forward = np.flatnonzero(steps < 0), steps[steps > 0]
    if not (back.size and forward.size):
        return counts, rows[:0]
    usual = np.median(forward)
    ranges = [period_s / count_s for period_s in _CLOCK_PERIODS_S]
    if _are_whole(counts[rows]):
        ranges += _COUNTER_RANGES
    added = np.zeros(len(steps))
    for size in ranges:
        across = steps[back] + size
        least, most = (0, 20) if size > _LONG_RANGE_STEPS * usual else (0.5, 2.5)
        fits = (across > least * usual) & (across < most * usual) & (size > 4 * usual)
        added[back[fits & (counts[rows[back]] < size)]] = size
    begins_run = np.isin(rows[1:], restarts) | ((steps < 0) & (added == 0))
    added[begins_run] = 0
    total = np.cumsum(added)
    unwrapped = counts.copy()
    unwrapped[rows[1:]] += total - np.maximum.accumulate(np.where(begins_run, total, 0))
    return unwrapped, rows[1:][added > 0]


def wrap_period_rad(counts: Floats, count_rad: float) -> float | None:
    """A turn if the angle keeps within one, or the range of a counter that is seen to overflow."""
    counts = counts[~np.isnan(counts)]
    if len(counts) < 2:
        return None
    span = float(np.ptp(counts))
    if span * abs(count_rad) <= 1.001 * math.tau:
        return math.tau
    size = next((size for size in _ENCODER_RANGES if span < size), math.inf)
    overflows = _are_whole(counts) and np.abs(np.diff(counts)).max() > 0.75 * size
    return size * abs(count_rad) if overflows else None


def speed_from_angle(
    time_s: Floats, angle_rad: Floats, period_rad: float | None, *, may_be_fast: bool
) -> tuple[Floats, bool]:
    """The mean speed over the step that ends at each sample, in rad/s. The first has none.

    A step across a wrap goes the short way. A wheel may go further than that, and is then followed
    by taking the way that changes its speed least.

    Returns:
        The speeds, and whether any step went the long way.
    """
    steps_s, steps = np.diff(time_s), np.diff(angle_rad)
    fast = False
    if period_rad:
        steps -= period_rad * np.round(steps / period_rad)
        known = ~np.isnan(steps)
        fast = may_be_fast and bool((np.abs(np.diff(steps[known])) > period_rad / 2).any())
        if fast:
            steps[known] = _follow(steps[known], steps_s[known], period_rad)
    return np.concatenate([[math.nan], steps / steps_s]), fast


def _follow(steps: Floats, steps_s: Floats, period: float) -> Floats:
    """Whole periods a step remain open: the wheel starts near rest, or else swings about it."""

    def starting_at(speed: float) -> Floats:
        followed = []
        for step, step_s in zip(steps.tolist(), steps_s.tolist(), strict=True):
            followed.append(step + period * round((speed * step_s - step) / period))
            speed = followed[-1] / step_s
        return np.array(followed)

    followed = starting_at(0.0)
    if abs(steps[0]) < period / 20:
        return followed
    periods = round((followed.max() + followed.min()) / 2 / period)
    return starting_at((steps[0] - periods * period) / steps_s[0])


def _are_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())
