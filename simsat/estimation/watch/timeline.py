"""The track and the events against time, as a figure."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simsat.analysis.watch.monitor import Watch
from simsat.estimation.watch.wording import verdict
from simsat.measurements.run import AXES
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
        turns = [(t.time_s, t.moi, 1.96 * t.sigma) for t in watch.track if t.axis == axis]
        time_s, moi, error = np.transpose(turns)
        axes.errorbar(time_s, moi, error, fmt="o", markersize=2.5, linewidth=0.7, color=COLOURS[0])
        margin = np.minimum(error, 2 * np.median(error))
        axes.set(ylabel=f"J{AXES[axis] * 2}, kg·m²", ylim=(min(moi - margin), max(moi + margin)))
        axes.ticklabel_format(axis="y", useOffset=False)
    for event in watch.events:
        colour, marker = _LOOKS[event.kind]
        step = event.step
        size, error = (step.size_nms, 1.96 * step.size_sigma_nms) if step else (0.0, 0.0)
        steps.errorbar(event.time_s, size, error, fmt=marker, color=colour, label=verdict(event))
        for axes in figure.axes:
            axes.axvline(event.time_s, color=colour, linewidth=0.8, zorder=0)
    steps.set(xlabel="time, s", ylabel="momentum step,\nN·m·s")
    steps.update_datalim([(end_s, 0) for end_s in watch.span_s])
    if not any(event.step for event in watch.events):
        steps.set_yticks([0])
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


def _shade(axes: Axes, watch: Watch) -> None:
    if spans := [(s.start_s, s.end_s - s.start_s) for s in watch.left_out]:
        across = axes.get_xaxis_transform()
        axes.broken_barh(
            spans, (0, 1), transform=across, color="0.88", zorder=0, label="not watched"
        )
