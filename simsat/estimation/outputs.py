"""The files that an estimate writes beside its result."""

from collections.abc import Callable
from pathlib import Path

from simsat.errors import SimsatError
from simsat.output.new_file import write_new
from simsat.output.text import Say, silent


class Outputs:
    """A file that cannot be written costs neither the result nor the other files."""

    def __init__(self, warn: Say = silent) -> None:
        self.written: dict[str, Path] = {}
        """By what each holds, such as "Report"."""
        self.failures: list[SimsatError] = []
        """Why each of the others is missing. `warn` has been told, too."""
        self._warn = warn

    def write(self, label: str, path: str | Path | None, writer: Callable[[Path], None]) -> None:
        """Does nothing without a `path`."""
        if not path:
            return
        try:
            writer(Path(path))
        except SimsatError as error:
            self.failures.append(error)
            self._warn(str(error))
        else:
            self.written[label] = Path(path)

    def write_report(self, path: str | Path | None, render: Callable[[], str]) -> None:
        self.write("Report", path, lambda new: write_new(new, render().encode(errors="replace")))
