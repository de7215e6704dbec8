"""The sheets of an Excel or OpenDocument workbook, as tables."""

import io
import math
import zipfile
from datetime import date, datetime, timedelta
from typing import NamedTuple

from simsat.importing.confined import Packed
from simsat.importing.layout import Row
from simsat.importing.limits import check_bytes, check_shape
from simsat.importing.options import DecimalMark
from simsat.importing.table import NotALogError, Table, Warn, list_names, quote
from simsat.importing.tagged import find_tables

_ADVICE = "; clear any cell that lies far from the others, or save the table as CSV"


class _Sheet(NamedTuple):
    name: str
    first_line: int
    rows: list[list[object]]


def read_workbook(packed: Packed, decimal: DecimalMark | None, warn: Warn) -> list[Table]:
    """Formulas are read as the values that were last saved with them."""
    from python_calamine import CalamineWorkbook

    def parse(content: bytes) -> list[_Sheet]:
        if content.startswith(b"PK"):
            _check_archive(content, packed.source)
        book, sheets, cells = CalamineWorkbook.from_filelike(io.BytesIO(content)), [], 0
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            cells += sheet.height * sheet.width
            check_shape(packed.source, sheet.height, sheet.width, cells)
            if sheet.start is not None:
                sheets.append(_Sheet(name, sheet.start[0] + 1, list(map(list, sheet.to_python()))))
        return sheets

    sheets = packed.parse(parse, "a workbook", _ADVICE)
    tables, refusals = [], {}
    for name, first_line, values in sheets:
        rows = [Row(line, list(map(_as_text, row))) for line, row in enumerate(values, first_line)]
        source = f"{packed.source}, sheet {quote(name)}"
        try:
            tables += find_tables([row for row in rows if any(row.cells)], source, decimal, warn)
        except NotALogError as error:
            refusals[name] = error
    if not tables:
        if len(refusals) == 1:
            raise refusals.popitem()[1]
        names = f" in the sheets {list_names(refusals)}" if refusals else ""
        raise NotALogError(f"{packed.source} holds no table of numbers{names}")
    if refusals:
        warn(f"{packed.source}: left out sheet {list_names(refusals)}, with no log in it")
    return tables


def _check_archive(content: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
    check_bytes(source, sum(part.file_size for part in parts))
    if not any(part.filename.startswith(("xl/", "xl\\", "content.xml")) for part in parts):
        raise NotALogError(f"{source} is a zip archive, and no workbook; unpack it")


def _as_text(value: object) -> str:
    """As a text file would hold the cell, so that both are read by the same rules."""
    match value:
        case float():
            return _without_decimal_mark(value)
        case timedelta():
            return f"{_without_decimal_mark(value.total_seconds())} s"
        case date() if not isinstance(value, datetime):
            return f"{value} 00:00:00"
    return str(value).strip()


def _without_decimal_mark(value: float) -> str:
    """1.25 is 125e-2: a true number means the same whichever mark the text cells use."""
    if not math.isfinite(value):
        return ""
    digits, _, exponent = repr(value).removesuffix(".0").partition("e")
    whole, _, fraction = digits.partition(".")
    power = int(exponent or 0) - len(fraction)
    return f"{whole}{fraction}e{power}" if power else whole + fraction
