"""A table's stops, and the angles that meet them, as the plots and the console show them."""

import numpy as np
from numpy.typing import ArrayLike

from simsat.measurements.run import Floats
from simsat.settings.profile import Profile


def stops_deg(profile: Profile) -> dict[str, float]:
    """By angle. A turntable has none, whatever its profile inherits."""
    return profile.limits.stops_deg if profile.bearing == "sphere" else {}


def stop_angles_deg(euler_deg: ArrayLike) -> dict[str, Floats]:
    """Tilt, pitch and roll, from one row of roll, pitch and yaw or from many."""
    roll, pitch, _ = np.asarray(euler_deg, dtype=float).T
    tilt = np.degrees(np.arccos(np.cos(np.radians(roll)) * np.cos(np.radians(pitch))))
    return {"tilt": tilt, "pitch": pitch, "roll": roll}
