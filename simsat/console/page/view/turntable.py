"""A turntable: a platter on a drum, which leaves it free about the vertical alone."""

from nicegui import ui

from simsat.console.page.view.room import build_pedestal
from simsat.console.page.view.rotors import Mount, build_posts
from simsat.console.page.view.shapes import BALL, ELECTRONICS, GYRO, METAL, PLATE, rod
from simsat.settings.profile import Profile

_RADIUS = 0.8


def build_stand(scene: ui.scene) -> None:
    build_pedestal(scene, 0.4, 0.4)


def build_body(scene: ui.scene, profile: Profile) -> list[Mount]:
    rod(scene, 2, 0.44, 0.07, METAL).move(z=0.075)
    rod(scene, 2, _RADIUS, 0.04, PLATE).move(z=0.02)
    scene.box(0.25, 0.02, 0.004).material(BALL).move(
        _RADIUS - 0.125
    )  # Or it would not seem to turn.
    scene.box(0.14, 0.26, 0.1).material(ELECTRONICS).move(-0.62, 0, -0.05)
    rod(scene, 2, 0.05, 0.1, GYRO).move(0, 0.62, -0.05)
    return build_posts(scene, profile, 0.3 * (len(profile.wheels.axes) > 1), 0.0)
