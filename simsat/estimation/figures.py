"""An estimate's figures, for its report or for a paper."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from simsat.analysis.estimate import Stretch, Trace
from simsat.analysis.series import Series
from simsat.measurements.run import Floats
from simsat.output.pictures import literal

_PAGE_IN = 9.5
_IN_A_LABEL = 1.7


def fit_figure(
    traces: Mapping[str, Trace], left_out: Sequence[Stretch], width_in: float = _PAGE_IN
) -> Figure:
    """Measured against fitted, and the residuals, with the left-out stretches shaded.

    The `traces` are by axis, or under "" if there is no need to say which.
    """
    residuals = {axis: _residuals(trace) for axis, trace in traces.items()}
    heights = [height for each in residuals.values() for height in (1.5, *[1.0] * len(each))]
    height_in = (1.0 + 1.15 * sum(heights)) * (width_in / _PAGE_IN) ** 0.3
    figure = Figure((width_in, height_in), layout="constrained")
    panels = iter(figure.subplots(len(heights), sharex=True, height_ratios=heights))
    for axis, trace in traces.items():
        axes = next(panels)
        axes.set_ylabel(f"about {axis}\n{trace.label}" if axis else trace.label)
        axes.plot(trace.time_s, trace.measured, color="0.6", linewidth=1.8, label="measured")
        axes.plot(trace.time_s, trace.fitted, color="C0", linewidth=0.7, label="fitted")
        for label, values in residuals[axis].items():
            axes = next(panels)
            axes.set_ylabel(label)
            axes.plot(trace.time_s, values, ".-", color="C0", linewidth=0.4, markersize=1)

    shaded = [(each.start_s, each.end_s - each.start_s) for each in left_out]
    for axes in figure.axes:
        if shaded:
            across = axes.get_xaxis_transform()
            axes.broken_barh(
                shaded, (0, 1), transform=across, color="C1", alpha=0.3, label="left out"
            )
        axes.set_xlabel("time, s")
        axes.grid(alpha=0.3)
        axes.margins(x=0)
        axes.label_outer()
    figure.align_ylabels()
    figure.axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
    return figure


def unit_of(trace: Trace) -> str:
    return trace.label.rpartition(", ")[2]


def _residuals(trace: Trace) -> dict[str, Floats]:
    residuals = {f"residual,\n{unit_of(trace)}": trace.measured - trace.fitted}
    if trace.innovations is not None:
        residuals["whitened\nresidual, σ"] = trace.innovations
    return residuals


def scatter_figure(groups: Mapping[str, Series], width_in: float = _PAGE_IN) -> Figure:
    """Each run with its 95 % interval, over a band for each group's combined result."""
    figure = Figure((width_in, 3.0), layout="constrained")
    axes = figure.add_subplot(xlabel="run", ylabel="inertia, kg·m²")
    first = 1
    for colour, (title, series) in enumerate(groups.items()):
        number = first + np.arange(len(series.estimates))
        first += len(number)
        moi, sigma = np.array([(each.moi, each.sigma) for each in series.estimates]).T
        band = series.moi + 1.96 * series.sigma * np.array([-1, 1])
        edges = [number[0] - 0.4, number[-1] + 0.4]
        axes.fill_between(edges, *band, color=f"C{colour}", alpha=0.2, linewidth=0)
        axes.errorbar(number, moi, 1.96 * sigma, fmt="o", color=f"C{colour}", label=literal(title))
        if (unused := np.array(series.weights) == 0).any():
            axes.plot(number[unused], moi[unused], "kx", markersize=11, label="not used")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(alpha=0.3)
    columns = int(width_in / _IN_A_LABEL)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, frameon=False)
    return figure
