"""A satellite in orbit: a box with the proportions of its inertia, and no pedestal."""

import math

from nicegui import ui

from simsat.console.page.view.rotors import Mount
from simsat.console.page.view.shapes import ELECTRONICS, METAL
from simsat.settings.profile import Profile

_LONGEST, _SHORTEST = 0.8, 0.36


def build_stand(scene: ui.scene) -> None:
    """It has none."""


def build_body(scene: ui.scene, profile: Profile) -> list[Mount]:
    moments = [row[axis] for axis, row in enumerate(profile.inertia_kg_m2)]
    spreads = [math.sqrt(max(sum(moments) - 2 * moment, 0.0)) for moment in moments]
    sides = [max(_LONGEST * spread / max(spreads), _SHORTEST) for spread in spreads]
    x, y, z = sides
    scene.box(x, y, z).material(ELECTRONICS)
    scene.box(x, y, z, wireframe=True).material(METAL)
    return [Mount((0, 0, 0), 0.1 + _to_surface(sides, axis)) for axis in profile.wheels.axes]


def _to_surface(sides: list[float], axis: tuple[float, ...]) -> float:
    return min(side / 2 / abs(part) for side, part in zip(sides, axis, strict=True) if part)
