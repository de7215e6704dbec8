"""A terminal's capture of NMEA-style sentences, such as a VectorNav's `$VNYMR,…*67`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from drivers.vn100.sentences import checksum
from simsat.importing.layout import is_value
from simsat.importing.limits import check_shape
from simsat.importing.names import MONITOR_TIME, recognise
from simsat.importing.stamps import is_stamp
from simsat.importing.table import Column, NotALogError, Table, Warn, list_lines

_SENTENCE = re.compile(r"\$(?P<body>[A-Z]\w{1,11},[^$*]*)\*(?P<sum>(?:[0-9A-Fa-f]{2}){1,2}|XX)\s*")
_SAMPLE_LINES = 100
_FEWEST_OF_A_KIND = 2
# A VectorNav's answers to commands, which are no samples.
_REPLY = re.compile(r"VN(RRG|WRG|ERR|ASY|WNV|RFS|RST|TAR|BOM)")


def _vector(name: str, unit: str) -> list[str]:
    return [f"{name}_{axis} ({unit})" for axis in "xyz"]


_ANGLES = ["yaw (deg)", "pitch (deg)", "roll (deg)"]
_QUATERNION = ["qx", "qy", "qz", "qw"]
_FIELD, _FORCE = _vector("mag", "gauss"), _vector("accel", "m/s2")
_RATE, _FREE = _vector("gyro", "rad/s"), _vector("accel_less_gravity", "m/s2")
_FIELDS = {
    "VNYPR": _ANGLES,
    "VNQTN": _QUATERNION,
    "VNMAG": _FIELD,
    "VNACC": _FORCE,
    "VNGYR": _RATE,
    "VNMAR": [*_FIELD, *_FORCE, *_RATE],
    "VNYMR": [*_ANGLES, *_FIELD, *_FORCE, *_RATE],
    "VNQMR": [*_QUATERNION, *_FIELD, *_FORCE, *_RATE],
    "VNYBA": [*_ANGLES, *_FREE, *_RATE],
    "VNYIA": [*_ANGLES, *_FREE, *_RATE],
    "VNIMU": [*_FIELD, *_FORCE, *_RATE, "temperature (°C)", "pressure (kPa)"],
}


@dataclass(frozen=True)
class _Sentence:
    line: int
    kind: str
    cells: list[str] | None = None
    """With any that the logger wrote around it. None if the sentence is damaged."""
    stamp: str = ""


def holds_sentences(lines: Sequence[str]) -> bool:
    sample = [line for line in lines[-_SAMPLE_LINES:] if re.search(r"\d", line)]
    found = filter(None, map(_SENTENCE.search, sample))
    # A quoted sentence is just one cell of an ordinary table.
    return 2 * sum('"' not in each.string[: each.start()] for each in found) > len(sample)


def read_sentences(lines: Sequence[str], source: str, warn: Warn) -> list[Table]:
    """A table for each kind of sentence. A damaged one is left out, but keeps its place in time."""
    sentences: list[_Sentence] = []
    remarks: list[int] = []
    for number, line in enumerate(lines, start=1):
        found = _read_line(line, number)
        # A capture mostly begins in the middle of a sentence.
        found = [each for each in found if each.kind or sentences]
        sentences += (each for each in found if not _REPLY.fullmatch(each.kind))
        if line.strip() and not (sentences and sentences[-1].line == number):
            remarks.append(number)
    counts = Counter(each.kind for each in sentences if each.cells)
    kinds = [kind for kind, count in counts.most_common() if count >= _FEWEST_OF_A_KIND]
    if not kinds:
        raise NotALogError(f"{source} holds sentences, but no series of them with right checksums")
    check_shape(source, columns=len(kinds))
    by_kind: dict[str, list[_Sentence]] = {kind: [] for kind in kinds}
    follows: dict[str, str] = {}
    last = kinds[0]
    for each in sentences:
        if each.kind in by_kind:
            follows[last], last = each.kind, each.kind
        elif each.cells:
            remarks.append(each.line)
            continue
        else:  # Its name is damaged too, so it is taken for the kind that was due.
            last = follows.get(last, last)
        by_kind[last].append(each)
    if remarks:
        warn(f"{source}: left out {list_lines(sorted(remarks))}, with no measurements")
    above = lines[: sentences[0].line - 1]
    return [_table(kind, by_kind[kind], above, source, alone=len(kinds) == 1) for kind in kinds]


def _read_line(line: str, number: int) -> list[_Sentence]:
    before, *pieces = line.split("$")
    # What is left of a sentence that has lost its `$`.
    is_remnant = re.search(r"\*[0-9A-F]{2}|(,[-+]\d[\d.]*){3}", before) is not None
    found = [_Sentence(number, "")] if is_remnant else []
    before = "" if is_remnant else before.strip(" \t,;:>[]").removesuffix("-").strip()
    stamp = before if is_stamp(before) else ""
    leading = [cell.strip() for cell in re.split("[,;\t]", before) if before and not stamp]
    for piece in pieces:
        kind = piece.partition(",")[0].strip()
        match = _SENTENCE.match(f"${piece}")
        if match and _is_intact(match["body"], match["sum"]):
            after = piece[match.end() - 1 :].rstrip()
            appended = after if after.startswith(",") and "*" not in after else ""
            cells = [cell.strip() for cell in (match["body"] + appended).split(",")]
            found.append(_Sentence(number, kind, [*leading, *cells], stamp))
            if "*" in after:
                found.append(_Sentence(number, ""))
        elif "," in piece or kind.isupper():
            found.append(_Sentence(number, kind))
    return found


def _is_intact(body: str, given: str) -> bool:
    if not body.isprintable():  # A NUL leaves the checksum as it was.
        return False
    return given == "XX" or given.upper().encode() == checksum(body.encode(), crc=len(given) == 4)


def _table(
    kind: str, sentences: Sequence[_Sentence], above: Sequence[str], source: str, *, alone: bool
) -> Table:
    shapes = Counter((len(s.cells), s.cells.index(kind)) for s in sentences if s.cells)
    [((width, start), _)] = shapes.most_common(1)
    rows = {
        number: cells
        for number, each in enumerate(sentences)
        if (cells := each.cells) and (len(cells), cells.index(kind)) == (width, start)
    }
    check_shape(source, len(rows), width)
    names = [""] * (start + 1) + _FIELDS.get(kind, [])
    if alone and above and len(header := above[-1].split(",")) == width:
        given = (name.strip() for name in header)
        names = names if any(map(is_value, header)) else list(given)
    columns = []
    for index, name in enumerate((names + [""] * width)[:width]):
        if index == start and not alone:
            continue
        own = name or f"column {index + 1}"
        cells_of = tuple(cells[index] for cells in rows.values())
        column = Column(own, cells_of)
        if not alone and index > start:
            column = Column(f"{kind} {own}", cells_of, own, False, recognise(own), index + 1)
        columns.append(column)
    if any(stamps := tuple(sentences[number].stamp for number in rows)):
        columns.append(Column(MONITOR_TIME, stamps))
    damaged = [each.line for number, each in enumerate(sentences) if number not in rows]
    table = Table(
        source if alone else f"{source}, {kind}",
        columns,
        [sentences[number].line for number in rows],
        stream="" if alone else kind,
        sample_numbers=list(rows),
    )
    notes = (
        [f"left out {list_lines(damaged)}, with a wrong checksum or missing fields"]
        if damaged
        else []
    )
    return replace(table, notes=notes)
