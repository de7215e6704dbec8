"""Which columns of a log were taken, and as what."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from simsat.importing.measurements import Measurement
from simsat.importing.names import TIME, Role
from simsat.importing.options import ImportOptions
from simsat.importing.roles import Assignment
from simsat.output.text import printable

_MOST_SOURCES_SHOWN = 3


@dataclass(frozen=True)
class Taken:
    source: str
    """The file, and the sheet or topic in it."""
    role: str
    column: str | None
    """None for times that --sample-rate gives."""
    unit: str
    """With any factor before it. Empty for dates and clock times."""

    def __str__(self) -> str:
        if self.column is None:
            return f"{self.role} from --sample-rate ({self.unit})"
        unit = "" if self.unit in self.column else f" in {self.unit}"
        return printable(f"{self.role} = {self.column!r}{unit}")


def columns_taken(
    found: Assignment, measured: Mapping[Role, Measurement], options: ImportOptions
) -> list[Taken]:
    source = found.table.source
    taken = [
        Taken(
            source,
            str(found.axes.get(role, role)),
            each.column.name,
            measured[role].unit if role in measured else "",
        )
        for role, each in found.sources.items()
    ]
    if TIME not in found.sources:
        taken.append(Taken(source, str(TIME), None, f"{options.sample_rate_hz:g} Hz"))
    return sorted(taken, key=lambda each: (each.role != str(TIME), "accel" in each.role, each.role))


def describe(columns: Iterable[Taken]) -> list[str]:
    """A line for each set of columns, so that a folder of like logs takes just one."""
    by_source: dict[str, list[str]] = {}
    for each in columns:
        by_source.setdefault(each.source, []).append(str(each))
    sources: dict[str, list[str]] = {}
    for source, taken in by_source.items():
        sources.setdefault(", ".join(taken), []).append(source)
    lines = []
    for listed, names in sources.items():
        shown, hidden = names[:_MOST_SOURCES_SHOWN], names[_MOST_SOURCES_SHOWN:]
        more = f" and {len(hidden):,} more" if hidden else ""
        lines.append(f"Columns taken from {printable('; '.join(shown))}{more}: {listed}")
    return lines
