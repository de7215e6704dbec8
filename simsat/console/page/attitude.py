"""The attitude: in 3-D, in numbers, and against each of the table's stops."""

import math

from nicegui import ui

from simsat.console.history import Moment
from simsat.console.page.parts import AXIS_COLORS, TILT_COLOR, Tone, box, card, set_tone, text
from simsat.console.page.view.scene import Scene
from simsat.flight.safety.envelope import Envelope
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.profile import Profile, assumes_its_stops
from simsat.telemetry.stops import stop_angles_deg, stops_deg

_STOP_COLORS = {"tilt": TILT_COLOR, "roll": AXIS_COLORS[0], "pitch": AXIS_COLORS[1]}


class Attitude:
    def __init__(self, profile: Profile) -> None:
        with card("view"):
            self._scene = Scene(profile)
            with box("stops"):
                self._stops = {name: _Stop(profile, name) for name in stops_deg(profile)}
            with box("angles"):
                self._readouts = {axis: _readout(axis) for axis in profile.free_axes}

    def show(self, moment: Moment) -> None:
        frame = moment.sample.frame
        self._scene.show(moment)
        for axis, (measured, commanded) in self._readouts.items():
            measured.text = f"{frame.euler_deg[axis]:+z.2f}°"
            commanded.text = f"target {frame.target_deg[axis]:+z.2f}°"
        angles_deg = stop_angles_deg(list(frame.euler_deg))
        for name, stop in self._stops.items():
            stop.show(abs(float(angles_deg[name])))


def _readout(axis: int) -> tuple[ui.label, ui.label]:
    with box(f"angle {AXIS_NAMES[axis]}").style(f"--axis: {AXIS_COLORS[axis]}"):
        text(AXIS_NAMES[axis], "title")
        return text(classes="measured"), text(classes="hint target")


def stop_tone(envelope: Envelope, name: str, angle_deg: float) -> Tone:
    """A warning beyond where a target may lie, and an error beyond the monitor's threshold."""
    for bound in envelope.bounds:
        if bound.name == name and math.radians(angle_deg) > bound.planned_rad:
            return "error" if math.radians(angle_deg) > bound.trip_rad else "warning"
    return "idle"


class _Stop:
    """A bar from level to the stop. The style sheet draws it from `--share`."""

    def __init__(self, profile: Profile, name: str) -> None:
        self._name, self._stop_deg = name, stops_deg(profile)[name]
        self._envelope = Envelope(profile)
        self._remark = ", assumed" if assumes_its_stops(profile) else ""
        with box("stop").style(f"--axis: {_STOP_COLORS[name]}") as self._bar:
            text(name, "key")
            self._reading = text(classes="hint")

    def show(self, angle_deg: float) -> None:
        share = f"{min(angle_deg / self._stop_deg, 1):.0%}"
        if self._bar.style.get("--share") != share:
            self._bar.style["--share"] = share
        self._reading.text = f"{angle_deg:.1f}° of {self._stop_deg:g}°{self._remark}"
        set_tone(self._bar, stop_tone(self._envelope, self._name, angle_deg))
