"""Tells whether the table is restrained: it neither turns away, nor answers the wheel that moves.

A probe is too small and too quick for the flight's `Response`, whose samples are a quarter of a
second long. So the two are correlated here tick by tick.
"""

import math
from collections import deque

import numpy as np

from simsat.bringup.gyro_grade import bias_allowance_deg_h
from simsat.errors import SimsatError
from simsat.flight.algebra import ZERO, Vec3
from simsat.settings.profile import Profile

_LARGEST_TURN_DEG = 1.0  # Earth rate and bias make half of that in the longest probe.
_WINDOW_S = 2.0
_FEWEST_TICKS = 20
_ANSWERED_SHARE = 0.3
_LEAST_T = 8.0  # Student's. The test is made thousands of times, and noise must pass none.
_STILL_RAD_S = 0.1


class RestraintCheck:
    """A floating body takes all of the wheel's momentum, about any axis; a restrained one, none."""

    def __init__(self, profile: Profile, wheel: str) -> None:
        self._wheel, self._tick_s = wheel, 1 / profile.rate_hz
        own = profile.wheels.of(profile.wheels.names.index(wheel))
        self._speed_per_rate = np.diag(profile.inertia_kg_m2) / own.inertia_kg_m2
        self._turned_rad, self._largest_deg = ZERO, _LARGEST_TURN_DEG
        self._drift_deg = bias_allowance_deg_h(profile.gyro) / 3600 * self._tick_s
        ticks = max(round(_WINDOW_S * profile.rate_hz), _FEWEST_TICKS)
        self._rows: deque[tuple[float, ...]] = deque(maxlen=ticks)

    def update(self, rate_rad_s: Vec3, commanded_rad_s: float, measured_rad_s: float) -> None:
        """Takes one tick's body rate and wheel speeds. Raises `SimsatError` if the table floats.

        A soft servo strays from its command, and a fast wheel's measured speed is noisy. So the
        body is compared with both.
        """
        self._turned_rad = self._turned_rad.plus(rate_rad_s, self._tick_s)
        self._largest_deg += self._drift_deg
        self._rows.append((commanded_rad_s, measured_rad_s, *rate_rad_s))
        if (turned_deg := math.degrees(abs(self._turned_rad))) > self._largest_deg:
            raise SimsatError(f"the table is not held: it has turned by {turned_deg:.1f}°")
        if len(self._rows) >= _FEWEST_TICKS and self._answers():
            raise SimsatError(f"the table is not held: it moves in answer to wheel {self._wheel}")

    def _answers(self) -> bool:
        covariance = np.cov(np.array(self._rows).T)
        shared, variances = np.abs(covariance[:2, 2:]), np.diag(covariance)
        of_wheel, of_body = variances[:2, None], variances[2:]
        large = shared * self._speed_per_rate > _ANSWERED_SHARE * of_wheel
        least_r2 = _LEAST_T**2 / (_LEAST_T**2 + len(self._rows) - 2)
        clear = shared**2 > least_r2 * of_wheel * of_body
        return bool((large & clear & (of_wheel > _STILL_RAD_S**2)).any())
