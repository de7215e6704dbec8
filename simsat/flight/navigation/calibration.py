"""Measures the gyro's bias about the vertical, with the table restrained.

That is the one part of the bias that the attitude filter cannot see, and it makes yaw drift.
"""

from simsat.flight.algebra import Vec3
from simsat.flight.frame import Event
from simsat.flight.navigation.attitude import RAD_S_PER_DEG_H
from simsat.flight.navigation.navigator import Navigation

_DURATION_S = 60.0
_FEWEST_TICKS = 100
_LARGEST_BIAS_DEG_H = 30.0


class Calibration:
    def __init__(self, navigation: Navigation, now_s: float) -> None:
        least_rad_s = _LARGEST_BIAS_DEG_H * RAD_S_PER_DEG_H
        self._largest_rad_s = max(least_rad_s, 4 * navigation.filter.first_bias_sigma_rad_s)
        self._navigation, self._end_s = navigation, now_s + _DURATION_S
        self._sum_rad_s, self._ticks, self._outage_ticks = 0.0, 0, 0

    def update(self, now_s: float) -> Event | None:
        """How it ended, once it has."""
        navigation = self._navigation
        if navigation.outage_s:
            self._outage_ticks += 1
        else:
            self._sum_rad_s += navigation.filter.attitude.rotate(navigation.rate_rad_s).z
            self._ticks += 1
        bias_rad_s = self._sum_rad_s / max(self._ticks, 1)
        bias = f"{bias_rad_s / RAD_S_PER_DEG_H:+.1f} °/h"
        if self._ticks >= _FEWEST_TICKS and abs(bias_rad_s) > self._largest_rad_s:
            return Event("error", "not_calibrated", f"{bias} is no bias: the table has turned")
        if now_s < self._end_s:
            return None
        if self._outage_ticks >= self._ticks:
            return Event("error", "not_calibrated", "the gyro gave too little data")
        room_to_body = navigation.filter.attitude.inverse()
        navigation.filter.bias_rad_s += room_to_body.rotate(Vec3(0.0, 0.0, bias_rad_s))
        return Event("info", "calibrated", f"the bias about the vertical changed by {bias}")
