"""A sweep's runs, and their statistics cell by cell."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from simsat.sweeps.statistics import Mean, mean_of, paired_difference
from simsat.sweeps.variation import as_cell

PLOT_MAKER = "simsat sweep"


@dataclass(frozen=True)
class Runs:
    cells: list[dict[str, Any]]
    """The settings of each. The first is the reference for the differences."""
    metrics: list[str]
    rows: list[dict[str, Any]] = field(repr=False)
    """One for each run, cell by cell: `settings`, `seed`, `outcome`, `cause`, and each metric."""

    def runs_of(self, cell: int) -> list[dict[str, Any]]:
        seeds = len(self.rows) // len(self.cells)
        return self.rows[cell * seeds : (cell + 1) * seeds]

    def values(self, cell: int, metric: str) -> dict[int, float]:
        """By seed. A run that did not complete flew less, so it would only flatter its cell."""
        runs = (run for run in self.runs_of(cell) if run["outcome"] == "completed")
        return {run["seed"]: run[metric] for run in runs if run[metric] is not None}

    @cached_property
    def means(self) -> list[dict[str, Mean]]:
        """For each cell, by metric."""
        return [
            {metric: mean_of(list(self.values(cell, metric).values())) for metric in self.metrics}
            for cell in range(len(self.cells))
        ]

    @cached_property
    def differences(self) -> list[dict[str, Mean]]:
        """For each cell after the first, by metric: that cell minus the first, seed by seed."""
        return [
            {m: paired_difference(self.values(cell, m), self.values(0, m)) for m in self.metrics}
            for cell in range(1, len(self.cells))
        ]


def label(settings: dict[str, Any]) -> str:
    return ", ".join(f"{key}={as_cell(value)}" for key, value in settings.items())
