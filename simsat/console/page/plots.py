"""The last minute, as strip charts."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from nicegui import ui

from simsat.console.history import TRAIL_S, Moment
from simsat.console.page.parts import AXIS_COLORS, box, card, text
from simsat.console.page.sizes import decimals, top_rate_rad_s
from simsat.console.page.wheels import wheel_colors, wheel_labels
from simsat.flight.frame import Frame
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.profile import Profile, table_of
from simsat.telemetry.units import outside_torque_unit, usual_outside_torque_nm

_SIGNAL_COLOR = "#e9c46a"
_LEAST_SHARE = 0.05  # Of a limit: the least that a chart spans.


@dataclass(frozen=True)
class _Strip:
    title: str
    least_span: float
    """Keeps noise from filling the chart."""
    values: Callable[[Frame], Iterable[float]]
    """A solid line for each colour, then perhaps as many dashed ones."""
    names: tuple[str, ...]
    colors: tuple[str, ...]
    dashed: bool = False

    @property
    def lines(self) -> int:
        return len(self.colors) * (1 + self.dashed)


def _strips(profile: Profile) -> tuple[_Strip, ...]:
    axes, unit = profile.free_axes, outside_torque_unit(profile)
    by_axis = tuple(AXIS_NAMES[axis] for axis in axes), tuple(AXIS_COLORS[axis] for axis in axes)
    by_wheel = wheel_labels(profile), wheel_colors(profile)

    def angles(frame: Frame) -> Iterable[float]:
        return (each[axis] for each in (frame.euler_deg, frame.target_deg) for axis in axes)

    def rates(frame: Frame) -> Iterable[float]:
        return (math.degrees(frame.rate_rad_s[axis]) for axis in axes)

    def speeds(frame: Frame) -> Iterable[float]:
        return (wheel.speed_rad_s if wheel.valid else np.nan for wheel in frame.wheels)

    def torques(frame: Frame) -> Iterable[float]:
        return (frame.outside_torque_nm[axis] * unit.per_si for axis in axes)

    top_rate_deg_s = math.degrees(min(top_rate_rad_s(profile, axis) for axis in axes))
    top_speed_rad_s = table_of(profile).wheel_speed_rad_s
    typical_torque = usual_outside_torque_nm(profile) * unit.per_si
    return (
        _Strip("Attitude, ° (target dashed)", 0.5, angles, *by_axis, dashed=True),
        _Strip("Body rates, °/s", _LEAST_SHARE * top_rate_deg_s, rates, *by_axis),
        _Strip("Wheels, rad/s", _LEAST_SHARE * top_speed_rad_s, speeds, *by_wheel),
        _Strip(f"Outside torque, {unit.name}", typical_torque, torques, *by_axis),
    )


class Plots:
    def __init__(self, profile: Profile) -> None:
        self._strips = _strips(profile)
        self._charts: list[ui.uplot] = []
        self._shown: tuple[int, int] | None = None
        self._signals: _Signals | None = None
        with card("plots") as self._card:
            for strip in self._strips:
                with box("heading"):
                    text(strip.title, "title")
                    if not self._charts or strip.names != self._strips[0].names:
                        for name, color in zip(strip.names, strip.colors, strict=True):
                            text(name, "key").style(f"--axis: {color}")
                self._charts.append(_chart(strip))

    def show(self, moment: Moment) -> None:
        trail = moment.trail
        # The newest point moves every tick; the charts are redrawn only when one is added.
        if (extent := (len(trail), trail[-2:][0].time_ns)) == self._shown:
            return
        self._shown = extent
        for strip, chart in zip(self._strips, self._charts, strict=True):
            rows = [(sample.time_s, *strip.values(sample.frame)) for sample in trail]
            chart.data = np.round(rows, max(decimals(strip.least_span), 3)).T.copy()
        if self._signals is None and any(sample.frame.signals for sample in trail):
            with self._card:
                self._signals = _Signals()
        if self._signals:
            self._signals.show(moment)


class _Signals:
    """One of the columns that the law or the filter logs. It appears with the first of them."""

    def __init__(self) -> None:
        self._columns: list[str] = []
        self._moment: Moment | None = None
        with box("heading signals"):
            self._title = text("Logged signal", "title")
            self._choice = ui.select({}, on_change=self._draw).props(
                "dense borderless options-dense"
            )
        self._chart = _chart(_Strip("", 0.0, lambda _: (), ("",), (_SIGNAL_COLOR,)))

    def show(self, moment: Moment) -> None:
        self._moment = moment
        seen = (name for sample in moment.trail for name in sample.frame.signals)
        if (columns := list(dict.fromkeys([*self._columns, *seen]))) != self._columns:
            self._columns = columns
            self._choice.set_options(dict(enumerate(columns)), value=self._choice.value or 0)
        self._draw()

    def _draw(self) -> None:
        name, trail = self._columns[self._choice.value], self._moment.trail if self._moment else ()
        rows = [(sample.time_s, sample.frame.signals.get(name, np.nan)) for sample in trail]
        self._chart.data = np.array(rows).T.copy()
        self._title.text = "Logged signal" + f": {rows[-1][1]:.4g}" * math.isfinite(rows[-1][1])


def _chart(strip: _Strip) -> ui.uplot:
    empty: list[list[float]] = [[] for _ in range(strip.lines + 1)]
    return ui.uplot(_options(strip), empty, keep_zoom=False)


def _options(strip: _Strip) -> dict[str, Any]:
    axis = {
        "font": "10px Roboto, sans-serif",
        "stroke": "#8496ab",
        "ticks": {"show": False},
        "grid": {"stroke": "#1d2938", "width": 1},
    }
    lines = [
        {"stroke": strip.colors[line % len(strip.colors)], "points": {"show": False}}
        | ({"width": 1.6} if line < len(strip.colors) else {"width": 1, "dash": [4, 4]})
        for line in range(strip.lines)
    ]
    pad = f"Math.max((b - a) / 10, ({strip.least_span} - (b - a)) / 2)"
    if not strip.least_span:  # Nothing is known of a signal's size.
        pad = "((b - a) / 10 || Math.abs(a) / 10 || 1)"
        axis_y = axis | {":values": "(_, ticks) => ticks.map(v => String(+v.toPrecision(3)))"}
    else:
        axis_y = axis
    return {
        "legend": {"show": False},
        "cursor": {"show": False},
        "padding": [6, 10, 0, 0],
        "series": [{}, *lines],
        "axes": [axis | {"size": 18, "gap": 2}, axis_y | {"size": 44, "gap": 3, "space": 15}],
        "scales": {
            "x": {
                "time": False,
                ":range": f"(_, a, b) => b > {TRAIL_S} ? [b - {TRAIL_S}, b] : [0, {TRAIL_S}]",
            },
            "y": {":range": f"(_, a, b) => [a - {pad}, b + {pad}]"},
        },
    }
