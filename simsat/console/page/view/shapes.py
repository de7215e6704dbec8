"""What the room and every kind of body are built from."""

import math

from nicegui import ui
from nicegui.elements.scene.scene_object3d import Object3D

METAL, DARK_METAL, PLATE, BALL = "#c3ccd8", "#4d5a6c", "#8e9bad", "#e8edf4"
ELECTRONICS, GYRO = "#2f4058", "#d9a441"
QUARTER = math.pi / 2

Point = tuple[float, float, float]
ALONG: tuple[Point, ...] = ((0, 0, -QUARTER), (0, 0, 0), (QUARTER, 0, 0))
"""Three.js lays a cylinder along y. These turn it onto each axis."""


def rod(scene: ui.scene, axis: int, radius: float, length: float, color: str) -> Object3D:
    return scene.cylinder(radius, radius, length, 48).rotate(*ALONG[axis]).material(color)


def on_circle(radius: float, angle_rad: float, z: float = 0.0) -> Point:
    return radius * math.cos(angle_rad), radius * math.sin(angle_rad), z
