"""Time: where runs begin, what a repeated stamp means, and how two files line up."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from simsat.errors import InputError
from simsat.importing.channels import Series, UniqueNames
from simsat.importing.table import Table, Warn, list_lines
from simsat.importing.wraps import speed_from_angle
from simsat.measurements.run import Floats

_MOST_RUNS = 10_000
# A step this many times the usual one means that a sample is missing.
_GAP_STEPS = 1.5
# No run lasts three years: times beyond this count from 1970, 1900 or some other epoch.
_EPOCH_TIME_S = 1e8
# Seconds since an epoch hold no finer detail in a float.
_STAMP_DECIMALS = 6


def split_runs(series: Series, table: Table, warn: Warn) -> list[Series]:
    """Start a run wherever the header repeats or time steps back. Within each, time rises."""
    lines = np.asarray(table.lines)
    timed = ~np.isnan(series.time_s)
    rows = np.flatnonzero(timed)
    pieces: list[NDArray[np.intp]] = []
    restarts: list[int] = []
    for block in np.split(rows, np.unique(np.searchsorted(rows, table.repeated_headers))):
        steps = np.diff(series.time_s[block])
        newest_first = (steps <= 0).all()
        back = np.flatnonzero((steps < 0) & ~newest_first) + 1
        if len(pieces) + len(back) > _MOST_RUNS:
            raise InputError(
                f"{table.source}: time starts afresh more than {_MOST_RUNS:,} times; check that "
                "the rows are in order, and that the right column is the time"
            )
        pieces += filter(len, [block[::-1]] if newest_first else np.split(block, back))
        restarts += lines[block[back]].tolist()

    runs, instants, repeats = [], [], []
    for piece in pieces:
        run = _merge_repeats(series, piece)
        if len(run.time_s) < 2:
            instants += lines[piece].tolist()
        else:
            repeats += lines[piece[1:][np.diff(series.time_s[piece]) == 0]].tolist()
            runs.append(_with_speeds(run, table, warn))
    for numbers, message in (
        (lines[~timed].tolist(), "left out {}, with no time"),
        (restarts, "time steps back, starting a new run, at {}"),
        (instants, "left out {}: one instant is not a run"),
        (repeats, "averaged rows that share a time, at {}"),
    ):
        if numbers:
            warn(f"{table.source}: {message.format(list_lines(numbers))}")
    if not runs:
        raise InputError(f"{table.source} holds no run: that takes two or more different times")
    return runs


def add_wheels(rates: Series, wheels: Series) -> Series:
    """Bring the wheels file's columns to the times of the rates."""
    roles = [key for key in wheels.channels if not isinstance(key, str)]
    channels, names = dict(rates.channels), UniqueNames([*rates.channels, *roles])
    for key, values in wheels.channels.items():
        name = names.take(key) if isinstance(key, str) else key
        channels[name] = _interpolate(rates.time_s, wheels.time_s, values)
    return replace(rates, channels=channels)


def run_time_s(series: Series) -> Floats:
    """The log's own times, unless they are dates: those count from the first sample."""
    if series.stamped or series.time_s[0] > _EPOCH_TIME_S:
        return np.round(series.time_s - series.time_s[:1], _STAMP_DECIMALS)
    return series.time_s


def _merge_repeats(series: Series, rows: NDArray[np.intp]) -> Series:
    """These rows, with the mean of the measurements wherever several share a time."""
    time_s, starts = np.unique(series.time_s[rows], return_index=True)

    def merge(values: Floats) -> Floats:
        if len(starts) == len(rows):
            return values
        totals = np.add.reduceat(np.nan_to_num(values), starts)
        counts = np.add.reduceat(np.isfinite(values).astype(float), starts)
        means: Floats = totals / np.where(counts > 0, counts, np.nan)
        return means

    channels = {key: merge(values[rows]) for key, values in series.channels.items()}
    # Angles on either side of a wrap have no mean.
    channels |= {role: series.channels[role][rows][starts] for role in series.angles}
    return replace(series, time_s=time_s, channels=channels)


def _with_speeds(run: Series, table: Table, warn: Warn) -> Series:
    channels = dict(run.channels)
    for role, period_rad in run.angles.items():
        channels[role], fast = speed_from_angle(
            run.time_s, channels[role], period_rad, may_be_fast=role.quantity == "wheel"
        )
        if fast:
            warn(
                f"{table.source}: the angle for {role} moves over half its range between samples, "
                "so the speed may be off by whole ranges a sample; log it faster, or unwrapped"
            )
    return replace(run, channels=channels, angles={})


def _interpolate(wanted_s: Floats, time_s: Floats, values: Floats) -> Floats:
    """Linear between neighbouring samples, and missing in a gap or beyond either end."""
    tolerance_s = 10.0**-_STAMP_DECIMALS
    steps = np.diff(time_s)
    after = np.clip(np.searchsorted(time_s, wanted_s), 1, len(steps))
    before = after - 1
    share = (wanted_s - time_s[before]) / steps[before]
    bridged = (share > 0) & (share < 1) & (steps[before] <= _GAP_STEPS * np.median(steps))
    return np.select(
        [
            np.abs(wanted_s - time_s[before]) < tolerance_s,
            np.abs(wanted_s - time_s[after]) < tolerance_s,
            bridged,
        ],
        [values[before], values[after], values[before] + share * np.diff(values)[before]],
        default=np.nan,
    )
