"""A file's cells, whatever its format, before they have a meaning."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from simsat.errors import InputError
from simsat.importing.names import Rank, Role
from simsat.importing.options import DecimalMark
from simsat.measurements.run import Floats

Warn = Callable[[str], None]

_LONGEST_QUOTE = 60
_LONGEST_LIST = 600


class NotALogError(InputError):
    """The file holds no rates and wheel speeds. Where it is one among many, it is skipped."""


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: tuple[str, ...] | Floats
    alias: str = ""
    """Another name that a flag may use, such as the path to a field of a struct."""
    is_clock: bool = False
    """The format itself marks it as the time axis."""
    meaning: tuple[Rank, Role] | None = None
    """What the format itself says that it holds, whatever its name."""
    position: int | None = None
    """Another number that a flag may use: its place in its own line, counting from 1."""


@dataclass(frozen=True)
class Table:
    source: str
    """The file, and the sheet or group in it."""
    columns: Sequence[Column]
    lines: Sequence[int]
    """Where each row stands in the file, counting from 1."""
    repeated_headers: Sequence[int] = ()
    """The rows that come just after a repeat of the header."""
    decimal: DecimalMark = "point"
    stream: str = ""
    """Its topic or label, if it is one of several tables that were logged side by side."""
    sample_numbers: Sequence[int] | None = None
    """From 0, if samples are known to be lost between the rows."""
    notes: Sequence[str] = ()
    """Warnings that matter only if the table is used."""

    @property
    def sample_count(self) -> int:
        return self.sample_numbers[-1] + 1 if self.sample_numbers else len(self.lines)

    def place(self, column: Column, row: int) -> str:
        """How a message points at one cell."""
        return f"{self.source}, line {self.lines[row]}, column {quote(column.name)}"


def quote(text: object) -> str:
    """A name or a cell, short enough for a message and safe to print."""
    whole = str(text)
    return repr(whole if len(whole) <= _LONGEST_QUOTE else whole[:_LONGEST_QUOTE] + "…")


def list_names(names: Iterable[str]) -> str:
    """As many as fit in a few lines, and a count of the rest."""
    distinct = list(dict.fromkeys(names))
    shown: list[str] = []
    for name in distinct:
        if sum(len(each) + 2 for each in shown) > _LONGEST_LIST:
            return f"{', '.join(shown)} and {len(distinct) - len(shown):,} more"
        shown.append(quote(name))
    return ", ".join(shown)


def list_lines(lines: Sequence[int], most: int = 5) -> str:
    listed = ", ".join(map(str, lines[:most]))
    rest = f" and {len(lines) - most} more" if len(lines) > most else ""
    return f"line {listed}" if len(lines) == 1 else f"lines {listed}{rest}"
