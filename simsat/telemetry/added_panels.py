"""The panels that only some runs have in `simsat show`: tracking, actuators and users' signals."""

import re
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes

from simsat.measurements.run import Floats
from simsat.output.pictures import COLOURS, literal
from simsat.telemetry.panels import AXIS_COLOURS
from simsat.telemetry.recording import AnyRun, Recording
from simsat.telemetry.tracking import errors_deg

Panel = dict[str, Floats]
"""Each line's values, by its name in the legend."""

_MOST_SIGNALS, _LONG_LABEL = 8, 20
_EQUIPMENT = {
    "applied, N·m": r"applied_torque_([xyz])_nm",
    "trim, mm": r"trim_(.+)_mm",
    "supply, V": r"(supply)_v",
}
_PART = re.compile(r"(.+?)((?:_[xyz]|_\d+)*)")


def added_panels(run: AnyRun) -> dict[str, Panel]:
    """By label. The parts of a vector share one."""
    signals: dict[str, Panel] = defaultdict(dict)
    for column, values in run.signals.items():
        parts = _PART.fullmatch(column)
        name, part = parts.groups() if parts else (column, "")
        signals[name][part.lstrip("_")] = values
    errors = errors_deg(run)
    if not (_follows_a_path(run) or len(errors) > 1):
        errors = {}
    panels = {"error, °": errors} if errors else {}
    for label, pattern in _EQUIPMENT.items():
        named = {found[1]: v for c, v in run.columns.items() if (found := re.fullmatch(pattern, c))}
        if named and (label == "supply, V" or any(map(_varies, named.values()))):
            panels[label] = named
    return panels | dict([*signals.items()][:_MOST_SIGNALS])


def _varies(values: Floats) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 1


def draw_added_panel(run: AnyRun, label: str, panel: Panel, axes: Axes) -> None:
    colours = AXIS_COLOURS if tuple(panel) == ("x", "y", "z") else COLOURS
    for number, (name, values) in enumerate(panel.items()):
        colour = colours[number % len(colours)]
        axes.plot(run.time_s, values, ".-", color=colour, lw=1, ms=0.8, label=literal(name))
    if len(panel) > 1:
        axes.legend(
            fontsize=7.5,
            ncols=min(len(panel), 4),
            loc="lower right",
            bbox_to_anchor=(1, 1),
            frameon=False,
            borderaxespad=0,
            handlelength=1,
            columnspacing=0.8,
        )
    axes.set_ylabel(literal(label), size=10 if len(label) < _LONG_LABEL else 6)
    axes.set(xmargin=0)
    axes.grid(alpha=0.3)


def _follows_a_path(run: AnyRun) -> bool:
    if not isinstance(run, Recording):
        return False
    if run.maneuver is None:
        return any(event.message in ("start", "track") for event in run.events)
    return any(step.is_a_path for step in run.maneuver.unrolled())
