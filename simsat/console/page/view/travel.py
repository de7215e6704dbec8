"""The travel that a table's stops leave it: a cone for tilt, and an arc each for pitch and roll.

Each has a marker on the body, which reaches its edge when the table meets that stop.
"""

import math

from nicegui import ui

from simsat.console.page.parts import AXIS_COLORS, TILT_COLOR
from simsat.console.page.view.room import DIAL_RADIUS
from simsat.console.page.view.shapes import QUARTER, on_circle, rod
from simsat.flight.algebra import Vec3

_MAST = 0.62
_ROLL_RADIUS = 0.9


class Travel:
    def __init__(self, scene: ui.scene, stops_deg: dict[str, float]) -> None:
        """Pitch counts after yaw, and roll after both, so each arc follows the angles before it."""
        stops_rad = {name: math.radians(stop) for name, stop in stops_deg.items()}
        if "tilt" in stops_rad:
            _build_cone(scene, stops_rad["tilt"])
        with scene.group() as self._after_yaw, scene.group().rotate(QUARTER, 0, 0):
            if "pitch" in stops_rad:
                _build_arc(scene, DIAL_RADIUS, stops_rad["pitch"], AXIS_COLORS[1])
        with scene.group() as self._after_pitch:
            for side in (-1, 1) if "roll" in stops_rad else ():
                with scene.group().rotate(QUARTER, 0, side * QUARTER):
                    _build_arc(scene, _ROLL_RADIUS, stops_rad["roll"], AXIS_COLORS[0])

    def follow(self, euler_rad: Vec3) -> None:
        self._after_yaw.rotate(0, 0, euler_rad.z)
        self._after_pitch.rotate(0, euler_rad.y, euler_rad.z)


def build_markers(scene: ui.scene, stops_deg: dict[str, float]) -> None:
    """On the body. Pitch needs none, since it has the pointer."""
    if "tilt" in stops_deg:
        rod(scene, 2, 0.007, _MAST, "#ffffff").move(z=-_MAST / 2)
        scene.sphere(0.025).material("#ffffff").move(z=-_MAST)
    if "roll" in stops_deg:
        rod(scene, 1, 0.005, 2 * _ROLL_RADIUS, "#ffffff")
        for side in (-1, 1):
            scene.sphere(0.022).material("#ffffff").move(y=side * _ROLL_RADIUS)


def _build_cone(scene: ui.scene, stop_rad: float) -> None:
    radius, height = _MAST * math.sin(stop_rad), _MAST * math.cos(stop_rad)
    scene.torus(radius, 0.005, 8, 64).material(TILT_COLOR).move(z=-height)
    lines = []
    for spoke in range(12):
        lines += [[0.0, 0.0, 0.0], list(on_circle(radius, math.tau * spoke / 12, -height))]
    scene.polyline(lines).material(TILT_COLOR, 0.35)


def _build_arc(scene: ui.scene, radius: float, stop_rad: float, color: str) -> None:
    """In the x-y plane, either way from x, with a block at each end."""
    scene.torus(radius, 0.004, 8, 48, 2 * stop_rad).rotate(0, 0, -stop_rad).material(color)
    for end_rad in (-stop_rad, stop_rad):
        block = scene.box(0.08, 0.014, 0.04).rotate(0, 0, end_rad)
        block.material(color).move(*on_circle(radius, end_rad))
