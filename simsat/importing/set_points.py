"""Doubts a column that has a known name, if another moves with it and may be the measurement."""

from collections.abc import Mapping

import numpy as np

from simsat.errors import InputError
from simsat.importing.cells import read_numbers
from simsat.importing.flags import Need
from simsat.importing.measurements import Measurement
from simsat.importing.names import (
    Role,
    states_a_derived_signal,
    states_a_sensor,
    states_a_set_point,
)
from simsat.importing.roles import Assignment
from simsat.importing.table import Column, Table, quote
from simsat.importing.units import read_label, scale_to_si
from simsat.measurements.plain_csv import STANDARD_COLUMNS, is_wheel_extra
from simsat.measurements.run import Floats

_FEWEST_ROWS = 30
# The rms difference over the signal's spread: below this a copy, and above it another signal.
_COPY, _UNRELATED = 0.002, 0.6


def ask_about_lookalikes(found: Assignment, measured: Mapping[Role, Measurement]) -> None:
    """A controller often logs its command as `wheel_speed`, and the response by another name."""
    used = {source.column for source in found.sources.values()}
    for role, each in measured.items():
        source = found.sources[role]
        if role.quantity not in ("rate", "wheel") or source.choice or _is_sure(source.column):
            continue
        for other in found.table.columns:
            if other in used or states_a_set_point(other.name):
                continue
            if not states_a_derived_signal(other.name) and _follows(found.table, other, each):
                problem = (
                    f"{found.table.source}: {quote(source.column.name)} and {quote(other.name)} "
                    "move together, so one may be a set point"
                )
                found.needs.append(Need(problem, role, "NAME", " with the one that is measured"))
                break


def _is_sure(column: Column) -> bool:
    name = column.name
    is_plain = name.lower() in STANDARD_COLUMNS or is_wheel_extra(name)
    return is_plain or column.meaning is not None or states_a_sensor(name)


def _follows(table: Table, column: Column, taken: Measurement) -> bool:
    """A column with no unit is tried in that of the one taken."""
    try:
        numbers = read_numbers(table, column)
    except InputError:
        return False
    units = [*read_label(column.name).units, *numbers.units]
    scale = scale_to_si(units[0], taken.quantity) if units else taken.scale
    return bool(scale and _are_alike(taken.counts * taken.scale, numbers.values * scale))


def _are_alike(one: Floats, other: Floats) -> bool:
    known = np.isfinite(one) & np.isfinite(other)
    if known.sum() < _FEWEST_ROWS:
        return False
    spread, apart = one[known].std(), np.sqrt(np.mean((one - other)[known] ** 2))
    return bool(_COPY * spread < apart < _UNRELATED * spread)
