"""Where the table meets its stand: a cone, or a band of pitch or of roll.

Each is a spring and damper that acts once the table is past it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hil.scenario import ZERO, Scenario, Vector

_FREQUENCY_RAD_S = 8.0
_DAMPING_PER_S = 2 * 0.5 * _FREQUENCY_RAD_S


class Stops:
    def __init__(self, scenario: Scenario) -> None:
        body = scenario.body
        self._pitch_rad, self._cone_rad, self._roll_rad = (
            math.inf if angle_deg is None or scenario.orbit else math.radians(angle_deg)
            for angle_deg in (body.pedestal_deg, body.cone_deg, body.roll_stop_deg)
        )
        nearest_rad = min(self._pitch_rad, self._cone_rad, self._roll_rad)
        self._clear_cosine = math.cos(nearest_rad) if nearest_rad < math.pi else -math.inf

    def clearance_rad(self, down: Vector) -> float:
        """To the nearest stop. `down` is the vertical in body axes."""
        tilt, pitch, roll = _angles(down)
        return min(self._cone_rad - tilt, self._pitch_rad - abs(pitch), self._roll_rad - abs(roll))

    def are_touched(self, down: Vector) -> bool:
        return down[2] < self._clear_cosine and self.clearance_rad(down) < 0.0

    def torque(self, down: Vector, rate_rad_s: Vector, inertia: NDArray[np.float64]) -> Vector:
        tilt, pitch, roll = _angles(down)
        x, y, z = ZERO
        if abs(pitch) > self._pitch_rad:  # About y alone: good for a table that is not rolled far.
            squeeze = pitch - math.copysign(self._pitch_rad, pitch)
            y += float(inertia[1, 1]) * _push_back(squeeze * down[2], rate_rad_s[1])
        if abs(roll) > self._roll_rad:
            squeeze = roll - math.copysign(self._roll_rad, roll)
            x += float(inertia[0, 0]) * _push_back(squeeze, rate_rad_s[0])
        if tilt > self._cone_rad:
            axis = np.array([down[1], -down[0], 0.0]) / math.sin(tilt)
            about_it = 1 / float(axis @ np.linalg.solve(inertia, axis))
            torque = about_it * _push_back(tilt - self._cone_rad, float(axis @ rate_rad_s))
            x, y = x + torque * float(axis[0]), y + torque * float(axis[1])
        return x, y, z


def _angles(down: Vector) -> Vector:
    x, y, z = down
    return math.atan2(math.hypot(x, y), z), math.atan2(-x, math.hypot(y, z)), math.atan2(y, z)


def _push_back(squeeze_rad: float, rate_rad_s: float) -> float:
    return -(_FREQUENCY_RAD_S**2 * squeeze_rad + _DAMPING_PER_S * rate_rad_s)
