"""The reaction wheels, each on a motor along its own axis."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from nicegui import ui
from nicegui.elements.scene.scene_object3d import Object3D

from simsat.console.page.view.shapes import DARK_METAL, QUARTER, Point, on_circle, rod
from simsat.console.page.wheels import wheel_colors
from simsat.settings.profile import Profile

_UPRIGHT = 0.99
_POST_HEIGHT, _SHORT_MOTOR = 0.16, 0.1


class Mount(NamedTuple):
    """Where a motor begins, and how far it reaches to its rotor."""

    foot: Point
    length: float


def build_rotors(scene: ui.scene, profile: Profile, mounts: Sequence[Mount]) -> list[Object3D]:
    """Each spins about its own y, which is its wheel's axis."""
    rotors: list[Object3D] = []
    wheels = zip(profile.wheels.axes, mounts, wheel_colors(profile), strict=True)
    for (x, y, z), (foot, length), color in wheels:
        reach = _side(z) * length
        onto_axis = math.atan2(z, math.hypot(x, y)), 0, math.atan2(-x, y)
        with scene.group().move(*foot).rotate(*onto_axis):
            rod(scene, 1, 0.045, length, DARK_METAL).move(y=reach / 2)
            with scene.group().move(y=reach) as rotor:
                scene.torus(0.125, 0.022).rotate(QUARTER, 0, 0).material(color)
                for spoke in range(3):
                    scene.box(0.24, 0.012, 0.022).rotate(0, spoke * math.pi / 3, 0).material(color)
        rotors.append(rotor)
    return rotors


def build_posts(scene: ui.scene, profile: Profile, radius: float, deck_z: float) -> list[Mount]:
    """Evenly around a circle on a deck, each as near as may be to its wheel's azimuth."""
    azimuths = [
        math.atan2(_side(z) * y, _side(z) * x) if abs(z) < _UPRIGHT else math.pi
        for x, y, z in profile.wheels.axes
    ]
    mounts = []
    order = sorted(range(len(azimuths)), key=azimuths.__getitem__)
    for wheel in range(len(azimuths)):
        angle_rad = azimuths[order[0]] + math.tau * order.index(wheel) / len(azimuths)
        x, y, _ = on_circle(radius, angle_rad)
        rod(scene, 2, 0.04, _POST_HEIGHT, DARK_METAL).move(x, y, deck_z - _POST_HEIGHT / 2)
        scene.sphere(0.046).material(DARK_METAL).move(x, y, deck_z - _POST_HEIGHT)
        mounts.append(Mount((x, y, deck_z - _POST_HEIGHT), _SHORT_MOTOR))
    return mounts


def _side(z: float) -> int:
    """The end of an axis that has the rotor: the upper one, where it shows."""
    return -1 if z > 0.3 else 1
