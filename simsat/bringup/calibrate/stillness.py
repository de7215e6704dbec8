"""Refuses a dwell in which the table moves.

Each second's mean rate must be like the others', to within the gyro's noise, and all together no
more than Earth rate and a bias could explain.
"""

import math
from collections import deque

import numpy as np

from simsat.bringup.gyro_grade import bias_allowance_deg_h, is_coarse
from simsat.errors import NoEstimateError
from simsat.flight.algebra import Vec3
from simsat.flight.navigation.attitude import RAD_S_PER_DEG_H
from simsat.measurements.run import Floats
from simsat.settings.profile import Profile

_MOST_RATE_DEG_H = 100.0
_MOVED_SIGMAS = 8.0
_SIGMA_PER_MAD = 1.483
_WINDOW_SECONDS = 300
_FIRST_CHECKED_SECOND = 2
_SECONDS_TO_KNOW_NOISE = 30


class Stillness:
    def __init__(self, profile: Profile) -> None:
        self._bias_rad_s = np.array(profile.gyro.bias_deg_h) * RAD_S_PER_DEG_H
        self._most_rad_s = (_MOST_RATE_DEG_H + bias_allowance_deg_h(profile.gyro)) * RAD_S_PER_DEG_H
        self._coarse = is_coarse(profile.gyro)
        self._believed_noise_rad_s = math.radians(profile.gyro.random_walk_deg_sqrt_h) / 60
        self._ticks_a_second = round(profile.rate_hz)
        self._ticks: list[tuple[float, ...]] = []
        self._first_ticks: list[tuple[float, ...]] = []
        self._means: deque[Floats] = deque(maxlen=_WINDOW_SECONDS)

    def update(self, rate_rad_s: Vec3) -> None:
        """Takes each tick as it comes, and checks the recent past once a second."""
        self._ticks.append(tuple(rate_rad_s))
        if len(self._ticks) < self._ticks_a_second:
            return
        ticks, self._ticks = self._ticks, []
        self._means.append(np.mean(ticks, axis=0))
        noise_rad_s = np.zeros(3)
        if len(self._means) < _SECONDS_TO_KNOW_NOISE:
            # A few seconds say little of their own scatter, but that of their ticks bounds it.
            self._first_ticks += ticks
            noise_rad_s = _noise(np.array(self._first_ticks)) / math.sqrt(len(ticks))
        if len(self._means) >= _FIRST_CHECKED_SECOND:
            self._check(np.array(self._means), noise_rad_s)

    def check_whole(self, rates_rad_s: Floats, duration_s: float) -> None:
        seconds = np.array_split(rates_rad_s, int(duration_s))
        self._check(np.array([second.mean(axis=0) for second in seconds]), np.zeros(3))

    def _check(self, means: Floats, least_noise_rad_s: Floats) -> None:
        noise_rad_s = np.maximum(_noise(means), least_noise_rad_s).clip(self._believed_noise_rad_s)
        noise_margin_rad_s = _MOVED_SIGMAS * least_noise_rad_s.max() / math.sqrt(len(means))
        drift_rad_s = np.linalg.norm(means.mean(axis=0) - self._bias_rad_s)
        jolted = (_off_median(means) > _MOVED_SIGMAS * noise_rad_s).any()
        if jolted or drift_rad_s > self._most_rad_s + noise_margin_rad_s:
            bias = ". If it was held, raise gyro.bias_sigma_deg_h" * (self._coarse and not jolted)
            raise NoEstimateError(
                f"the table moved, at up to {np.abs(means).max() / RAD_S_PER_DEG_H:.0f} °/h; "
                f"clamp it or set it down, as no hand is steady enough{bias}"
            )


def _noise(rates: Floats) -> Floats:
    """Of one row, from the steps between rows, so that a jolt or a drift does not count."""
    steps = _off_median(np.diff(rates, axis=0))
    sigma: Floats = _SIGMA_PER_MAD * np.median(steps, axis=0) / math.sqrt(2)
    return sigma


def _off_median(values: Floats) -> Floats:
    distances: Floats = np.abs(values - np.median(values, axis=0))
    return distances
