"""Which kind of body a profile describes."""

from typing import Protocol

from nicegui import ui

from simsat.console.page.view import barbell, satellite, tabletop, turntable
from simsat.console.page.view.rotors import Mount
from simsat.settings.profile import Profile

_SLENDER_SHARE = 1 / 3  # Of the other two moments. SimSAT's roll inertia is a twelfth of them.
_ON_ITS_SIDE_DEG = 90


class Body(Protocol):
    """Each kind is a module with these functions."""

    def build_stand(self, scene: ui.scene) -> None: ...

    def build_body(self, scene: ui.scene, profile: Profile) -> list[Mount]:
        """All that turns but the wheels, for each of which it gives a place."""


def body_of(profile: Profile) -> Body:
    """On a sphere, a barbell is slender along x and can roll onto its side, as no plate can."""
    if profile.orbit is not None:
        return satellite
    if profile.bearing == "vertical":
        return turntable
    roll, pitch, yaw = (row[axis] for axis, row in enumerate(profile.inertia_kg_m2))
    in_roll_deg = (profile.limits.tilt_deg, profile.limits.roll_deg)
    rolls_over = all(stop is None or stop >= _ON_ITS_SIDE_DEG for stop in in_roll_deg)
    return barbell if rolls_over and roll < _SLENDER_SHARE * min(pitch, yaw) else tabletop
