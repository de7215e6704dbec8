"""Checks the gyro against the accelerometers: both must show the vertical moving alike.

The attitude filter makes the two agree, by correcting the attitude and the bias. The sum of those
corrections is how far a gyro that had been left to itself would have strayed. Noise, an honest bias
and small errors of scale explain some of that, and the rest contradicts the gyro.
"""

import math
from collections import deque
from typing import NamedTuple

from simsat.flight.algebra import ZERO, Quaternion, Vec3

_SPANS = (2, 4, 8, 16, 32)  # In the filter's corrections, which are a second apart.
_SIGMAS = 6.0  # Passed by chance about once in a hundred million.
_JOLT_RAD = math.radians(0.3)  # What a knock on the stand or a shaking wheel may add.
_TURN_SHARE = 0.2  # For errors of scale and mounting, and accelerometers far from the centre.
_LONGEST_OUTAGE_S = 0.25


class _Totals(NamedTuple):
    time_s: float
    strayed_rad: Vec3
    """In the room's axes."""
    turned_rad: float
    """By the gyro, whichever way, up to the span before."""


class VerticalCheck:
    def __init__(self, bias_sigma_rad_s: float) -> None:
        self.unexplained_rad_s = 0.0
        """The least rate at which the table tilts unseen by the gyro."""
        self._bias_rad_s = _SIGMAS * bias_sigma_rad_s
        self._past: deque[_Totals] = deque(maxlen=max(_SPANS))
        self._time_s = self._turned_rad = 0.0
        self._corrected_rad = ZERO

    def restart(self) -> None:
        self._past.clear()
        self.unexplained_rad_s = 0.0

    def turn_room(self, turn: Quaternion) -> None:
        self._corrected_rad = turn.rotate(self._corrected_rad)
        for index, each in enumerate(list(self._past)):
            self._past[index] = each._replace(strayed_rad=turn.rotate(each.strayed_rad))

    def note_correction(self, correction_rad: Vec3) -> None:
        self._corrected_rad += Vec3(correction_rad.x, correction_rad.y, 0.0)

    def update(
        self,
        residual_rad: Vec3,
        sigma_rad: float,
        turned_rad: float,
        span_s: float,
        outage_s: float,
    ) -> None:
        """Takes the turn from the attitude's vertical to the accelerometers', in the last span."""
        if outage_s > _LONGEST_OUTAGE_S:  # The turn in it was a guess, and not the gyro's fault.
            self.restart()
            return
        self._time_s += span_s
        now = _Totals(self._time_s, self._corrected_rad + residual_rad, self._turned_rad)
        self._turned_rad += turned_rad
        noise_rad, self.unexplained_rad_s = _SIGMAS * math.sqrt(2) * sigma_rad + _JOLT_RAD, 0.0
        for then in [self._past[-count] for count in _SPANS if count <= len(self._past)]:
            allowed_rad = noise_rad + _TURN_SHARE * (self._turned_rad - then.turned_rad)
            excess_rad = abs(now.strayed_rad - then.strayed_rad) - allowed_rad
            excess_rad_s = excess_rad / (now.time_s - then.time_s) - self._bias_rad_s
            self.unexplained_rad_s = max(self.unexplained_rad_s, excess_rad_s)
        self._past.append(now)
