"""A table's columns as times, measurements and extras."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from simsat.errors import InputError
from simsat.importing.cells import is_missing, read_numbers
from simsat.importing.measurements import Measurement, measure
from simsat.importing.names import MONITOR_TIME, TIME, Role, states_momentum
from simsat.importing.options import ImportOptions
from simsat.importing.roles import Assignment, counts_samples
from simsat.importing.stamps import is_stamp, read_stamps
from simsat.importing.table import Column, Table, Warn, list_lines, list_names, quote
from simsat.importing.wraps import unwrap_clock, wrap_period_rad
from simsat.measurements.plain_csv import STANDARD_COLUMNS, WHEEL_MOMENTUM
from simsat.measurements.run import Floats

Channels = dict[Role | str, Floats]
"""Measurements by their role, and other columns by their name."""


@dataclass(frozen=True)
class Series:
    time_s: Floats
    channels: Channels
    stamped: bool
    """The times are dates or clock times, so their origin means nothing to the run."""
    angles: Mapping[Role, float | None] = field(default_factory=dict)
    """The channels that still hold angles, each with the period of its wrap in radians."""


class UniqueNames:
    """Hands out each name once, and none of plain CSV's own."""

    def __init__(self, taken: Collection[Role | str]) -> None:
        self._taken = {f"{key}_rad_s" if isinstance(key, Role) else key for key in taken}
        self._repeats: Counter[str] = Counter()

    def take(self, wanted: str) -> str:
        name = wanted
        while (
            name in self._taken
            or name.lower() in STANDARD_COLUMNS
            or WHEEL_MOMENTUM.fullmatch(name)
        ):
            self._repeats[wanted] += 1
            count = self._repeats[wanted]
            name = wanted + ("_other" * count if count < 3 else f"_other_{count}")
        self._taken.add(name)
        return name


def measure_roles(found: Assignment, warn: Warn) -> dict[Role, Measurement]:
    """Every role but stamped times. One with an unclear unit joins `found.needs` instead."""
    # Once the user has picked a rate or a wheel, the other axes need not be of use.
    optional = {"accel"} | {role.quantity for role, each in found.sources.items() if each.choice}
    measured, empty = {}, {}
    for role, source in list(found.sources.items()):
        if role == TIME and holds_stamps(source.column):
            continue
        result = measure(found, role)
        if isinstance(result, Measurement) and role != TIME and np.isnan(result.counts).all():
            empty[role] = source.column.name
            found.empty.add(found.sources.pop(role).column)
        elif isinstance(result, Measurement):
            measured[role] = result
        elif source.choice or role.quantity not in optional:
            found.needs.append(result)
        else:
            warn(f"{result}; until then it is only an extra column")
            del found.sources[role]
    for quantity in ("rate", "wheel"):
        names = [name for role, name in empty.items() if role.quantity == quantity]
        if names and not any(quantity in role for role in found.sources):
            raise InputError(
                f"{found.table.source} has no {quantity} values: {list_names(names)} is empty"
            )
    if empty:
        warn(f"{found.table.source}: left out {list_names(empty.values())}, with no values")
    return measured


def read_series(
    found: Assignment, measured: Mapping[Role, Measurement], options: ImportOptions, warn: Warn
) -> Series:
    table = found.table
    for note in table.notes:
        warn(f"{table.source}: {note}")
    channels: Channels = {}
    angles = {}
    for role, each in measured.items():
        name, role = found.sources[role].column.name, found.axes.get(role, role)
        if role == TIME:
            continue
        if each.quantity == "momentum":
            role = Role("momentum", role.axis)
        elif role.quantity == "wheel" and states_momentum(name):
            warn(f"{table.source}: {quote(name)} is named as momentum, but read in {each.unit}")
        channels[role] = each.counts * each.scale + 0.0  # Never -0.0.
        if each.quantity == "angle":
            angles[role] = wrap_period_rad(each.counts, each.scale)
            warn(f"{table.source}: {quote(name)} is an angle, so its change gives {role}")
    time_s = _read_times(found, measured.get(TIME), options, warn)
    used = {source.column for source in found.sources.values()} | found.empty
    _add_extras(channels, table, [column for column in table.columns if column not in used], warn)
    stamped = TIME in found.sources and TIME not in measured
    if found.counts_from_zero and np.isfinite(time_s).any() and (start_s := np.nanmin(time_s)):
        time_s = np.round(time_s - start_s, 9)
        warn(
            f"{table.source} keeps its own time steps, and is assumed to begin with the rates; "
            "--column wheel_time takes its times as they are"
        )
    return Series(time_s, channels, stamped, angles)


def holds_stamps(column: Column) -> bool:
    if not isinstance(column.cells, tuple):
        return False
    return is_stamp(next((cell for cell in column.cells if not is_missing(cell)), ""))


def _read_times(
    found: Assignment, clock: Measurement | None, options: ImportOptions, warn: Warn
) -> Floats:
    table = found.table
    if options.sample_rate_hz and TIME not in found.sources:
        if table.sample_numbers:
            return np.asarray(np.divide(table.sample_numbers, options.sample_rate_hz))
        rows, starts = np.arange(len(table.lines)), np.array([0, *table.repeated_headers])
        since_header = rows - starts[np.searchsorted(starts, rows, "right") - 1]
        return np.asarray(since_header / options.sample_rate_hz)
    column = found.sources[TIME].column
    if column.name == MONITOR_TIME:
        warn(f"{table.source}: the times are when lines arrived; --sample-rate may be more exact")
    if counts_samples(column):
        warn(f"{table.source}: the times step by just 1; if they count samples, give --sample-rate")
    if clock is None:
        return read_stamps(table, column, options.date_order)
    counts, wraps = unwrap_clock(clock.counts, clock.scale, table.repeated_headers)
    if wraps.size:
        where = list_lines([table.lines[row] for row in wraps])
        warn(f"{table.source}: the time counter wraps around at {where}, and the run goes on")
    # Without rounding, 701 ms would be written as 0.7010000000000001 s.
    return counts if clock.scale == 1 else np.round(counts * clock.scale, 9)


def _add_extras(channels: Channels, table: Table, columns: list[Column], warn: Warn) -> None:
    left_out, names = [], UniqueNames(channels)
    for column in columns:
        try:
            numbers = read_numbers(table, column)
        except InputError:
            numbers = None
        if column.name == MONITOR_TIME:
            warn(f"{table.source}: left out the serial monitor's clock, since the log has its own")
        elif numbers is None or len(numbers.units) > 1:
            left_out.append(column.name)
        elif not (column.name.startswith("column ") and np.isnan(numbers.values).all()):
            name = column.name + "".join(f" ({unit})" for unit in numbers.units)
            channels[names.take(name)] = numbers.values
    if left_out:
        warn(f"{table.source}: left out {list_names(left_out)}: not all numbers in one unit")
