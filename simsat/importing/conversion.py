"""A log, converted to plain CSV files."""

from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path
from textwrap import shorten

from simsat.importing.logs import read_log
from simsat.importing.options import ImportOptions
from simsat.importing.taken import Taken, describe
from simsat.measurements.plain_csv import plain_columns, write_plain_csv_folder
from simsat.measurements.run import Run
from simsat.output.text import Say, printable, silent

_LONGEST_LIST = 400
_MOST_SHOWN = 20


@dataclass(frozen=True)
class Imported:
    runs: dict[Path, Run]
    warnings: list[str]
    columns: list[Taken]

    def as_fields(self) -> dict[str, object]:
        return {
            "runs": list(map(str, self.runs)),
            "columns": list(map(asdict, self.columns)),
            "warnings": self.warnings,
        }

    def as_text(self) -> str:
        lines = [
            f"{path}: {len(run.time_s)} samples over {run.time_s[-1] - run.time_s[0]:.1f} s "
            f"({shorten(printable(', '.join(plain_columns(run))), _LONGEST_LIST)})"
            for path, run in islice(self.runs.items(), _MOST_SHOWN)
        ]
        if (hidden := len(self.runs) - _MOST_SHOWN) > 0:
            lines.append(f"and {hidden:,} more; --json lists all")
        return "\n".join([*lines, *describe(self.columns)])


def import_log(
    file: str | Path,
    output: str | Path,
    options: ImportOptions | None = None,
    *,
    warn: Say = silent,
) -> Imported:
    """Write each run of a log as a plain CSV file in SI units: `simsat import`.

    Args:
        file: The log.
        output: The folder for the runs. Nothing in it is overwritten.
        options: What the log does not say itself.
        warn: Hears of whatever is left out or merged, as it is found.

    Raises:
        InputError: The log cannot be read as it is. The message says which option would help.
    """
    warnings: list[str] = []

    def keep(message: str) -> None:
        warnings.append(message)
        warn(message)

    log = read_log(Path(file), options or ImportOptions(), keep, output)
    paths = write_plain_csv_folder(log.runs, Path(output))
    return Imported(dict(zip(paths, log.runs, strict=True)), warnings, log.columns)
