"""What Arduino's serial monitor shows: a clock before each line, and cells like `gyro:1.5`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from simsat.importing.limits import check_shape
from simsat.importing.table import Column, Table, Warn, list_lines
from simsat.importing.units import is_unit

_STAMP = re.compile(r"(\d\d:\d\d:\d\d[.:]\d{3}) -?> ?")
_VALUE = re.compile(
    r"[:=]\s*+([-+]?(?:\.?\d[\d.:]*+(?:,\d++)?(?:[eE][-+]?\d+)?|(?:nan|inf|ovf)\b))", re.I
)
_SEPARATOR = re.compile(r"[,;\t|]")
_NUMBER = r"([-+]?\.?\d[\d.]*+(?:[eE][-+]?\d+)?)"
_BETWEEN = r"\s*+[,;|]?\s*+(?<=[\s,;|])"
_VECTOR = re.compile(
    rf"(?<=[^\d])([:=])\s*+[(\[]?{_NUMBER}{_BETWEEN}{_NUMBER}{_BETWEEN}{_NUMBER}[)\]]?+(?![\s,;|]*[-+.\d])"
)
# The sensor's name before its first label: `Gyro: x=1`, `[Gyro] x=1`, `Gyro | x=1`, `Gyro x=1`.
_GROUP = re.compile(
    r"\[(?P<a>[^\]]+)\]\W*(?P<b>\w.*)|(?P<c>.*?[^\s:=|>-])\s*(?:[:=|]|->)[\s|(]*(?P<d>\w.*)"
    r"|(?P<e>.*?[^\s_,;])[\s_,;]+(?P<f>[xyzXYZ](?: ?[(\[].*)?)"
)
_AXIS = re.compile(r"[xyz]( ?[(\[].*)?", re.I)
_LONGEST_LABEL = 200
_SAMPLE_LINES = 100


def take_stamps(lines: list[str]) -> dict[int, str]:
    """Remove the monitor's clock from the lines, and give it by line number."""
    stamps = {}
    for index, line in enumerate(lines):
        if stamp := _STAMP.match(line):
            stamps[index + 1] = f"{stamp[1][:8]}.{stamp[1][9:]}"
            lines[index] = line[stamp.end() :]
    return stamps


def is_labelled(lines: Sequence[str]) -> bool:
    """Whether nearly all of the last lines are `label:value` cells, with labels that recur."""
    sample = [cells for cells, line in _read(lines[-_SAMPLE_LINES:]) if re.search(r"\d", line)]
    counts = Counter(label.name for cells in sample for label in cells)
    recurring = {label for label, count in counts.items() if count > 1}
    return len(recurring) > 1 and 3 * sum(map(bool, sample)) >= 2 * len(sample)


def read_labelled(lines: Sequence[str], source: str, warn: Warn) -> Table:
    """A row may take several lines: it ends where one of its labels comes again."""
    rows: list[dict[str, str]] = []
    numbers: list[int] = []
    labels: dict[str, _Label] = {}
    remarks: list[int] = []
    for number, (cells, line) in enumerate(_read(lines), start=1):
        if not cells:
            remarks += [number] * bool(line.strip())
            continue
        named = {label.name: cell for label, cell in cells.items()}
        if not rows or not rows[-1].keys().isdisjoint(named):
            rows.append({})
            numbers.append(number)
        rows[-1] |= named
        labels |= {label.name: label for label in cells}
        check_shape(source, len(rows), len(labels))
    groups = {label.group for label in labels.values()} - {""}
    if remarks := [number for number in remarks if _heading(lines[number - 1]) not in groups]:
        warn(f"{source}: left out {list_lines(remarks)}, with no measurements")
    columns = [
        Column(
            name,
            tuple(row.get(name, "") for row in rows),
            label.own if label.group else "",
            position=label.position if label.group and len(groups) > 1 else None,
        )
        for name, label in labels.items()
    ]
    return Table(source, columns, numbers)


class _Label(NamedTuple):
    name: str
    group: str
    own: str
    position: int
    """Of its value in the line, where labels count as cells too."""


def _read(lines: Sequence[str]) -> Iterator[tuple[dict[_Label, str], str]]:
    """Each line with its cells. A bare axis belongs to the sensor that was last named."""
    counts = Counter(lines)
    sensor, joint = "", " "
    for line in lines:
        cells: dict[_Label, str] = {}
        names: set[str] = set()
        group = ""
        for text, cell in _cells(line):
            named, own, name = _split_label(text)
            if named:
                sensor, joint = named, "_" if name.startswith(f"{named}_") else " "
                group = group if _AXIS.fullmatch(own) else named
            elif _AXIS.fullmatch(own) and sensor:
                named, name = sensor, f"{sensor}{joint}{own}"
            elif group:
                named, name = group, f"{group}/{own}"
            if name in names:
                name = f"{name} {len(cells) + 1}"
            names.add(name)
            cells[_Label(name, named, own, 2 * len(cells) + 2)] = cell
        if not cells and counts[line] > 1 and (heading := _heading(line)):
            sensor = heading
        yield cells, line


def _heading(line: str) -> str:
    """A sensor's name on a line of its own."""
    return line.strip(" \t\n:=-[]")[:_LONGEST_LABEL]


@lru_cache(maxsize=1024)
def _split_label(text: str) -> tuple[str, str, str]:
    """The sensor that a label names, if any, the rest of it, and the column's name."""
    if not (match := _GROUP.fullmatch(text)):
        return "", text, text
    group, own = filter(None, match.groups())
    if re.fullmatch(rf"{re.escape(group)}[ _]{re.escape(own)}", text):
        return group, own, text
    return group, own, f"{group} {own}" if _AXIS.fullmatch(own) else f"{group}/{own}"


def _cells(line: str) -> list[tuple[str, str]]:
    """The labels and their values. Empty unless every value on the line has a label."""
    if ":" not in line and "=" not in line:
        return []
    line = _VECTOR.sub(r"\1 x=\2, y=\3, z=\4", line)
    # With a separator at the end, what follows the last value is its unit.
    pieces = _VALUE.split(line.strip().rstrip(",;|") + ",")
    cells = []
    label = pieces[0].strip(" >")
    for value, after in zip(pieces[1::2], pieces[2::2], strict=True):
        if len(label) > _LONGEST_LABEL:
            return []
        group, own, _ = _split_label(label)
        if not (group or own)[:1].isalpha() or _SEPARATOR.search(group + own):
            return []
        unit, following = _unit_and_label(after)
        cells.append((label, f"{value} {unit}".strip()))
        label = following
    return [] if re.search(r"[,;\t|] *[-+.]?\d", pieces[-1]) else cells


@lru_cache(maxsize=1024)
def _unit_and_label(between: str) -> tuple[str, str]:
    """What stands between two values: the unit of one, and the label of the next."""
    unit, *rest = _SEPARATOR.split(between)
    if rest:
        *before, label = (part.strip() for part in rest)
        sensor = next((part for part in before if part.endswith(":")), "")
        return unit.strip(), f"{sensor} {label}".strip()
    first, _, others = between.strip().partition(" ")
    if not between.startswith(" ") or (is_unit(first.strip("[]()")) and others):
        return first, others.strip()
    return "", between.strip()
