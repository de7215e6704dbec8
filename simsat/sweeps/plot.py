"""A sweep as a figure of a column's width: a panel for each metric."""

import math
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simsat.errors import SimsatError
from simsat.output.pictures import COLOURS, COLUMN_IN, literal, save_picture
from simsat.sweeps.runs import PLOT_MAKER, Runs, label
from simsat.sweeps.variation import as_cell

_PANELS_IN_A_COLUMN = 4
_DODGE = 0.12  # Between the series at one value, as a share of the gap between values.
_UNITS = {"_deg": "°", "_nms": "N·m·s", "_kg_m2": "kg·m²", "_kg": "kg", "_percent": "%", "_s": "s"}


def write_plot(sweep: Runs, path: Path) -> None:
    metrics = [m for m in sweep.metrics if any(means[m].runs for means in sweep.means)]
    if not metrics:
        raise SimsatError("no run completed, so there is nothing to plot")
    columns = math.ceil(len(metrics) / _PANELS_IN_A_COLUMN)
    rows = math.ceil(len(metrics) / columns)
    with mpl.rc_context({"font.size": 8, "axes.formatter.useoffset": False}):
        figure = Figure((COLUMN_IN * columns, 0.8 + 1.4 * rows), layout="constrained")
        panels = list(figure.subplots(rows, columns, squeeze=False).T.flat)
        for index, (axes, metric) in enumerate(zip(panels, metrics, strict=False)):
            across = _draw(axes, sweep, metric)
            lowest = (index + 1) % rows == 0 or index + 1 == len(metrics)
            axes.set(ylabel=literal(_with_unit(metric)), xlabel=literal(across) * lowest)
            axes.tick_params(labelbottom=lowest)
            axes.grid(alpha=0.3)
        for spare in panels[len(metrics) :]:
            spare.remove()
        handles, labels = panels[0].get_legend_handles_labels()
        if len(labels) > 1:
            figure.legend(handles, labels, loc="outside lower center", frameon=False)
        figure.suptitle("Simulated. A dot is a run; a bar, a mean's 95 % interval", size=7)
        figure.align_ylabels()
        save_picture(figure, path, PLOT_MAKER)


def _draw(axes: Axes, sweep: Runs, metric: str) -> str:
    """Against the first drawn key, or else the first listed one. Returns that key."""
    drawn = [key for key in sweep.rows[0]["settings"] if key not in sweep.cells[0]]
    if not drawn and sweep.cells[0]:
        return _draw_means(axes, sweep, metric)
    for (index, cell), colour in zip(enumerate(sweep.cells), cycle(COLOURS)):
        values = sweep.values(index, metric)
        runs = [run for run in sweep.runs_of(index) if run["seed"] in values]
        across = [run["settings"][drawn[0]] if drawn else run["seed"] for run in runs]
        axes.plot(across, list(values.values()), ".", color=colour, label=literal(label(cell)))
    return drawn[0].replace("*", ", factor") if drawn else "seed"


def _draw_means(axes: Axes, sweep: Runs, metric: str) -> str:
    key = next(iter(sweep.cells[0]))
    ticks = list(dict.fromkeys(as_cell(cell[key]) for cell in sweep.cells))
    series = list(dict.fromkeys(_others(cell, key) for cell in sweep.cells))
    dodge = min(_DODGE, 0.8 / len(series))
    for index, cell in enumerate(sweep.cells):
        order, tick = series.index(_others(cell, key)), ticks.index(as_cell(cell[key]))
        at, colour = tick + dodge * (order - (len(series) - 1) / 2), COLOURS[order % len(COLOURS)]
        values, mean = list(sweep.values(index, metric).values()), sweep.means[index][metric]
        name = None if tick else literal(series[order])
        axes.plot([at - dodge / 3] * len(values), values, ".", color=colour, alpha=0.35, ms=3)
        centre = math.nan if mean.mean is None else mean.mean
        half = 0.0 if mean.high is None else mean.high - centre
        axes.errorbar(at, centre, half, fmt="o", color=colour, ms=3, capsize=2, label=name)
    names = [literal(Path(tick).name if isinstance(tick, str) else f"{tick:g}") for tick in ticks]
    slanted = len(names) * max(map(len, names)) > 36
    axes.set_xticks(range(len(ticks)), names, rotation=30 * slanted)
    if slanted:
        for text in axes.get_xticklabels():
            text.set(horizontalalignment="right", rotation_mode="anchor")
    axes.set_xlim(-0.5, len(ticks) - 0.5)
    return key.replace("*", ", factor")


def _others(cell: dict[str, Any], key: str) -> str:
    return label({other: value for other, value in cell.items() if other != key})


def _with_unit(metric: str) -> str:
    suffix = next((each for each in _UNITS if metric.endswith(each)), "")
    if not suffix or metric.endswith(("_rad_s", "_deg_s", "_m_s")):
        return metric
    return f"{metric.removesuffix(suffix).replace('_', ' ')}, {_UNITS[suffix]}"
