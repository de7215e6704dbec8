"""Tests whether the table is restrained, as the operator has said that it is.

A restrained table stays where it was taken hold of, give or take a hand's tremor. A floating one
answers its wheels long before it turns fast.
"""

import math

from simsat.flight.algebra import Quaternion
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.response import Response

_TREMOR_RAD = math.radians(0.5)
_BIAS_SIGMAS = 3.0
_AFLOAT = (0.35, 3.0)  # The response of a floating table, even if its inertia is wrong.


class Restraint:
    def __init__(self, navigation: Navigation, response: Response) -> None:
        self.expected = False
        """The table should be restrained now."""
        self.turned_rad = 0.0
        """Since it was taken hold of, less what the gyro's bias may add. Zero at other times."""
        self._navigation, self._response = navigation, response
        self._turn, self._drift_rad = Quaternion(), 0.0

    @property
    def floats(self) -> bool:
        """The body answers the wheels, and the right way round."""
        if not self.expected:
            return False
        value, sigma = self._response.overall(self._response.long)
        return max(_AFLOAT[0], 2 * sigma) < value < _AFLOAT[1]

    @property
    def lies_still(self) -> bool:
        return self.turned_rad <= _TREMOR_RAD

    def update(self, dt_s: float, *, expected: bool) -> None:
        if expected != self.expected:
            self.expected, self._turn = expected, Quaternion()
            self.turned_rad = self._drift_rad = 0.0
        if expected:
            # From the rate, since the attitude moves whenever the filter finds the vertical afresh.
            self._turn *= Quaternion.from_rotation(self._navigation.rate_rad_s * dt_s)
            self._drift_rad += _BIAS_SIGMAS * self._navigation.filter.bias_sigma_rad_s * dt_s
            self.turned_rad = max(abs(self._turn.small_rotation()) - self._drift_rad, 0.0)
