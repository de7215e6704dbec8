"""When an inertia's error cannot hold the misalignment of wheels that lie between the body axes."""

import numpy as np

from simsat.measurements.wheel_axes import are_oblique
from simsat.settings.profile import Profile


def unseen_misalignment(profile: Profile, method: str) -> list[str]:
    """A warning, or none."""
    axes = np.array(profile.wheels.weighted_axes)
    if profile.bearing == "vertical" and method == "likelihood":
        return []
    if not are_oblique(axes) or method == "response-match":
        return []
    if method != "likelihood":
        return [
            "the wheels are oblique, so a degree of error in wheels.axes can cost 1 % or more of "
            "an inertia, and its error leaves that out"
        ]
    if np.triu(profile.inertia_kg_m2, 1).any():
        return [
            "the wheels are oblique, and axes that were measured with the products of inertia "
            "hide their own error from this run; for the inertia itself, add the scale error, "
            "which estimate tensor raises by that much"
        ]
    return []
