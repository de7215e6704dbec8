"""Time: where runs begin, what a repeated stamp means, and how two files line up."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from simsat.errors import InputError
from simsat.importing.channels import Series, UniqueNames
from simsat.importing.jitter import sample_times
from simsat.importing.names import Role
from simsat.importing.table import Table, Warn, list_lines
from simsat.importing.wraps import speed_from_angle
from simsat.measurements.run import Floats

_MOST_RUNS = 10_000
# A step this many times the usual one means that a sample is missing.
_GAP_STEPS = 1.5
_BUNCH_ROWS = 32
# Lines drawn across more steps than this cut the corners of a speed, and pass for measurements.
_MOST_INTERPOLATED = 5.5
# No run lasts three years: times beyond this count from 1970, 1900 or some other epoch.
_EPOCH_TIME_S = 1e8
# Seconds since an epoch hold no finer detail in a float.
_STAMP_DECIMALS = 6
# Rows take turns if neighbours differ this many times more than rows a few apart do.
_INTERLEAVED_RATIO, _MOST_INTERLEAVED, _FEWEST_INTERLEAVED_ROWS = 5.0, 8, 60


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
        logged = _rows_of(series, piece)
        _refuse_interleaved(logged, table)
        angles = {role: (logged.channels[role], period) for role, period in logged.angles.items()}
        timing = sample_times(logged.time_s, angles, table.source, warn)
        logged = replace(logged, time_s=timing.time_s)
        run = _merge_repeats(logged)
        if len(run.time_s) < 2:
            instants += lines[piece].tolist()
        else:
            repeats += lines[piece[1:][np.diff(logged.time_s) == 0]].tolist()
            runs.append(_averaged(_with_speeds(run, table, warn), timing.rows_to_average))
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


def join(rates: Series, other: Series) -> Series:
    """Bring another table's columns to the times of the rates."""
    roles = [key for key in other.channels if not isinstance(key, str)]
    channels, names = dict(rates.channels), UniqueNames([*rates.channels, *roles])
    for key, values in other.channels.items():
        name = names.take(key) if isinstance(key, str) else key
        channels[name] = _interpolate(rates.time_s, other.time_s, values)
    return replace(rates, channels=channels)


def at_own_samples(joined: Series, wheels: Series) -> Series | None:
    """With wheels only in the row nearest to each of their samples, if those are far apart."""
    if _usual_step(wheels.time_s) <= _MOST_INTERPOLATED * _usual_step(joined.time_s):
        return None
    rows = np.arange(len(joined.time_s))
    is_nearest = np.isin(rows, np.round(np.interp(wheels.time_s, joined.time_s, rows, -1, -1)))
    sparse = {
        role: np.where(is_nearest, joined.channels[role], np.nan)
        for role in wheels.channels
        if isinstance(role, Role) and role.quantity in ("wheel", "momentum")
    }
    return replace(joined, channels=joined.channels | sparse) if sparse else None


def run_time_s(series: Series) -> Floats:
    """The log's own times, unless they are dates: those count from the first sample."""
    if series.stamped or series.time_s[0] > _EPOCH_TIME_S:
        return np.round(series.time_s - series.time_s[:1], _STAMP_DECIMALS)
    return series.time_s


def _rows_of(series: Series, rows: NDArray[np.intp]) -> Series:
    channels = {key: values[rows] for key, values in series.channels.items()}
    return replace(series, time_s=series.time_s[rows], channels=channels)


def _averaged(run: Series, count: int) -> Series:
    """The mean over time of each `count` rows, from the second on."""
    if count == 1:
        return run
    end = 1 + (len(run.time_s) - 1) // count * count
    steps_s = np.diff(run.time_s[:end]).reshape(-1, count)

    def means(values: Floats) -> Floats:
        blocks = values[1:end].reshape(-1, count)
        known_s = np.sum(steps_s * np.isfinite(blocks), axis=1)
        return np.asarray(np.nansum(steps_s * blocks, axis=1) / np.where(known_s, known_s, np.nan))

    channels = {key: means(values) for key, values in run.channels.items()}
    return replace(run, time_s=run.time_s[count:end:count], channels=channels)


def _refuse_interleaved(run: Series, table: Table) -> None:
    """A column in which several sensors take turns would pass for one noisy sensor."""
    names = {column.name for column in table.columns}
    for quantity in ("rate", "wheel"):
        speeds = {
            role: known
            for role, values in run.channels.items()
            if isinstance(role, Role) and role.quantity == quantity and role not in run.angles
            if len(known := values[np.isfinite(values)]) >= _FEWEST_INTERLEAVED_ROWS
            if f"{role}_rad_s" not in names
        }
        if not speeds:
            continue
        # An idle axis may show nothing but a vibration.
        role, values = max(speeds.items(), key=lambda each: each[1].std())
        lags = range(1, _MOST_INTERLEAVED + 1)
        adjacent, *apart = (np.abs(values[lag:] - values[:-lag]).mean() for lag in lags)
        if adjacent > max(_INTERLEAVED_RATIO * min(apart), values.std() / 4) and min(apart) > 0:
            raise InputError(
                f"{table.source}: the column for {role} jumps in a cycle of "
                f"{2 + np.argmin(apart)} rows, as if several sensors take turns in it; give each "
                "its own column, or begin each line with its sensor's name"
            )


def _merge_repeats(series: Series) -> Series:
    """With the mean of the measurements wherever several rows share a time."""
    time_s, starts = np.unique(series.time_s, return_index=True)

    def merge(values: Floats) -> Floats:
        if len(starts) == len(values):
            return values
        totals = np.add.reduceat(np.nan_to_num(values), starts)
        counts = np.add.reduceat(np.isfinite(values).astype(float), starts)
        means: Floats = totals / np.where(counts > 0, counts, np.nan)
        return means

    channels = {key: merge(values) for key, values in series.channels.items()}
    # Angles on either side of a wrap have no mean.
    channels |= {role: series.channels[role][starts] for role in series.angles}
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


def _usual_step(time_s: Floats) -> float:
    """Where stamps come in bunches, that from one bunch to the next."""
    steps, span = np.diff(time_s), max(1, min(_BUNCH_ROWS, len(time_s) // 4))
    mean_step = np.median(time_s[span:] - time_s[:-span]) / span
    return float(np.median(steps[steps > mean_step / 4]))


def _interpolate(wanted_s: Floats, time_s: Floats, values: Floats) -> Floats:
    """Linear between neighbouring samples, and missing in a gap or beyond either end."""
    tolerance_s = 10.0**-_STAMP_DECIMALS
    steps = np.diff(time_s)
    after = np.clip(np.searchsorted(time_s, wanted_s), 1, len(steps))
    before = after - 1
    share = (wanted_s - time_s[before]) / steps[before]
    bridged = (share > 0) & (share < 1) & (steps[before] <= _GAP_STEPS * _usual_step(time_s))
    return np.select(
        [
            np.abs(wanted_s - time_s[before]) < tolerance_s,
            np.abs(wanted_s - time_s[after]) < tolerance_s,
            bridged,
        ],
        [values[before], values[after], values[before] + share * np.diff(values)[before]],
        default=np.nan,
    )
