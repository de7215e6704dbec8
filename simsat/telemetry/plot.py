"""One picture of a flight, of several side by side, or of several laid over each other."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simsat.output.pictures import COLOURS, literal, save_picture
from simsat.settings.maneuver import AXIS_NAMES
from simsat.telemetry.panels import PANEL_HEIGHTS, draw_panels, panel_scales, pointed_deg
from simsat.telemetry.recording import Recording
from simsat.telemetry.units import torque_unit

_MAKER = "simsat show"
_MOST_COLUMNS = 4
_MOST_IN_LEGEND = 12
_LINEAR_WITHIN_DEG = 0.01


def write_plot(recordings: Sequence[Recording], path: Path, *, overlay: bool = False) -> None:
    """Replaces only a picture made here."""
    save_picture(draw(recordings, overlay=overlay), path, _MAKER)


def draw(recordings: Sequence[Recording], *, overlay: bool = False) -> Figure:
    """A column for each run, unless there are many."""
    overlay |= len(recordings) > _MOST_COLUMNS
    return _overlaid(recordings) if overlay else _side_by_side(recordings)


def _side_by_side(recordings: Sequence[Recording]) -> Figure:
    figure = Figure((0.8 + 5 * len(recordings), 9.5), layout="constrained")
    shape = len(PANEL_HEIGHTS), len(recordings)
    grid = figure.subplots(*shape, sharex="col", squeeze=False, height_ratios=PANEL_HEIGHTS)
    first_with: dict[object, Axes] = {}
    for recording, column in zip(recordings, grid.T, strict=True):
        for scale, axes in zip(enumerate(panel_scales(recording.profile)), column, strict=True):
            if (first := first_with.setdefault(scale, axes)) is not axes:
                axes.sharey(first)
        draw_panels(recording, column)
        title = f"{recording.name}, {recording.profile.name}\n{recording.header.origin}"
        column[0].set_title(
            "\n".join(line[:56] for line in title.split("\n")), size=10, parse_math=False
        )
    keys = {
        label: handle
        for axes in grid[0]
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    columns = len(keys) if len(recordings) > 1 else (len(keys) + 1) // 2
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=columns, frameon=False)
    figure.align_ylabels()
    return figure


def _overlaid(recordings: Sequence[Recording]) -> Figure:
    """Angle, error and torque about each axis that any run was told to turn, or else about yaw."""
    turned = [
        axis
        for axis in range(3)
        if any(np.nanmax(abs(np.diff(pointed_deg(r)[:, axis])), initial=0) for r in recordings)
    ] or [2]
    unit = min((torque_unit(each.profile) for each in recordings), key=lambda each: each.per_si)
    figure = Figure((0.6 + 3.6 * len(turned), 5.6), layout="constrained")
    grid = figure.subplots(3, len(turned), sharex=True, squeeze=False)
    for axis, (angle, error, torque) in zip(turned, grid.T, strict=True):
        for recording, colour in zip(recordings, cycle(COLOURS)):
            time_s = recording.time_s - recording.time_s[np.argmax(recording.columns["step"] > 0)]
            pointed, measured = pointed_deg(recording)[:, axis], recording.euler_deg[:, axis]
            name = literal(Path(recording.name).stem[-40:])
            angle.plot(time_s, measured, color=colour, linewidth=1, label=name)
            angle.plot(time_s, pointed, "k--", linewidth=0.6)
            error.plot(time_s, (pointed - measured + 180) % 360 - 180, color=colour, linewidth=1)
            torque.plot(time_s, recording.torque_nm[:, axis] * unit.per_si, color=colour, lw=1)
        angle.set(ylabel=f"{AXIS_NAMES[axis]}, °")
        error.set_yscale("symlog", linthresh=_LINEAR_WITHIN_DEG)
        error.set(ylabel="target − estimate, °")
        error.yaxis.set_major_formatter("{x:g}")
        torque.set(ylabel=f"torque, {unit.name}", xlabel="time in the maneuver, s", xmargin=0)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    if len(recordings) <= _MOST_IN_LEGEND:
        handles, labels = grid[0, 0].get_legend_handles_labels()
        columns = 1 if max(map(len, labels)) > 12 * len(turned) else 3
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    if any(recording.header.simulated for recording in recordings):
        figure.suptitle("Simulated", size="medium")
    figure.align_ylabels()
    return figure
