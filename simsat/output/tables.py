"""Tables as files: CSV, Markdown or LaTeX. In each, a user's text stays text."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from simsat.errors import InputError
from simsat.output.latex import escaped
from simsat.output.new_file import require_creatable, write_new
from simsat.output.text import printable, table

Cell = str | float | None

_FORMULA_STARTS = ("=", "+", "-", "@")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$!]|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True)
class Table:
    heading: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    """None is a missing value. Only CSV keeps every digit of a float."""
    remark: str = ""
    """What must stay with the numbers, such as that they are simulated."""
    digits: int = 4
    """Significant ones, of each float."""
    worded: "Table | None" = None
    """The same for a reader, rounded and narrow enough for a page. All forms but CSV show it."""

    def as_text(self) -> str:
        """For a terminal."""
        if self.worded:
            return self.worded.as_text()
        heading, *rows = self._shown()
        return "\n\n".join(filter(None, [table(heading, rows), printable(self.remark)]))

    def as_markdown(self) -> str:
        if self.worded:
            return self.worded.as_markdown()
        heading, *rows = (list(map(_markdown, row)) for row in self._shown())
        return "\n\n".join(filter(None, [table(heading, rows), _markdown(self.remark)])) + "\n"

    def as_latex(self) -> str:
        """A `tabular` for `\\input`, in UTF-8. It needs the booktabs package."""
        if self.worded:
            return self.worded.as_latex()
        heading, *rows = (" & ".join(map(escaped, r)) + r" \\" for r in self._shown())
        count = len(self.heading)
        sides = "".join(
            "l" if any(isinstance(row[column], str) for row in self.rows) else "r"
            for column in range(count)
        )
        lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", heading, r"\midrule", *rows]
        lines.append(r"\bottomrule")
        if self.remark:
            lines.append(rf"\multicolumn{{{count}}}{{l}}{{\footnotesize {escaped(self.remark)}}}")
        return "\n".join([*lines, "\\end{tabular}\n"])

    def as_csv(self) -> str:
        """The remark is a last column, so that the file stays a plain rectangle."""
        text = io.StringIO()
        extra = [self.remark] if self.remark else []
        rows: list[list[Cell]] = [[*self.heading, *["remark"] * len(extra)]]
        rows += ([*row, *extra] for row in self.rows)
        csv.writer(text).writerows(map(_in_a_spreadsheet, row) for row in rows)
        return text.getvalue()

    def save(self, path: str | Path) -> None:
        """Write a new file, in the format that its name ends in: .csv, .md or .tex."""
        path = Path(path)
        require_table_file(path)
        if (suffix := path.suffix.lower()) == ".csv":
            content = self.as_csv()
            # Excel needs the mark to read anything but ASCII as UTF-8.
            write_new(path, content.encode("utf-8" if content.isascii() else "utf-8-sig"))
        else:
            write_new(path, (self.as_markdown() if suffix == ".md" else self.as_latex()).encode())

    def _shown(self) -> list[list[str]]:
        """The heading and then the rows."""
        return [[_text(cell, self.digits) for cell in row] for row in (self.heading, *self.rows)]


def require_table_file(path: Path) -> None:
    """Call it before long work, so that the work is not in vain."""
    if path.suffix.lower() not in (".csv", ".md", ".tex"):
        raise InputError(f"{path}: a table's name must end in .csv, .md or .tex")
    require_creatable(path)


def _text(cell: Cell, digits: int) -> str:
    if isinstance(cell, float):
        return f"{cell:z.{digits}g}" if math.isfinite(cell) else ""
    return "" if cell is None else printable(str(cell))


def _markdown(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", text)


def _in_a_spreadsheet(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return None if isinstance(cell, float) and not math.isfinite(cell) else cell
    text = printable(cell)
    is_formula = text.lstrip().startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text
