"""The files that `simsat sweep` writes. Their names are checked before any run is spent."""

from dataclasses import dataclass
from pathlib import Path

from simsat.errors import InputError
from simsat.output.pictures import require_picture_file
from simsat.output.tables import require_table_file
from simsat.output.text import Say
from simsat.sweeps.result import Sweep
from simsat.sweeps.runs import PLOT_MAKER


@dataclass(frozen=True)
class Outputs:
    runs: Path | None
    summary: Path | None
    plot: Path | None

    def __post_init__(self) -> None:
        if self.runs is not None and self.runs == self.summary:
            raise InputError(f"{self.runs} is given for both tables")
        for path in filter(None, (self.runs, self.summary)):
            require_table_file(path)
        if self.plot:
            require_picture_file(self.plot, PLOT_MAKER)

    def save(self, sweep: Sweep, say: Say) -> None:
        if self.runs:
            sweep.table.save(self.runs)
            say(f"Runs: {self.runs}")
        if self.summary:
            sweep.summary.save(self.summary)
            say(f"Table: {self.summary}")
        if self.plot:
            sweep.plot(self.plot)
            say(f"Plot: {self.plot}")
