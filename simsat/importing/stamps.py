"""Date and clock stamps, as seconds."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime
from itertools import product

import numpy as np

from simsat.errors import InputError
from simsat.importing.cells import is_missing, is_number
from simsat.importing.options import DateOrder
from simsat.importing.table import Column, Table, quote
from simsat.measurements.run import Floats

_DAY_S = 86_400.0
_UNIX_EPOCH = date(1970, 1, 1)
_DATE_LAYOUTS: dict[DateOrder, str] = {
    "ymd": "{year} {month} %d",
    "dmy": "%d {month} {year}",
    "mdy": "{month} %d {year}",
}
_STAMP = re.compile(
    r"(?:(?P<date>\w{1,9}[-/., ]{1,2}\w{1,9}[-/., ]{1,2}\d{1,4})(?:T|_|,?\s+))?"
    r"(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d):(?P<second>[0-5]\d(?:[.,]\d+)?)"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|GMT)?"
    r"(?:(?P<zone_sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?",
    re.I,
)
_LIKE_A_STAMP = re.compile(r"[\w\s,./-]{0,24}\d:\d\d[\w\s.:+-]*(,\d+)?|\d+([-/.])\w+\2\d+")


def is_stamp(cell: str) -> bool:
    """Whether the cell is meant as a date or a clock time, even one that cannot be used."""
    return _LIKE_A_STAMP.fullmatch(cell) is not None and not is_number(cell)


def read_stamps(table: Table, column: Column, order: DateOrder | None) -> Floats:
    """Seconds since 1970, or since midnight if there are no dates. No zone means UTC."""
    stamps: dict[int, re.Match[str]] = {}
    for row, cell in enumerate(column.cells):
        if stamp := _STAMP.fullmatch(cell):
            stamps[row] = stamp
        elif not is_missing(cell):
            raise InputError(
                f"{table.place(column, row)}: {quote(cell)} is not a time with hours, minutes and "
                "seconds; write it like 2024-01-31 13:45:07.25 or 13:45:07.25"
            )
    seconds = np.array([_clock_s(stamp) for stamp in stamps.values()])
    dates = {row: stamp["date"] or "" for row, stamp in stamps.items()}
    if any(dates.values()):
        days = _read_dates(table, column, dates, order)
        seconds += _DAY_S * np.array([days[text] for text in dates.values()])
    else:
        seconds = np.unwrap(seconds, period=_DAY_S)
    time_s = np.full(len(column.cells), math.nan)
    time_s[list(stamps)] = seconds
    return time_s


def _clock_s(stamp: re.Match[str]) -> float:
    hour, minute = int(stamp["hour"]), int(stamp["minute"])
    if stamp["half"]:
        hour = hour % 12 + (12 if stamp["half"].upper() == "PM" else 0)
    if stamp["zone_sign"]:
        hour -= int(stamp["zone_sign"] + stamp["zone_hour"])
        minute -= int(stamp["zone_sign"] + (stamp["zone_minute"] or "0"))
    return 3600 * hour + 60 * minute + float(stamp["second"].replace(",", "."))


def _read_dates(
    table: Table, column: Column, dates: dict[int, str], order: DateOrder | None
) -> dict[str, int]:
    """Each date as days since 1970. The order of its fields may stay open if it changes no span."""
    readings = {
        candidate: _days_since_1970(set(dates.values()), candidate)
        for candidate in ([order] if order else _DATE_LAYOUTS)
    }
    best = max(readings.values(), key=len)
    for row, text in dates.items():
        if text not in best:
            raise InputError(
                f"{table.place(column, row)}: {column.cells[row]!r} has no valid date"
                + (f" in --date-order {order}" if order else "; write it like 2024-01-31")
            )
    complete = {name: days for name, days in readings.items() if len(days) == len(best)}
    if any(len({days[text] - best[text] for text in best}) > 1 for days in complete.values()):
        row = min(dates)
        flags = " or ".join(f"--date-order {name}" for name in complete)
        raise InputError(f"{table.place(column, row)}: {dates[row]!r} is ambiguous; give {flags}")
    return best


def _days_since_1970(dates: Collection[str], order: DateOrder) -> dict[str, int]:
    """Those of the dates that are valid in this order."""
    days = {}
    for text, year, month in product(dates, ("%Y", "%y"), ("%m", "%b", "%B")):
        layout = _DATE_LAYOUTS[order].format(year=year, month=month)
        with suppress(ValueError):
            parsed = datetime.strptime(re.sub(r"[-/., ]+", " ", text), layout)
            days[text] = (parsed.date() - _UNIX_EPOCH).days
    return days
