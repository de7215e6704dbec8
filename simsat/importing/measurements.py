"""One column in SI units, by the unit and factor that its flag, its name or its cells give."""

from dataclasses import dataclass

import numpy as np

from simsat.importing.cells import read_numbers
from simsat.importing.flags import Need, usual_units
from simsat.importing.names import Role, states_a_speed
from simsat.importing.roles import Assignment
from simsat.importing.table import quote
from simsat.importing.units import STAND_INS, read_label, scale_to_si
from simsat.measurements.run import Floats


@dataclass(frozen=True)
class Measurement:
    counts: Floats
    """The numbers as logged, or in SI units if their unit changes from cell to cell."""
    scale: float
    """From one count to SI units."""
    quantity: str
    """That of its role, or what stands in for a speed: an angle or momentum."""
    unit: str
    """As it was stated, after any factor."""


def measure(found: Assignment, role: Role) -> Measurement | Need:
    """The numbers of a role's column, or the flag that would settle their unit."""
    table, column, choice = found.table, found.sources[role].column, found.sources[role].choice
    numbers = read_numbers(table, column)
    flag = choice.unit if choice else None
    stated = (flag,) if flag else read_label(column.name).units
    quantity = role.quantity
    for stand_in in STAND_INS.get(role.quantity, ()):
        is_slip = stand_in == "angle" and not flag and states_a_speed(column.name)
        if not is_slip and any(scale_to_si(unit, stand_in) for unit in stated or numbers.units):
            quantity = stand_in
    stated_scales = {scale_to_si(unit, quantity) for unit in stated}
    scale = next(iter(stated_scales)) if len(stated_scales) == 1 else None
    factor = choice.factor if choice else 1.0

    def need(row: int, problem: str) -> Need:
        times = "" if factor == 1 else f"{factor:.15g}"
        target = f"{found.reference(column)}:{times}UNIT"
        return Need(f"{table.place(column, row)}: {problem}", role, target)

    scales = np.full(len(numbers.values), scale or np.nan)
    for unit, rows in numbers.units.items():
        cell_scale = scale_to_si(unit, quantity)
        if cell_scale is None or (scale and cell_scale != scale):
            expected = quote(stated[0])[1:-1] if scale else usual_units(role)
            return need(rows[0], f"{quote(column.cells[rows[0]])} is not in {expected}")
        scales[rows] = cell_scale

    unitless = np.flatnonzero(np.isnan(scales) & ~np.isnan(numbers.values))
    if unitless.size:
        row = int(unitless[0])
        unit = f"an unclear unit ({quote(', '.join(stated))[1:-1]})" if stated else "no unit"
        return need(row, f"{numbers.values[row]:g} has {unit}")
    distinct = [scale] if scale else np.unique(scales[~np.isnan(scales)])
    units = " and ".join(stated[:1] if scale else numbers.units)
    units = units if factor == 1 else f"{factor:.8g} {units}"
    if len(distinct) == 1:
        return Measurement(numbers.values, float(distinct[0]) * factor, quantity, units)
    return Measurement(numbers.values * scales, factor, quantity, units)
