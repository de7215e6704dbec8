"""The track and the events against time, as a figure and as a page."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simsat.analysis.watch.monitor import Watch
from simsat.estimation.watch.wording import describe, verdict
from simsat.measurements.run import AXES
from simsat.output.page import image, page, table, tag
from simsat.output.pictures import COLOURS

_PAGE_IN = 9.5
_LOOKS = {
    "impact": (COLOURS[4], "v"),
    "docking": (COLOURS[1], "P"),
    "release": (COLOURS[2], "X"),
    "load_change": (COLOURS[3], "D"),
    "undecided": (COLOURS[6], "o"),
}


def timeline_figure(watch: Watch, width_in: float = _PAGE_IN) -> Figure:
    """Each excited axis's inertia with its 95 % intervals, over the steps of momentum."""
    tracked = sorted({turn.axis for turn in watch.track})
    height_in = (2.0 + 1.7 * len(tracked)) * (width_in / _PAGE_IN) ** 0.3
    figure = Figure((width_in, height_in), layout="constrained")
    *tracks, steps = figure.subplots(len(tracked) + 1, sharex=True, squeeze=False)[:, 0]
    for axis, axes in zip(tracked, tracks, strict=True):
        turns = [(t.time_s / 60, t.moi, 1.96 * t.sigma) for t in watch.track if t.axis == axis]
        minutes, moi, error = np.transpose(turns)
        axes.errorbar(minutes, moi, error, fmt="o", markersize=2.5, linewidth=0.7, color=COLOURS[0])
        usual = np.minimum(error, 2 * np.median(error))
        axes.set(ylabel=f"J{AXES[axis] * 2}, kg·m²", ylim=(min(moi - usual), max(moi + usual)))
        axes.ticklabel_format(axis="y", useOffset=False)
    for event in watch.events:
        colour, marker = _LOOKS[event.kind]
        step, minute = event.step, event.time_s / 60
        size, error = (step.size_nms, 1.96 * step.size_sigma_nms) if step else (0.0, 0.0)
        steps.errorbar(minute, size, error, fmt=marker, color=colour, label=verdict(event))
        for axes in figure.axes:
            axes.axvline(minute, color=colour, linewidth=0.8, zorder=0)
    steps.set(xlabel="time, min", ylabel="step, N·m·s")
    steps.update_datalim([(watch.span_s[0] / 60, 0), (watch.span_s[1] / 60, 0.01)])
    steps.margins(0.01, 0.15)
    for axes in figure.axes:
        _shade(axes, watch)
        axes.grid(alpha=0.3)
    handles, labels = steps.get_legend_handles_labels()
    if distinct := dict(zip(labels, handles, strict=True)):
        columns = round(width_in / 1.3)
        figure.legend(
            distinct.values(), distinct, loc="outside lower center", ncols=columns, frameon=False
        )
    figure.align_ylabels()
    return figure


def timeline_page(
    watch: Watch, result: Sequence[str], warnings: Sequence[str], when: Callable[[float], str]
) -> str:
    """`when` words a time."""
    events = [(when(each.time_s), verdict(each), describe(each)) for each in watch.events]
    left_out = [(when(s.start_s), f"{s.end_s - s.start_s:.0f}", s.reason) for s in watch.left_out]
    parts = [
        tag("h2", "Timeline"),
        image(timeline_figure(watch), "The inertia from each maneuver, and the events"),
        tag("p", "Bars are 95 % intervals; ± is one standard error."),
    ]
    if events:
        parts += tag("h2", "Events"), table(("Time", "Verdict", "Size"), events)
    if left_out:
        parts += tag("h2", "Not watched"), table(("From", "For, s", "Reason"), left_out)
    return page("Watch for impacts and parasites", result, warnings, parts)


def _shade(axes: Axes, watch: Watch) -> None:
    if spans := [(s.start_s / 60, (s.end_s - s.start_s) / 60) for s in watch.left_out]:
        across = axes.get_xaxis_transform()
        axes.broken_barh(
            spans, (0, 1), transform=across, color="0.88", zorder=0, label="not watched"
        )
