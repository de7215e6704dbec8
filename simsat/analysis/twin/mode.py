"""A flexible mode, from the ringing that the wheels' commands leave in the gyro.

If a share μ of the inertia hangs on a spring of frequency w and damping d, the hub turns at

    ω = ωr + μ / (1 - μ) · s² / (s² + 2 d' w' s + w'²) ωr,    w' = w / √(1 - μ),  d' = d / √(1 - μ)

where ωr is a rigid body's rate. That is worked out from the commands, since timing jitter hides
such fast motion in the wheels' measured speeds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.optimize import least_squares
from scipy.special import chdtri

from simsat.analysis.servo_response import trailing_rad, turned_rad
from simsat.analysis.twin.commanded import Commanded, liveliest
from simsat.analysis.twin.servo import Servos
from simsat.analysis.twin.values import Value, covariance_of
from simsat.measurements.run import Floats

_SLOWEST_RAD_S, _SPACING, _SEARCH_DAMPING = 2.0, 0.03, 0.03
_DAMPING_RANGE = (0.002, 0.2)
_CHANCE = 1e-6  # At each frequency, of which there are about a hundred.
_SHARE_RANGE = (0.005, 0.9)
# Of the share, the frequency and the damping. The first rests on how the gyro averages.
_MODEL_ERRORS = (0.15, 0.005, 0.1)


class Mode(NamedTuple):
    inertia_share: Value
    frequency_hz: Value
    """With the hub held still."""
    damping_ratio: Value


def fit_mode(
    flights: Sequence[Commanded], axis: int, response: Floats, servos: Servos
) -> Mode | None:
    """`response` is the rigid body's rate about this axis for each wheel's unit speed."""
    stretch = liveliest(flights, response)
    if stretch is None or np.isfinite(stretch.rate_rad_s[:, axis]).mean() < 0.5:
        return None
    ringing = _Ringing(stretch, stretch.rate_rad_s[:, axis], _rigid_rad(stretch, response, servos))
    nyquist_rad_s = np.pi / np.median(stretch.interval_s)
    grid = np.exp(np.arange(np.log(_SLOWEST_RAD_S), np.log(nyquist_rad_s), _SPACING))
    best_rad_s = max(grid, key=lambda w: ringing.fit(w, _SEARCH_DAMPING)[1])
    least, most = np.log([(best_rad_s / 1.1, best_rad_s * 1.1), _DAMPING_RANGE]).T

    def residual(logarithms: Floats) -> Floats:
        return ringing.fit(*np.exp(logarithms))[2]

    start = np.log([best_rad_s, _SEARCH_DAMPING])
    found = least_squares(residual, start, bounds=(least, most), ftol=1e-6)
    w, d = np.exp(found.x)
    size, gain, left = ringing.fit(w, d)
    variance = np.mean(left**2)
    share, sharp = size / (1 + abs(size)), d < 0.99 * _DAMPING_RANGE[1]
    if gain < variance * chdtri(3, _CHANCE) or not (
        sharp and _SHARE_RANGE[0] < share < _SHARE_RANGE[1]
    ):
        return None
    w_sigma, d_sigma = np.sqrt(np.diag(covariance_of(found.jac / np.sqrt(variance))))
    # A mode that is larger and better damped rings much the same.
    size_sigma = np.hypot(np.sqrt(variance / gain), d_sigma / 2)
    share_value = Value(share, share * (1 - share) * size_sigma).widened(_MODEL_ERRORS[0])
    held = np.sqrt(1 - share)
    held_sigma = share_value.sigma / 2 / (1 - share)
    hz, damping = w * held / (2 * np.pi), d * held
    return Mode(
        share_value,
        Value(hz, hz * np.hypot(w_sigma, held_sigma)).widened(_MODEL_ERRORS[1]),
        Value(damping, damping * d_sigma).widened(_MODEL_ERRORS[2]),
    )


def _rigid_rad(stretch: Commanded, response: Floats, servos: Servos) -> Floats:
    angle_rad = np.zeros_like(stretch.fine_s)
    for wheel, speed in enumerate(stretch.trajectories_rad_s):
        servo = servos.each.get(wheel, servos.common)
        trailing = trailing_rad(speed, *servo.means) if servo else 0.0
        angle_rad += response[wheel] * (turned_rad(speed) - trailing)
    return angle_rad


class _Ringing:
    """What the gyro has beyond a rigid body of any inertia, delay and smoothing, whitened."""

    def __init__(self, stretch: Commanded, measured: Floats, rigid_rad: Floats) -> None:
        self._stretch, self._lag_s = stretch, 0.0
        self._rate_rad_s = np.gradient(rigid_rad, stretch.fine_s)
        slopes = rigid_rad, self._rate_rad_s, np.gradient(self._rate_rad_s, stretch.fine_s)
        for _ in range(3):
            rigid = np.column_stack([stretch.means(each, self._lag_s) for each in slopes])
            self._whiten = stretch.whitening(measured - rigid[:, 0], 0 * measured)[0]
            white, target = self._whiten(rigid), self._whiten(measured - rigid[:, 0])
            self._lag_s -= np.clip(np.linalg.lstsq(white, target)[0][1], -0.05, 0.05)
        self._basis = orth(white / np.linalg.norm(white, axis=0))
        self._target = target - self._basis @ (self._basis.T @ target)

    def fit(self, frequency_rad_s: float, damping_ratio: float) -> tuple[float, float, Floats]:
        """A mode's size, how much it takes from the sum of squares, and the residual."""
        angle_rad = trailing_rad(self._rate_rad_s, frequency_rad_s, damping_ratio)
        column = self._whiten(self._stretch.means(angle_rad, self._lag_s))
        column -= self._basis @ (self._basis.T @ column)
        size = max(float(column @ self._target / (column @ column + 1e-100)), 0.0)
        return size, size * float(column @ self._target), self._target - size * column
