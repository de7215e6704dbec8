"""The wheels' servos, from how their speeds follow their commands in flight.

All wheels are taken to have one servo, unless the data show that they differ.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.optimize import OptimizeResult, least_squares
from scipy.special import chdtri

from simsat.analysis.servo_response import trailing_rad, turned_rad
from simsat.analysis.twin.commanded import Commanded, liveliest
from simsat.analysis.twin.values import Value, covariance_of, pooled
from simsat.measurements.run import Floats

# The unknowns are the logarithms of the frequency and the damping, the braking stiffness and a lag.
_BOUNDS = ((np.log(0.5), np.log(0.02), 0.3, -0.1), (np.log(400), np.log(5), 2.0, 0.3))
_STARTS = list(product(np.geomspace(2, 100, 12), (0.15, 0.6)))
_CHANCE = 1e-4
_FASTEST_RAD = 4.0  # In a tick. A faster servo is a stiff one to the flight software.
_LARGEST_SIGMA = 0.3  # Of the frequency's logarithm.
_MODEL_ERRORS = (0.015, 0.04, 0.02)  # A real servo is only roughly of second order.


class Servo(NamedTuple):
    frequency_rad_s: Value
    damping_ratio: Value
    braking_stiffness: Value

    @property
    def means(self) -> tuple[float, float, float]:
        return self.frequency_rad_s.mean, self.damping_ratio.mean, self.braking_stiffness.mean


class Servos(NamedTuple):
    common: Servo | None
    """None if the servos are too stiff for the runs to show."""
    each: dict[int, Servo]
    """By wheel, if they differ."""
    jitter_s: Value | None
    """Of the time at which a wheel is read."""


def fit_servos(flights: Sequence[Commanded]) -> Servos:
    count = len(flights[0].ramps_rad_s2) if flights else 0
    stretches = {wheel: liveliest(flights, np.eye(count)[wheel]) for wheel in range(count)}
    wheels = {n: _Wheel(stretch, n) for n, stretch in stretches.items() if stretch is not None}
    if not wheels:
        return Servos(None, {}, None)
    common, found = _fit(list(wheels.values()))
    each = {}
    if common and _disagree(list(wheels.values()), found):
        each = {n: own for n, wheel in wheels.items() if (own := _fit([wheel])[0])}
    return Servos(common, each, pooled([wheel.jitter_s for wheel in wheels.values()]))


class _Wheel:
    """One wheel's residual, whitened, with the errors of its clock and its ramp fitted too."""

    def __init__(self, stretch: Commanded, index: int) -> None:
        self.stretch, self._measured = stretch, stretch.wheel_rad_s[:, index]
        self._speed_rad_s = stretch.trajectories_rad_s[index]
        self._angle_rad = turned_rad(self._speed_rad_s)
        command = stretch.command_rad_s[:, index]
        step = np.roll(np.diff(command, prepend=command[0]), 1)
        self._nuisances = np.column_stack([stretch.means(self._angle_rad, 0), step * np.abs(step)])

    def learn_noise(self, unknowns: Floats | None) -> None:
        self._whiten, noise, relative = self.stretch.whitening(self._miss(unknowns), self._measured)
        self._basis = orth(self._whiten(self._nuisances))
        jitter_s = noise["jitter"] ** 0.5
        self.jitter_s = Value(jitter_s, jitter_s * relative / 2)

    def residual(self, unknowns: Floats | None, lag_s: float = 0.0) -> Floats:
        white = self._whiten(self._miss(unknowns, lag_s))
        return np.asarray(white - self._basis @ (self._basis.T @ white))

    def _miss(self, unknowns: Floats | None, lag_s: float = 0.0) -> Floats:
        """Without unknowns, the servo is stiff."""
        angle_rad = self._angle_rad
        if unknowns is not None:
            (w, d), (braking, lag_s) = np.exp(unknowns[:2]), unknowns[2:]
            angle_rad = angle_rad - trailing_rad(self._speed_rad_s, w, d, braking)
        return self._measured - self.stretch.means(angle_rad, lag_s)


def _fit(wheels: Sequence[_Wheel]) -> tuple[Servo | None, OptimizeResult]:
    def residual(unknowns: Floats | None, lag_s: float = 0.0) -> Floats:
        return np.concatenate([wheel.residual(unknowns, lag_s) for wheel in wheels])

    def stiff_residual(lag_s: Floats) -> Floats:
        return residual(None, lag_s[0])

    for wheel in wheels:
        wheel.learn_noise(None)
    stiff = least_squares(stiff_residual, [0.0], x_scale=0.01, ftol=1e-3)
    starts = [np.array([np.log(w), np.log(d), 1.0, 0.002]) for w, d in _STARTS]
    unknowns = min(starts, key=lambda start: float(np.sum(residual(start) ** 2)))
    for _ in range(2):
        for wheel in wheels:
            wheel.learn_noise(unknowns)
        found = least_squares(
            residual, unknowns, bounds=_BOUNDS, x_scale=(1, 1, 1, 0.05), ftol=1e-4, max_nfev=12
        )
        unknowns = found.x
    gain = np.sum(stiff_residual(stiff.x) ** 2) - 2 * found.cost
    sigmas = np.sqrt(np.diag(covariance_of(found.jac)))
    w, d = np.exp(unknowns[:2]).tolist()
    too_fast = w * np.median(wheels[0].stretch.interval_s) > _FASTEST_RAD
    if gain < chdtri(3, _CHANCE) or sigmas[0] > _LARGEST_SIGMA or too_fast:
        return None, found
    values = Value(w, w * sigmas[0]), Value(d, d * sigmas[1]), Value(unknowns[2], sigmas[2])
    return Servo(*map(Value.widened, values, _MODEL_ERRORS)), found


def _disagree(wheels: Sequence[_Wheel], found: OptimizeResult) -> bool:
    """Whether the step that each wheel would take alone is more than noise and model error."""
    ends = np.cumsum([len(wheel.residual(None)) for wheel in wheels])[:-1]
    chi_squared = 0.0
    for slopes, left in zip(np.split(found.jac, ends), np.split(found.fun, ends), strict=True):
        covariance = covariance_of(slopes)
        step = (covariance @ slopes.T @ left)[:3]
        allowed = covariance[:3, :3] + np.diag(_MODEL_ERRORS) ** 2
        chi_squared += step @ np.linalg.solve(allowed, step)
    return len(wheels) > 1 and bool(chi_squared > chdtri(3 * (len(wheels) - 1), _CHANCE))
