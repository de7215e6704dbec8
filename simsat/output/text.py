"""Plain text for people: tables, and lines that are safe to print."""

from collections.abc import Callable, Iterable, Sequence

Say = Callable[[str], None]
"""Takes a line of progress. `print` will do."""


def silent(line: str) -> None:
    """The `Say` that says nothing."""


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table that reads well in a terminal and pastes into Markdown."""
    cells = [list(heading), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() else " " for c in text)
