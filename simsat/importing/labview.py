"""LabVIEW's measurement files: .lvm, which is text, and .tdms."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simsat.errors import InputError
from simsat.importing.cells import is_missing, is_number, read_numbers
from simsat.importing.confined import Packed
from simsat.importing.layout import Row
from simsat.importing.limits import check_shape
from simsat.importing.options import DecimalMark
from simsat.importing.signals import Signal, clock_column, gather, with_unit
from simsat.importing.table import Column, NotALogError, Table, Warn, list_lines, list_names, quote
from simsat.measurements.run import Floats

_LVM_SIGNATURE = "LabVIEW Measurement"
_TIME = "X_Value"


@dataclass
class _Segment:
    tags: dict[str, Row]
    """The header's rows by their first cell. A channel's entry stands in the channel's column."""
    names: list[str]
    rows: list[Row] = field(default_factory=list)

    def tag(self, name: str, index: int) -> str:
        """With a time column for each channel, the entry may stand above that."""
        cells = self.tags[name].cells if name in self.tags else []
        places = [index, index - 1] if index > 1 and self.names[index - 1] == _TIME else [index]
        return next((cells[at] for at in places if at < len(cells) and cells[at]), "")


def is_lvm(lines: Sequence[str]) -> bool:
    return bool(lines) and lines[0].startswith(_LVM_SIGNATURE)


def read_lvm(
    lines: Sequence[str], source: str, decimal: DecimalMark | None, warn: Warn
) -> list[Table]:
    """Segments are joined. Without a time column, the times come from X0 and Delta_X."""
    separator = "," if lines[0].startswith(_LVM_SIGNATURE + ",") else "\t"
    segments = list(_segments(lines, separator, source, warn))
    if not segments:
        raise NotALogError(f"{source} holds no rows of numbers below a line of names")
    if decimal is None:
        has_commas = separator != "," and any("," in row.cells[1] for row in segments[0].rows)
        stated = segments[0].tag("Decimal_Separator", 1)
        decimal = "comma" if stated == "," or (has_commas and not stated) else "point"

    channels: dict[tuple[int, str, str], tuple[list[str], list[int], list[Floats]]] = {}
    for segment in segments:
        for index, name in enumerate(segment.names):
            rows = [row for row in segment.rows if index < len(row.cells)]
            if name == _TIME or not any(row.cells[index] for row in rows):
                continue
            if name == "Comment":
                warn(f"{source}: left out the comments")
                continue
            label = with_unit(name, segment.tag("Y_Unit_Label", index))
            unit = "s" if segment.tag("X_Dimension", index) in ("", "Time") else ""
            cells, numbers, times = channels.setdefault((index, label, unit), ([], [], []))
            cells += [row.cells[index] for row in rows]
            numbers += [row.line for row in rows]
            times.append(_times(segment, index, rows, Table(source, [], [], (), decimal)))
    signals = (
        Signal(Column(name, tuple(cells)), clock_column(np.concatenate(times), unit, _TIME), "", at)
        for (_, name, unit), (cells, at, times) in channels.items()
    )
    return gather(signals, source, decimal)


def _segments(lines: Sequence[str], separator: str, source: str, warn: Warn) -> Iterator[_Segment]:
    tags: dict[str, Row] = {}
    segment, special, stray = None, False, []
    for number, line in enumerate(lines, start=1):
        row = Row(number, [cell.strip() for cell in line.split(separator)])
        first = row.cells[0]
        if special or first == "***Start_Special***":
            special = first != "***End_Special***"
        elif first == _TIME:
            segment = _Segment(tags, row.cells)
            tags = {key: tags[key] for key in ("Decimal_Separator",) if key in tags}
        elif not (is_number(first) or is_missing(first)):
            tags[first] = row
        elif segment and len(row.cells) > 1 and any(row.cells):
            if any(row.cells[len(segment.names) :]):
                raise InputError(f"{source}, line {number} has more cells than there are names")
            if not segment.rows:
                yield segment
            segment.rows.append(row)
            check_shape(source, len(segment.rows), len(segment.names))
        elif any(row.cells):
            stray.append(number)
    if stray := sorted(stray + [row.line for row in tags.values() if row.line > _end(segment)]):
        warn(f"{source}: left out {list_lines(stray)}, with no measurements")


def _end(segment: _Segment | None) -> int:
    """The last line of a segment's header."""
    return max((row.line for row in segment.tags.values()), default=0) if segment else 0


def _times(segment: _Segment, index: int, rows: Sequence[Row], blank: Table) -> Floats:
    def numbers(name: str, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        table = Table(blank.source, [], lines, (), blank.decimal)
        return read_numbers(table, Column(name, tuple(cells))).values

    at = index - 1 if segment.names[index - 1] == _TIME else 0
    if any(cells := [row.cells[at] for row in rows]):
        return numbers(_TIME, cells, [row.line for row in rows])
    if not segment.tag("Delta_X", index):
        raise InputError(
            f"{blank.source} has neither times nor a Delta_X above line {rows[0].line}"
        )
    entries = [segment.tag("X0", index) or "0", segment.tag("Delta_X", index)]
    start, step = numbers("X0, Delta_X", entries, [segment.tags["Delta_X"].line] * 2)
    times: Floats = np.round(start + step * np.arange(len(rows)), 9)
    return times


def read_tdms(packed: Packed, warn: Warn) -> list[Table]:
    """Each group is a table. A waveform's times come from its properties."""
    from nptdms import TdmsFile

    def parse(content: bytes) -> tuple[list[Table], list[str], bool]:
        signals, left_out = [], []
        file = TdmsFile.open(io.BytesIO(content))
        channels = [each for group in file.groups() for each in group.channels()]
        check_shape(packed.source, cells=sum(map(len, channels)))
        starts = [each.properties.get("wf_start_time") for each in channels]
        origin = min((start for start in starts if isinstance(start, np.datetime64)), default=None)
        for channel in channels:
            if len(channel) > 1 and channel.dtype.kind in "biufM":
                signals.append(_tdms_signal(channel, origin))
            else:
                left_out.append(f"{channel.group_name}/{channel.name}")
        return gather(signals, packed.source), left_out, file.file_status.incomplete_final_segment

    tables, left_out, cut_short = packed.parse(parse, "a TDMS file")
    if not tables:
        raise NotALogError(f"{packed.source} holds no channel of numbers")
    if cut_short:
        warn(f"{packed.source} is cut short, and was read as far as it goes")
    if left_out:
        warn(f"{packed.source}: left out {list_names(left_out)}: not series of numbers")
    return tables


def _tdms_signal(channel: Any, origin: np.datetime64 | None) -> Signal:
    properties, values = channel.properties, channel[:]
    group, second = f"group {quote(channel.group_name)}", np.timedelta64(1, "s")
    if values.dtype.kind == "M":
        seconds = (values - np.datetime64("1970-01-01")) / second
        return Signal(Column(with_unit(channel.name, "s"), seconds, is_clock=True), None, group)
    name = with_unit(channel.name, properties.get("unit_string"))
    column = Column(name, values.astype(np.float64), f"{channel.group_name}/{channel.name}")
    if "wf_increment" not in properties:
        return Signal(column, None, group)
    start_s = properties.get("wf_start_offset", 0.0)
    if origin is not None and "wf_start_time" in properties:
        start_s += (properties["wf_start_time"] - origin) / second
    times = np.round(start_s + properties["wf_increment"] * np.arange(len(values)), 9)
    return Signal(column, clock_column(times, properties.get("wf_xunit_string") or "s"), group)
