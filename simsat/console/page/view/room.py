"""What stands still: the dial of headings, and a pedestal on the floor."""

import math

from nicegui import ui

from simsat.console.page.view.shapes import ALONG, DARK_METAL, QUARTER, on_circle, rod

DIAL_RADIUS = 1.28
_FLOOR = 0.62
_GRID = "#3a4a5f"


def build_dial(scene: ui.scene) -> None:
    def at(degrees: int, beyond: float = 0.0) -> list[float]:
        return list(on_circle(DIAL_RADIUS + beyond, math.radians(degrees)))

    outline = []
    for degrees in range(0, 361, 5):
        outline += [at(degrees), at(degrees, 0.04 if degrees % 30 else 0.12), at(degrees)]
    scene.polyline(outline).material(_GRID)
    for degrees in range(-150, 181, 30):
        scene.text(f"{degrees}°", "color: #6c7f96; font-size: 10px").move(*at(degrees, 0.2))


def build_pointer(scene: ui.scene, color: str, *, outside: bool) -> None:
    """Along x, with its tip on the dial."""
    side = 1 if outside else -1
    pointer = scene.cone(0.035, 0.14, 16).rotate(0, 0, side * QUARTER)
    pointer.material(color).move(DIAL_RADIUS + side * 0.07)


def build_pedestal(scene: ui.scene, top_radius: float, foot_radius: float) -> None:
    column = scene.cylinder(foot_radius, top_radius, _FLOOR - 0.08, 48).rotate(*ALONG[2])
    column.material(DARK_METAL).move(z=_FLOOR / 2 + 0.04)
    rod(scene, 2, foot_radius + 0.17, 0.04, "#2c3848").move(z=_FLOOR)
    rod(scene, 2, 0.85, 0.005, "#172230").move(z=_FLOOR + 0.03)
