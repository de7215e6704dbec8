"""What a sweep gives: its warnings, tables, plot and JSON."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from simsat.output.notation import plus_minus
from simsat.output.tables import Cell, Table
from simsat.sweeps.runs import Runs, label
from simsat.sweeps.statistics import Mean
from simsat.sweeps.variation import as_cell

_SIMULATED = "Simulated."


class Sweep(Runs):
    @property
    def warnings(self) -> list[str]:
        """Runs that are left out of the means, and whatever the estimators warned of."""
        lines = []
        for index, cell in enumerate(self.cells):
            runs, where = self.runs_of(index), f"{label(cell)}: " if cell else ""
            if failed := [run for run in runs if run["outcome"] != "completed"]:
                lines.append(
                    f"{where}{len(failed)} of {len(runs)} runs did not complete, and are left out "
                    f"of the means; seed {failed[0]['seed']}: {failed[0]['cause']}"
                )
            if warned := [run for run in runs if run["warnings"]]:
                lines.append(
                    f"{where}{len(warned)} of {len(runs)} runs had a warning; "
                    f"seed {warned[0]['seed']}: {warned[0]['warnings'][0]}"
                )
        return lines

    @property
    def table(self) -> Table:
        """Tidy: a row for each run, and a column for each setting and metric."""
        keys, plain = list(self.rows[0]["settings"]), ["seed", "outcome", *self.metrics, "cause"]
        plain += ["recording"] * any(run["recording"] for run in self.rows)
        rows = [
            [
                *map(as_cell, run["settings"].values()),
                *(run[key] for key in plain),
                "; ".join(run["warnings"]),
            ]
            for run in self.rows
        ]
        return Table([*keys, *plain, "warnings"], rows, _SIMULATED)

    @property
    def summary(self) -> Table:
        """A row for each cell and metric: the mean, and the difference from the first cell."""
        heading = [*self.cells[0], "metric", "runs", "mean", "sd", "low", "high"]
        heading += ["pairs", "difference", "difference_low", "difference_high"] * bool(
            self.differences
        )
        rows = []
        for metric in self.metrics:
            for cell, means, differences in self._by_cell():
                row: list[Cell] = [*map(as_cell, cell.values()), metric]
                row += asdict(means[metric]).values()
                if (paired := differences.get(metric)) is not None:
                    row += paired.runs, paired.mean, paired.low, paired.high
                rows.append(row + [None] * (len(heading) - len(row)))
        return Table(heading, rows, f"{_SIMULATED} Intervals are 95 %.", worded=self._worded())

    def plot(self, path: str | Path) -> None:
        """Draw every run, and each cell's mean with its interval: .png, .svg or .pdf."""
        from simsat.sweeps.plot import write_plot

        write_plot(self, Path(path))

    def as_fields(self) -> dict[str, Any]:
        cells = [
            {
                "settings": cell,
                "outcomes": Counter(run["outcome"] for run in self.runs_of(index)),
                "means": {metric: asdict(mean) for metric, mean in means.items()},
                "differences": {metric: asdict(mean) for metric, mean in differences.items()},
            }
            for index, (cell, means, differences) in enumerate(self._by_cell())
        ]
        return {"simulated": True, "rows": self.rows, "cells": cells, "warnings": self.warnings}

    def as_text(self) -> str:
        worded = self._worded()
        if not worded.rows:
            return "No run completed, so there is nothing to average."
        return worded.as_text()

    def _worded(self) -> Table:
        heading = ["metric", *self.cells[0], "runs", "mean", "SD", "minus the first"]
        rows: list[list[Cell]] = [
            [
                metric if cell is self.cells[0] else "",
                *map(as_cell, cell.values()),
                *(means[metric].runs, _in_words(means[metric])),
                None if (sd := means[metric].sd) is None else f"{sd:.2g}",
                _in_words(differences[metric], "+") if differences else "",
            ]
            for metric in self.metrics
            if any(means[metric].runs for means in self.means)
            for cell, means, differences in self._by_cell()
        ]
        width = len(heading) - (not self.differences)
        remark = f"{_SIMULATED} ± is a 95 % interval, and differences pair runs of the same seed."
        return Table(heading[:width], [row[:width] for row in rows], remark)

    def _by_cell(self) -> list[tuple[dict[str, Any], dict[str, Mean], dict[str, Mean]]]:
        return list(zip(self.cells, self.means, [{}, *self.differences], strict=True))


def _in_words(mean: Mean, sign: str = "") -> str:
    if mean.mean is None:
        return ""
    if mean.high is None:
        return f"{mean.mean:{sign}.4g}"
    return plus_minus(mean.mean, mean.high - mean.mean, sign)
