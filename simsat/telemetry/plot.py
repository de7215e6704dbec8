"""One picture of a flight, of several side by side, or of several laid over each other."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simsat.measurements.run import Floats
from simsat.output.pictures import COLOURS, literal, save_picture
from simsat.settings.maneuver import AXIS_NAMES
from simsat.telemetry.added_panels import added_panels, draw_added_panel
from simsat.telemetry.panels import (
    PANEL_HEIGHTS,
    draw_panels,
    panel_scales,
    torque_unit_of,
)
from simsat.telemetry.recording import AnyRun
from simsat.telemetry.tracking import pointed_deg

_MAKER = "simsat show"
_MOST_COLUMNS = 4
_MOST_IN_LEGEND = 12
_LINEAR_WITHIN_DEG = 0.01
_ANGLE, _ERROR = "{}, °", "target − estimate, °"


def write_plot(recordings: Sequence[AnyRun], path: Path, *, overlay: bool = False) -> None:
    """Replaces only a picture made here."""
    save_picture(draw(recordings, overlay=overlay), path, _MAKER)


def draw(recordings: Sequence[AnyRun], *, overlay: bool = False) -> Figure:
    """A column for each run, unless there are many."""
    overlay |= len(recordings) > _MOST_COLUMNS
    return _overlaid(recordings) if overlay else _side_by_side(recordings)


def _side_by_side(recordings: Sequence[AnyRun]) -> Figure:
    added = [added_panels(recording) for recording in recordings]
    labels = list(dict.fromkeys(label for each in added for label in each))
    heights = (*PANEL_HEIGHTS, *[1] * len(labels))
    figure = Figure((0.8 + 5 * len(recordings), 9.5 + 1.7 * len(labels)), layout="constrained")
    shape = len(heights), len(recordings)
    grid = figure.subplots(*shape, sharex="col", squeeze=False, height_ratios=heights)
    first_with: dict[object, Axes] = {}
    for recording, panels, column in zip(recordings, added, grid.T, strict=True):
        for scale, axes in zip(
            enumerate((*panel_scales(recording.profile), *labels)), column, strict=True
        ):
            if (first := first_with.setdefault(scale, axes)) is not axes:
                axes.sharey(first)
        draw_panels(recording, column[: len(PANEL_HEIGHTS)])
        for label, axes in zip(labels, column[len(PANEL_HEIGHTS) :], strict=True):
            draw_added_panel(recording, label, panels.get(label, {}), axes)
        column[-1].set(xlabel="time, s")
        flown_with = f", {recording.profile.name}" if recording.profile else ""
        title = f"{Path(recording.name).name}{flown_with}\n{recording.origin}"
        column[0].set_title(
            "\n".join(line[:56] for line in title.split("\n")), size=10, parse_math=False
        )
    keys = {
        label: handle
        for axes in grid[:2].flat
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    columns = len(keys) if len(recordings) > 1 else (len(keys) + 1) // 2
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=columns, frameon=False)
    figure.align_ylabels()
    return figure


def _overlaid(runs: Sequence[AnyRun]) -> Figure:
    """About each axis that any run was told to turn, or else about the one that moved most."""
    turned = [
        axis
        for axis in range(3)
        if any(np.nanmax(abs(np.diff(pointed_deg(r)[:, axis])), initial=0) for r in runs)
    ] or [2 if runs[0].profile else int(np.nanmax(abs(runs[0].rate_rad_s), 0, initial=0).argmax())]
    traces = [[_traces(run, runs, axis) for run in runs] for axis in turned]
    rows = [
        row
        for row in traces[0][0]
        if any(np.isfinite(each[row]).any() for own in traces for each in own)
    ]
    figure = Figure((0.6 + 3.6 * len(turned), 0.8 + 1.5 * len(rows)), layout="constrained")
    grid = figure.subplots(len(rows), len(turned), sharex=True, squeeze=False)
    for axis, own, column in zip(turned, traces, grid.T, strict=True):
        for run, each, colour in zip(runs, own, cycle(COLOURS)):
            time_s, name = _maneuver_time_s(run), literal(Path(run.name).stem[-40:])
            for row, axes in zip(rows, column, strict=True):
                axes.plot(time_s, each[row], color=colour, linewidth=1, label=name)
                axes.set(ylabel=row.format(AXIS_NAMES[axis]), xmargin=0)
                if row == _ANGLE:
                    axes.plot(time_s, pointed_deg(run)[:, axis], "k--", linewidth=0.6)
                elif row == _ERROR:
                    axes.set_yscale("symlog", linthresh=_LINEAR_WITHIN_DEG)
                    axes.yaxis.set_major_formatter("{x:g}")
        column[-1].set(xlabel="time in the maneuver, s")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    if len(runs) <= _MOST_IN_LEGEND:
        handles, labels = grid[0, 0].get_legend_handles_labels()
        columns = int(np.clip(42 * len(turned) // (max(map(len, labels)) + 5), 1, 3))
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    if any(run.simulated for run in runs):
        figure.suptitle("Simulated", size="medium")
    figure.align_ylabels()
    return figure


def _traces(run: AnyRun, runs: Sequence[AnyRun], axis: int) -> dict[str, Floats]:
    """By the label of their row. A controller hides in the angle what shows in the wheels."""
    first, unit = runs[0], min(map(torque_unit_of, runs), key=lambda each: each.per_si)
    angle, wheel = run.euler_deg[:, axis], run.wheel_rad_s[:, axis]
    times_s = _maneuver_time_s(run), _maneuver_time_s(first)
    first_wheel = np.interp(*times_s, first.wheel_rad_s[:, axis], left=np.nan, right=np.nan)
    traces = {
        _ANGLE: angle,
        _ERROR: (pointed_deg(run)[:, axis] - angle + 180) % 360 - 180,
        f"torque, {unit.name}": run.torque_nm[:, axis] * unit.per_si,
        "body rate, °/s": np.degrees(run.rate_rad_s[:, axis]),
        "wheels, rad/s": wheel,
        "wheels less the\nfirst run's, rad/s": wheel - first_wheel,
    }
    if all(np.isfinite(each.euler_deg).any() for each in runs):
        del traces["body rate, °/s"]
    return traces


def _maneuver_time_s(run: AnyRun) -> Floats:
    return np.asarray(run.time_s - run.time_s[np.argmax(run.column("step") > 0)])
