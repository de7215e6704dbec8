"""Column names, from a header of one row or several."""

import re
from collections.abc import Sequence

from simsat.importing.cells import is_missing
from simsat.importing.units import is_unit
from simsat.measurements.plain_csv import without_text_mark

_LONGEST_GROUP = 200


def read_header(preamble: list[list[str]]) -> tuple[list[str], list[str]]:
    """The column names, with any units below and group names above, and the row they stand in."""
    *above, header = preamble
    units: list[str] = []
    if above and len(above[-1]) >= len(header) and _is_units_row(header):
        units, header = header, above.pop()
    names = [without_text_mark(" ".join(name.split())) for name in header]
    names[0] = re.sub(r"^[#%]\s*", "", names[0])
    named = [name for name in names if name]
    if above and len(set(named)) < len(named):
        # A merged cell is saved once, above the first column that it spans.
        group = ""
        for index, cell in enumerate((above[-1] + [""] * len(names))[: len(names)]):
            group = cell[:_LONGEST_GROUP] or group
            names[index] = f"{group} {names[index]}".strip()
    for index, unit in enumerate(units):
        if not is_missing(unit):
            names[index] += f" ({unit.strip('()[]')})"
    return names, header


def _is_units_row(cells: Sequence[str]) -> bool:
    return sum(is_unit(cell) or cell.startswith(("(", "[")) for cell in cells) >= 2
