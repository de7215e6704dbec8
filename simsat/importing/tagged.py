"""Rows in which sensors take turns, each named by a tag: `gyro,0.1,0.2,0.3` and `wheel,52`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from simsat.importing.cells import find_decimal_mark, is_missing
from simsat.importing.layout import Row, find_table, is_value
from simsat.importing.limits import check_shape
from simsat.importing.names import GENERIC_NAME, TIME, recognise
from simsat.importing.options import DecimalMark
from simsat.importing.table import Column, Table, Warn, list_lines
from simsat.importing.units import read_label
from simsat.measurements.run import AXES

_SAMPLE_ROWS, _FEWEST_ROWS = 400, 6
_LAST_PLACE = 3  # A tag comes before its values, and after no more than a counter and a time.
_MOST_TAGS = 50
_TAGGED_SHARE, _CHANGING_SHARE = 0.9, 0.02


def find_tables(
    rows: Sequence[Row], source: str, decimal: DecimalMark | None, warn: Warn, separator: str = ""
) -> list[Table]:
    """As `find_table`, but with a stream for each tag if the rows have tags."""
    if (place := _find_tag(rows)) is None:
        return [find_table(rows, source, decimal, warn, separator)]
    header = _header(rows, place)
    by_tag: dict[str, list[Row]] = {}
    for row in rows:
        if _is_tagged(row.cells, place):
            by_tag.setdefault(row.cells[place], []).append(row)
    tables = []
    for tag, own in by_tag.items():
        [(width, count)] = Counter(len(row.cells) for row in own).most_common(1)
        if count > 2:
            check_shape(source, len(own), width)
            table = _stream(own, width, _tag_name(tag), place, header, source)
            mark = decimal or find_decimal_mark(table, comma_separated=separator == ",")
            tables.append(replace(table, decimal=mark))
    kept = {line for table in tables for line in table.lines}
    if others := [row.line for row in rows if row.line not in kept and row.cells != header]:
        warn(f"{source}: left out {list_lines(others)}, which do not fit any sensor's rows")
    return tables or [find_table(rows, source, decimal, warn, separator)]


def _find_tag(rows: Sequence[Row]) -> int | None:
    """The place of the cell that names each row's sensor, if there is one.

    A controller's state is a word too. But a state lasts, and its log has names for its columns.
    """
    sample = [row.cells for row in rows[-_SAMPLE_ROWS:] if any(map(is_value, row.cells))]
    for place in range(_LAST_PLACE):
        tags = [cells[place] for cells in sample if _is_tagged(cells, place)]
        if len(tags) < max(_FEWEST_ROWS, _TAGGED_SHARE * len(sample)):
            continue
        counts = Counter(tags)
        recurring = [tag for tag, count in counts.items() if count > 2]
        repeats = Counter(tag for tag, following in pairwise(tags) if tag == following)
        changes = len(tags) - 1 - repeats.total()
        if not 1 < len(recurring) <= _MOST_TAGS or changes < max(4, _CHANGING_SHARE * len(tags)):
            continue
        lasting = sum(repeats[tag] > 0.1 * counts[tag] for tag in recurring)
        header = _header(rows, place)
        if not any(map(_names_a_speed, header)) and (
            lasting <= 1 or any(_names_a_speed(_tag_name(tag)) for tag in recurring)
        ):
            return place
    return None


def _stream(
    rows: Sequence[Row], width: int, tag: str, place: int, header: Sequence[str], source: str
) -> Table:
    """A row of another width is left out, but keeps its place in time."""
    whole = {number: row for number, row in enumerate(rows) if len(row.cells) == width}
    cells = list(zip(*(row.cells for row in whole.values()), strict=True))
    values = [index for index in range(place + 1, width) if any(map(is_value, cells[index]))]
    columns = []
    for index in [*range(place), *values]:
        given = header[index] if index < len(header) else ""
        label, meaning = read_label(given), recognise(given)
        if index < place or (meaning and meaning[1] == TIME):
            name = given or f"column {index + 1}"
        elif len(values) == 1 or re.fullmatch(GENERIC_NAME, label.stem) or not given:
            own = AXES[values.index(index)] if len(values) == len(AXES) else f"column {index + 1}"
            units = "".join(f" ({unit})" for unit in label.units)
            name = (tag if len(values) == 1 else f"{tag} {own}") + units
        else:
            name = f"{tag} {given}"
        columns.append(Column(name, cells[index], given, position=index + 1))
    lines = [row.line for row in whole.values()]
    return Table(f"{source}, {tag}", columns, lines, stream=tag, sample_numbers=list(whole))


def _is_tagged(cells: Sequence[str], place: int) -> bool:
    tag = cells[place] if place < len(cells) else ""
    return not (is_missing(tag) or is_value(tag)) and any(map(is_value, cells[place + 1 :]))


def _header(rows: Sequence[Row], place: int) -> list[str]:
    """The row just above the first tagged one, if it has a name for each of that one's cells."""
    for above, row in pairwise(rows):
        if _is_tagged(above.cells, place) and _is_tagged(row.cells, place):
            break
        is_names = not any(map(is_value, above.cells)) and len(above.cells) >= len(row.cells)
        if is_names and _is_tagged(row.cells, place):
            return above.cells
    return []


def _tag_name(tag: str) -> str:
    return re.sub(r"^\[(.*)\]$", r"\1", tag.strip(" :=>$#"))


def _names_a_speed(name: str) -> bool:
    meaning = recognise(name)
    return meaning is not None and meaning[1].quantity in ("rate", "wheel")
