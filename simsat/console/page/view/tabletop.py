"""A tabletop: a plate on half a ball, which floats in the cup of a pedestal."""

import math

from nicegui import ui

from simsat.console.page.view.room import build_pedestal
from simsat.console.page.view.rotors import Mount, build_posts
from simsat.console.page.view.shapes import (
    ALONG,
    BALL,
    DARK_METAL,
    GYRO,
    PLATE,
    QUARTER,
    on_circle,
    rod,
)
from simsat.settings.profile import Profile

_RADIUS, _THICKNESS, _BALL_RADIUS = 0.72, 0.03, 0.24
_LEAST_WIDTH_SHARE = 0.7  # Leaves room for the wheels.


def build_stand(scene: ui.scene) -> None:
    build_pedestal(scene, 0.07, 0.12)
    cup = scene.cylinder(0.08, 0.17, 0.13, 48).rotate(*ALONG[2])
    cup.material(DARK_METAL).move(z=_BALL_RADIUS + 0.01)


def build_body(scene: ui.scene, profile: Profile) -> list[Mount]:
    length, width = _outline(profile)
    meridian = [list(on_circle(_BALL_RADIUS, QUARTER * n / 12)[:2]) for n in range(13)]
    scene.lathe(meridian, 48).rotate(*ALONG[2]).material(BALL)
    plate = rod(scene, 2, _RADIUS, _THICKNESS, PLATE).scale(length, 1, width)
    plate.material(PLATE, 0.8).move(z=-_THICKNESS / 2)
    rod(scene, 2, 0.07, 0.08, GYRO).move(z=-_THICKNESS - 0.04)
    return build_posts(scene, profile, 0.72 * _RADIUS * min(length, width), -_THICKNESS)


def _outline(profile: Profile) -> tuple[float, float]:
    """Along x and y, as shares of the longer: how far the inertia has the mass spread."""
    xx, yy, zz = (row[axis] for axis, row in enumerate(profile.inertia_kg_m2))
    x, y = (math.sqrt(max(each, 0.0)) for each in (yy + zz - xx, xx + zz - yy))
    return max(x / max(x, y), _LEAST_WIDTH_SHARE), max(y / max(x, y), _LEAST_WIDTH_SHARE)
