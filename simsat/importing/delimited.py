"""Splits delimited text into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from simsat.errors import InputError
from simsat.importing.cells import find_decimal_mark
from simsat.importing.decoding import refuse_binary
from simsat.importing.layout import Row, is_value, unless_no_log
from simsat.importing.names import MONITOR_TIME
from simsat.importing.options import DecimalMark
from simsat.importing.sentences import holds_sentences, read_sentences
from simsat.importing.serial_monitor import is_labelled, read_labelled, take_stamps
from simsat.importing.table import Column, Table, Warn
from simsat.importing.tagged import find_tables

# Commas and spaces also occur inside numbers, so they come last.
_SEPARATORS = "\t;|, "
_SAMPLE_ROWS = 100


def read_delimited(
    lines: list[str], source: str, decimal: DecimalMark | None, warn: Warn
) -> list[Table]:
    """One table, or a stream for each sensor if the sensors take turns."""
    stamps = take_stamps(lines)
    return [_with_clock(table, stamps) for table in _read(lines, source, decimal, warn)]


def _read(lines: list[str], source: str, decimal: DecimalMark | None, warn: Warn) -> list[Table]:
    if holds_sentences(lines):  # Their checksums tell which are hit by noise on the line.
        return read_sentences(lines, source, warn)
    refuse_binary(lines, source)
    if is_labelled(lines):
        table = read_labelled(lines, source, warn)
        with unless_no_log([[column.name for column in table.columns]]):
            decimal = decimal or find_decimal_mark(table, comma_separated=True)
        return [replace(table, decimal=decimal)]
    separator = _find_separator(lines)
    with unless_no_log(line.split(separator) for line in lines):
        rows = list(_split(lines, separator, source))
    return find_tables(rows, source, decimal, warn, separator)


def _with_clock(table: Table, stamps: dict[int, str]) -> Table:
    if not stamps:
        return table
    clock = Column(MONITOR_TIME, tuple(stamps.get(line, "") for line in table.lines))
    return replace(table, columns=[*table.columns, clock])


def _find_separator(lines: Sequence[str]) -> str:
    with_digits = (line for line in reversed(lines) if re.search(r"\d", line))
    sample = [line.replace('"', "") for line in islice(with_digits, _SAMPLE_ROWS)]

    def splits_into_values(line: str, separator: str) -> bool:
        values = (cell for cell in line.split(separator) if is_value(cell.strip()))
        return bool(next(values, None) and next(values, None))

    def splits_off_a_tag(line: str, separator: str) -> bool:
        tag, _, value = line.strip().partition(separator)
        return tag[:1].isalpha() and is_value(value.strip())

    for splits in (splits_into_values, splits_off_a_tag):
        scores = {each: sum(splits(line, each) for line in sample) for each in _SEPARATORS}
        if any(scores.values()):
            break
    return next(key for key, score in scores.items() if 2 * score >= max(scores.values()))


def _split(lines: Iterable[str], separator: str, source: str) -> Iterator[Row]:
    """The rows that are not empty, with their cells trimmed."""
    if separator == " ":
        # Spaces also come before a bracketed unit and after a comment sign.
        lines = (re.sub(r"^[#%]\s*|(?<!\s)\s++(?=[(\[])", "", line.strip()) for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if any(trimmed := [cell.strip() for cell in cells]):
                yield Row(line, trimmed)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: check the quotation marks ({error})") from None
