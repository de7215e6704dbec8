"""What motion capture and other outside sensors saw, from a run's columns."""

import re

from simsat.measurements.run import Floats
from simsat.settings.maneuver import AXIS_NAMES
from simsat.telemetry.columns import Columns


def sensed_attitudes_deg(run: Columns) -> dict[str, Floats]:
    """Roll, pitch and yaw by each sensor's name. NaN where it saw nothing, or was kept out."""
    names = (re.fullmatch(r"sensor_(\w+)_yaw_deg", column) for column in run.columns)
    return {
        name[1]: run.vectors(f"sensor_{name[1]}_{{}}_deg", AXIS_NAMES) for name in names if name
    }
