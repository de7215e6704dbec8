"""The last minute, as strip charts."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from nicegui import ui

from simsat.console.history import TRAIL_S, Moment
from simsat.console.page.parts import AXIS_COLORS, box, card, text
from simsat.flight.frame import Frame
from simsat.settings.maneuver import AXIS_NAMES


@dataclass(frozen=True)
class _Strip:
    title: str
    least_span: float
    """Keeps noise from filling the chart."""
    values: Callable[[Frame], Iterable[float]]
    """Three solid lines, then perhaps three dashed ones."""
    lines: int = 3


_STRIPS = (
    _Strip("Attitude, ° (target dashed)", 0.5, lambda f: (*f.euler_deg, *f.target_deg), lines=6),
    _Strip("Body rates, °/s", 0.2, lambda f: map(math.degrees, f.rate_rad_s)),
    _Strip("Wheels, rad/s", 10, lambda f: (w.speed_rad_s if w.valid else np.nan for w in f.wheels)),
    _Strip("Outside torque, mN·m", 10, lambda f: f.outside_torque_nm * 1000),
)


class Plots:
    def __init__(self) -> None:
        self._charts: list[ui.uplot] = []
        self._shown: tuple[int, int] | None = None
        with card("plots"):
            for strip in _STRIPS:
                with box("heading"):
                    text(strip.title, "title")
                    if not self._charts:
                        for name, color in zip(AXIS_NAMES, AXIS_COLORS, strict=True):
                            text(name, "key").style(f"--axis: {color}")
                empty: list[list[float]] = [[] for _ in range(strip.lines + 1)]
                self._charts.append(ui.uplot(_options(strip), empty, keep_zoom=False))

    def show(self, moment: Moment) -> None:
        trail = moment.trail
        # The newest point moves every tick; the charts are redrawn only when one is added.
        if (extent := (len(trail), trail[-2:][0].time_ns)) == self._shown:
            return
        self._shown = extent
        for strip, chart in zip(_STRIPS, self._charts, strict=True):
            rows = [(sample.time_s, *strip.values(sample.frame)) for sample in trail]
            chart.data = np.round(rows, 3).T.copy()


def _options(strip: _Strip) -> dict[str, Any]:
    axis = {
        "font": "10px Roboto, sans-serif",
        "stroke": "#8496ab",
        "ticks": {"show": False},
        "grid": {"stroke": "#1d2938", "width": 1},
    }
    lines = [
        {"stroke": AXIS_COLORS[line % 3], "points": {"show": False}}
        | ({"width": 1.6} if line < 3 else {"width": 1, "dash": [4, 4]})
        for line in range(strip.lines)
    ]
    pad = f"Math.max((b - a) / 10, ({strip.least_span} - (b - a)) / 2)"
    return {
        "legend": {"show": False},
        "cursor": {"show": False},
        "padding": [6, 10, 0, 0],
        "series": [{}, *lines],
        "axes": [axis | {"size": 18, "gap": 2}, axis | {"size": 38, "gap": 3, "space": 15}],
        "scales": {
            "x": {
                "time": False,
                ":range": f"(_, a, b) => b > {TRAIL_S} ? [b - {TRAIL_S}, b] : [0, {TRAIL_S}]",
            },
            "y": {":range": f"(_, a, b) => [a - {pad}, b + {pad}]"},
        },
    }
