"""Tells whether the table is held: it neither turns away, nor answers the wheel that moves."""

import math

from simsat.bringup.gyro_grade import bias_allowance_deg_h
from simsat.errors import SimsatError
from simsat.flight.algebra import ZERO, Quaternion, Vec3
from simsat.flight.safety.response import Response
from simsat.settings.profile import Profile

_LARGEST_TURN_DEG = 1.0  # Earth rate and bias make half of that in the longest probe.
_LARGEST_RESPONSE = 0.3
_SIGMAS = 5.0  # The test is made thousands of times, and noise must pass none.


class HeldCheck:
    """A floating body takes all of the wheel's momentum. A held one takes none."""

    def __init__(self, profile: Profile, wheel: str) -> None:
        self._wheel, self._tick_s = wheel, 1 / profile.rate_hz
        self._response = Response(profile)
        self._turned_rad, self._largest_deg = ZERO, _LARGEST_TURN_DEG
        self._drift_deg = bias_allowance_deg_h(profile.gyro) / 3600 * self._tick_s

    def update(self, rate_rad_s: Vec3, stored_nms: Vec3) -> None:
        """Takes one tick's body rate and wheel momentum. Raises `SimsatError` if it is not held."""
        self._turned_rad = self._turned_rad.plus(rate_rad_s, self._tick_s)
        self._largest_deg += self._drift_deg
        if (turned_deg := math.degrees(abs(self._turned_rad))) > self._largest_deg:
            raise SimsatError(f"the table is not held: it has turned by {turned_deg:.1f}°")
        response = self._response
        if response.update(rate_rad_s, stored_nms, Quaternion(), self._tick_s, driven=True):
            value, sigma = response.overall(response.short)
            if abs(value) > max(_LARGEST_RESPONSE, _SIGMAS * sigma):
                raise SimsatError(
                    f"the table is not held: it moves in answer to wheel {self._wheel}"
                )

    def skip(self) -> None:
        """A tick in which the gyro gave nothing."""
        self._response.interrupt()
