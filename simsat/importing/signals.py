"""Signals that a file keeps apart, gathered into one table for each time axis."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from simsat.importing.limits import check_shape
from simsat.importing.options import DecimalMark
from simsat.importing.table import Column, Table
from simsat.measurements.run import Floats


@dataclass(frozen=True)
class Signal:
    column: Column
    clock: Column | None = None
    """Its times, if the file ties it to any."""
    group: str = ""
    """Signals of different groups never share a table."""
    lines: Sequence[int] | None = None


def with_unit(name: str, unit: object) -> str:
    """The name as a text file's header would have it."""
    text = unit.strip(" ()[]") if isinstance(unit, str) else ""
    return f"{name} ({text})" if text.strip("-") else name


def clock_column(times: Floats, unit: object = "s", alias: str = "") -> Column:
    return Column(with_unit("time", unit), times, alias, is_clock=True)


def gather(signals: Iterable[Signal], source: str, decimal: DecimalMark = "point") -> list[Table]:
    """A signal without times joins those of its length, unless their times differ."""
    axes: dict[tuple[str, int], dict[bytes | None, list[Signal]]] = {}
    cells = 0
    for signal in signals:
        length = len(signal.column.cells)
        check_shape(source, rows=length, cells=(cells := cells + length))
        times = signal.clock.cells if signal.clock else ()
        key = None if isinstance(times, tuple) else times.tobytes()
        axes.setdefault((signal.group, length), {}).setdefault(key, []).append(signal)

    tables = []
    for (group, length), by_clock in axes.items():
        if None in by_clock and len(by_clock) == 2:
            loose = by_clock.pop(None)
            next(iter(by_clock.values())).extend(loose)
        for members in by_clock.values():
            first = members[0]
            columns = [first.clock] if first.clock else []
            columns += [signal.column for signal in members]
            check_shape(source, columns=len(columns))
            name = f"{source}, {group}" if group else source
            tables.append(Table(name, columns, first.lines or range(1, length + 1), (), decimal))
    return tables
