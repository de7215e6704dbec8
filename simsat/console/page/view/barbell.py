"""A barbell, as SimSAT is: a shaft through the ball, with the wheels at one end."""

from nicegui import ui

from simsat.console.page.view.room import build_pedestal
from simsat.console.page.view.rotors import Mount
from simsat.console.page.view.shapes import BALL, DARK_METAL, ELECTRONICS, GYRO, METAL, PLATE, rod
from simsat.settings.profile import Profile


def build_stand(scene: ui.scene) -> None:
    build_pedestal(scene, 0.07, 0.13)


def build_body(scene: ui.scene, profile: Profile) -> list[Mount]:
    tank_radius = min(profile.tanks.diameter_m / 2 / profile.tanks.arm_m, 0.13)
    scene.sphere(0.12).material(BALL)
    rod(scene, 0, 0.035, 0.8, METAL)
    for end in (-1, 1):
        for x in (0.4, 0.8):
            scene.box(0.018, 0.36, 0.36).material(PLATE).move(end * x)
        for y, z in ((-0.16, -0.16), (-0.16, 0.16), (0.16, -0.16), (0.16, 0.16)):
            rod(scene, 0, 0.009, 0.4, METAL).move(end * 0.6, y, z)
        scene.sphere(tank_radius).material("#79d7f2", 0.4).move(end * 1.0)
    scene.box(0.3, 0.24, 0.13).material(ELECTRONICS).move(-0.6, 0, 0.08)
    scene.box(0.14, 0.2, 0.1).material(DARK_METAL).move(-0.68, 0, -0.04)
    rod(scene, 2, 0.05, 0.1, GYRO).move(-0.51, 0, -0.04)
    return [Mount((0.6, 0, 0), 0.25)] * len(profile.wheels.axes)
