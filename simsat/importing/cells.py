"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simsat.errors import InputError
from simsat.importing.options import DecimalMark
from simsat.importing.table import Column, Table, quote
from simsat.measurements.run import Floats

_MISSING = re.compile(r"|[-–—]+|[-+]?(nan|inf|infinity|∞)|#?n/?a|#nv|null|none|ovf|#\S+[!?]", re.I)
_MARKS: dict[DecimalMark, str] = {"point": ".", "comma": ","}
_LONGEST_NUMBER = 400


def _number_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<sign>[-+]?) *(?=[{decimal}]?\d)"
        rf"(?P<whole>[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+|\d*)"
        rf"(?:[{decimal}](?P<fraction>\d*))?(?P<exponent>[eE][-+]?\d+)?"
        r" *+(?:(?P<open>[(\[])?(?P<unit>(?:[^\W\d_]|[°%])[^,;:\t]*)(?(open)[)\]]))?"
    )


_NUMBER = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where a measurement is missing."""
    units: dict[str, list[int]]
    """The rows that carry each unit in the cell itself."""


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return any(_match(cell, decimal) for decimal in _MARKS)


def read_numbers(table: Table, column: Column) -> Numbers:
    cells = column.cells
    units: dict[str, list[int]] = {}
    values = _read_bare(cells, table.decimal) if isinstance(cells, tuple) else cells
    if values is None:
        values = np.full(len(cells), math.nan)
        for row, cell in enumerate(cells):
            if number := _match(cell, table.decimal):
                whole = re.sub(r"\D", "", number["whole"])
                fraction, exponent = number["fraction"] or "", number["exponent"] or ""
                values[row] = float(f"{number['sign']}{whole}.{fraction}{exponent}")
                if number["unit"]:
                    units.setdefault(number["unit"], []).append(row)
            elif not is_missing(cell):
                raise InputError(
                    f"{table.place(column, row)}: {quote(cell)} is not a number with a decimal "
                    f"{table.decimal}; correct the cell, or empty it"
                )
    return Numbers(np.where(np.isfinite(values), values, math.nan), units)


def find_decimal_mark(table: Table, *, comma_separated: bool) -> DecimalMark:
    """The mark that the cells prove. 0,5 and 1,25 prove a comma; 1,250 could be thousands."""
    proofs: dict[DecimalMark, str] = {}
    doubts: dict[DecimalMark, str] = {}
    for decimal, mark in _MARKS.items():
        for column in table.columns:
            if decimal in proofs or mark not in "".join(column.cells):
                continue
            for row, cell in enumerate(column.cells):
                if mark in cell and _match(cell, decimal):
                    either_way = all(_match(cell, other) for other in _MARKS)
                    found = doubts if either_way else proofs
                    found.setdefault(decimal, f"{table.place(column, row)}: {quote(cell)}")
                    if not either_way:
                        break
    fix = "give --decimal point or --decimal comma"
    if len(proofs) > 1:
        raise InputError(
            f"{proofs['comma']} has a decimal comma, but {proofs['point']} has a point; {fix}"
        )
    if proofs:
        return next(iter(proofs))
    if comma_separated:
        doubts.pop("point", None)
    if doubts:
        raise InputError(f"{next(iter(doubts.values()))} may show decimals or thousands; {fix}")
    return "point"


def _match(cell: str, decimal: DecimalMark) -> re.Match[str] | None:
    if len(cell) > _LONGEST_NUMBER:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.replace("º", "°")).replace("−", "-")
    return _NUMBER[decimal].fullmatch(cell)


def _read_bare(cells: Sequence[str], decimal: DecimalMark) -> Floats | None:
    """The fast path, for a column of nothing but ungrouped numbers and empty cells."""
    text = "".join(cells)
    if "_" in text or (decimal == "comma" and "." in text):
        return None
    if decimal == "comma":
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        return np.array([float(cell) if cell else math.nan for cell in cells])
    except ValueError:
        return None
