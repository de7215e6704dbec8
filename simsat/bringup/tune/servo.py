"""Fits a second-order servo to a probe, and finds every servo that the probe cannot rule out.

A grid over frequency and damping finds each minimum, aliases included, and least squares refines
the best of them. The grid also shows the uncertainty, where it is too wide for a σ.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.optimize import OptimizeResult, least_squares

from simsat.bringup.tune.loop import Servo
from simsat.bringup.tune.probe import Probe
from simsat.bringup.tune.wheel_model import WheelModel
from simsat.errors import NoEstimateError
from simsat.measurements.run import Floats

_FREQUENCIES_RAD_S = np.geomspace(1.5, 400, 43)
_DAMPING_RATIOS = np.geomspace(0.1, 3, 11)  # Assumed of a servo that the probe cannot see.
_GRID = [Servo(*each) for each in product(_FREQUENCIES_RAD_S.tolist(), _DAMPING_RATIOS.tolist())]
_LEAST, _MOST = Servo(1.0, 0.01), Servo(500.0, 5.0)
_LONGEST_LAG_S = 0.2
_MINIMA_REFINED = 3
_RULED_OUT_CHI2 = 9.2  # 99 % for two parameters.
_LEAST_TWO_SIGMA = (0.03, 0.08)  # Of w and d: a real servo is only roughly of second order.
_MOST_LOCAL_TWO_SIGMA = (0.14, 0.34)  # The grid's spacing. Beyond it the grid takes over.
_MEASURED_WITHIN = 1.12
_FEWEST_ANSWERED_SHARE = 0.5
_MOST_RESIDUAL_SHARE = 0.3


@dataclass(frozen=True)
class ServoFit:
    servo: Servo | None
    """If the probe fixes its frequency."""
    plausible: list[Servo]
    """The edge of the region that the probe leaves open."""
    lag_s: float
    """From the motor's hearing of a poll to its acting on the command that follows."""
    large_residual: bool
    """Much of what the wheel did is neither noise nor a second-order servo."""
    time_s: Floats
    measured_rad: Floats
    fitted_rad: Floats
    """These two are how far the wheel trails its trajectory."""

    @property
    def range_rad_s(self) -> tuple[float, float]:
        return min(self.plausible).frequency_rad_s, max(self.plausible).frequency_rad_s


def fit_servo(probe: Probe, wheel: str) -> ServoFit:
    """Raises `NoEstimateError` if too few of the wheel's polls were answered in time."""
    if np.mean(np.isfinite(probe.angle_rad)) < _FEWEST_ANSWERED_SHARE:
        raise NoEstimateError(f"most of wheel {wheel}'s replies came late; run `simsat doctor`")
    model = WheelModel(probe)
    chi2 = _grid_chi2(model, probe.wire_s)
    minima = _minima(model, chi2, probe.wire_s)
    found = minima[0]
    best, lag_s, residual = _servo(found.x), float(found.x[2]), found.fun

    # Neighbouring residuals that agree are fewer facts than they seem.
    alike = float(np.clip(residual[1:] @ residual[:-1] / (residual @ residual), 0, 0.95))
    variance = np.mean(residual**2) * (1 + alike) / (1 - alike)
    information = found.jac.T @ found.jac / variance + 1e-9 * np.eye(3)
    sigmas = np.sqrt(np.abs(np.diag(np.linalg.inv(information))))
    if lag_is_longer := probe.summed or lag_s - probe.wire_s > max(3 * sigmas[2], probe.wire_s):
        chi2 = _grid_chi2(model, lag_s)

    most_chi2 = 2 * found.cost + _RULED_OUT_CHI2 * variance
    two_sigma = np.clip(2 * sigmas[:2], _LEAST_TWO_SIGMA, _MOST_LOCAL_TWO_SIGMA)
    plausible = [_servo(found.x[:2] + two_sigma * signs) for signs in product((-1, 1), repeat=2)]
    plausible += [_servo(each.x) for each in minima if 2 * each.cost <= most_chi2]
    for frequency, row in zip(_FREQUENCIES_RAD_S.tolist(), chi2, strict=True):
        ratios = _DAMPING_RATIOS[row <= most_chi2].tolist()
        plausible += [Servo(frequency, d) for d in sorted({*ratios[:1], *ratios[-1:]})]
    spread = max(abs(math.log(w / best.frequency_rad_s)) for w, _ in plausible)
    if not (measured := spread <= math.log(_MEASURED_WITHIN)):
        plausible = [Servo(w, max(d, float(_DAMPING_RATIOS[0]))) for w, d in plausible]

    fitted_rad = model.error_rad(best, lag_s)
    unexplained = np.linalg.norm(residual) / np.linalg.norm(model.whitened(fitted_rad))
    return ServoFit(
        best if measured else None,
        plausible,
        lag_s if lag_is_longer else probe.wire_s,
        bool(alike > 0.5 and unexplained > _MOST_RESIDUAL_SHARE),
        model.time_s,
        model.measured_error_rad(best, lag_s),
        fitted_rad,
    )


def _grid_chi2(model: WheelModel, lag_s: float) -> Floats:
    return model.chi2(_GRID, lag_s).reshape(len(_FREQUENCIES_RAD_S), -1)


def _minima(model: WheelModel, chi2: Floats, wire_s: float) -> list[OptimizeResult]:
    """In log w, log d and the lag, the best first."""

    def residual(x: Floats) -> Floats:
        return model.residual(_servo(x), x[2])

    cells = np.flatnonzero(chi2 == minimum_filter(chi2, size=3, mode="nearest"))
    minima = [
        least_squares(
            residual,
            (*np.log(_GRID[cell]), wire_s),
            bounds=((*np.log(_LEAST), wire_s / 2), (*np.log(_MOST), _LONGEST_LAG_S)),
            x_scale=(1, 1, 0.01),
            ftol=1e-4,
        )
        for cell in cells[np.argsort(chi2.flat[cells])][:_MINIMA_REFINED]
    ]
    return sorted(minima, key=lambda each: each.cost)


def _servo(logarithms: Floats) -> Servo:
    return Servo(math.exp(logarithms[0]), math.exp(logarithms[1]))
