"""What the page calls each wheel, and its colour."""

from simsat.console.page.parts import AXIS_COLORS
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.profile import Profile

_NUMBERED_COLORS = ("#f2a65a", "#c792ea", "#5fd4c4", "#f78fb3", "#c3e88d", "#9aa7ff")


def on_body_axes(profile: Profile) -> bool:
    """There are three wheels, each nearly along its own axis."""
    axes = profile.wheels.axes
    return len(axes) == 3 and all(abs(axis[n]) > 0.9 for n, axis in enumerate(axes))


def wheel_labels(profile: Profile) -> tuple[str, ...]:
    return AXIS_NAMES if on_body_axes(profile) else profile.wheels.names


def wheel_titles(profile: Profile) -> dict[str, str]:
    """By each wheel's name: such as "yaw wheel" or "wheel 4"."""
    pattern = "{} wheel" if on_body_axes(profile) else "wheel {}"
    return dict(zip(profile.wheels.names, map(pattern.format, wheel_labels(profile)), strict=True))


def wheel_colors(profile: Profile) -> tuple[str, ...]:
    return AXIS_COLORS if on_body_axes(profile) else _NUMBERED_COLORS[: len(profile.wheels.axes)]
