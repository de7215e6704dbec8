"""A linear fit under the noise model, general in its regressors.

Whitening looks only backwards, so a controller that answers past noise cannot bias the fit.
That needs every sample in time order, with instruments and no priors. The fit about three axes, in
`joint`, keeps only the slow cosine terms and has priors, so the two share only `scaled_inverse`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation

from simsat.analysis.model.noise import NoiseModel, Variances, Whitener, outliers
from simsat.analysis.model.normal_equations import scaled_inverse
from simsat.analysis.model.samples import FEWEST_SAMPLES, AxisSamples
from simsat.errors import NoEstimateError
from simsat.measurements.run import Floats, Mask, bridged

_MOST_ROUNDS = 10
_SETTLED_SIGMAS = 0.2
_MOST_PASSES = 8
_MOST_BROKEN = 0.3
_WHITE_SIGMA = 0.3  # Of the correction for white noise in the wheel's speed.
_POWER_MARGIN = 4.0  # Over √samples: two standard errors of the power of second differences.
# On nearly noiseless data, residuals this small beside the motion are rounding, not events.
_NEGLIGIBLE_RESIDUAL = 1e-3


@dataclass(frozen=True)
class Regression:
    coefficients: Floats
    covariance: Floats
    variances: Variances
    broken: Mask
    """The samples that were cut out because no noise source explains them."""
    samples: NDArray[np.intp]
    """The sample to which each row of the arrays below belongs."""
    innovations: Floats
    innovation_sigma: Floats
    """The size of a unit innovation, in the units of the measurement."""
    white_regressors: Floats
    wheel_noise: Floats = field(default_factory=lambda: np.zeros(0))
    """The part of each sample's residual that is the wheel's noise, in the same units."""
    whiten: Callable[[Floats], Floats] = np.asarray
    """Treats further columns as the regressors were treated."""
    normal_inverse: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def explained(self, white: Floats) -> Floats:
        """The coefficients that whitened columns would get, were they the measurement."""
        return np.asarray(self.normal_inverse @ (self.white_regressors.T @ white))


def regress(
    samples: AxisSamples,
    measured: Floats,
    regressors: Floats,
    jittered: int | None = None,
    *,
    noisy_wheel: bool = False,
    start: Regression | None = None,
    cut: bool = True,
) -> Regression:
    """Fit `measured ≈ regressors @ coefficients + offset + slope × time`, and the noise with it.

    This is generalised least squares, in turn with the likeliest `NoiseModel`. Spikes and knocks
    are cut out, and the fit is repeated until none is left.

    Args:
        samples: The times, the wheel's speed, and which samples are usable.
        measured: A body rate in rad/s, shape (samples,).
        regressors: Shape (samples, coefficients).
        jittered: The regressor that holds the wheel's speed, if one does.
        noisy_wheel: That speed may have other noise besides jitter.
        start: A fit of nearly the same model, whose noise and cuts are a good first guess.
        cut: False keeps every usable sample.

    Returns:
        The coefficients and their covariance, the noise's strengths, and the innovations.

    Raises:
        NoEstimateError: Too much of the run had to be cut out.
    """
    speed = samples.wheel_rad_s if samples.jittered_rad_s is None else samples.jittered_rad_s
    wheel = bridged(samples.time_s, np.where(samples.usable, speed, np.nan))
    broken = np.zeros_like(samples.usable) if start is None else start.broken
    for _ in range(_MOST_PASSES):
        if (samples.usable & ~broken).sum() < FEWEST_SAMPLES or broken.mean() > _MOST_BROKEN:
            raise NoEstimateError(
                "momentum is not conserved: outside torque, such as a hand on the table, "
                "disturbs too much of the run"
            )
        model = NoiseModel(samples.time_s, samples.interval_s, wheel, samples.usable, broken)
        known = samples.wheel_error_rad_s**2 * float(np.median(samples.interval_s))
        fit = _fit(model, measured, regressors, jittered, broken, known, noisy_wheel, start)
        unexplained = _unexplained(
            fit, _NEGLIGIBLE_RESIDUAL * float(measured[samples.usable].std())
        )
        if not (cut and unexplained.any()):
            break
        broken = broken | unexplained
    return fit


def _fit(
    model: NoiseModel,
    measured: Floats,
    regressors: Floats,
    jittered: int | None,
    broken: Mask,
    known_wheel_variance: float,
    noisy_wheel: bool,
    start: Regression | None,
) -> Regression:
    """Fit the noise and the coefficients in turn."""
    target, design = model.difference(measured), model.difference(regressors)
    instruments = design.copy()
    # The likelihood has a false peak where all motion is draught, so start well away from it.
    first = model.band_pass() if start is None else model.whitener(start.variances)
    if start is not None and jittered is not None:
        instruments[:, jittered] += (
            model.difference(start.wheel_noise) / start.coefficients[jittered]
        )
    coefficients, _, _ = _solve(first, instruments, design, target)
    if jittered is not None:
        model.known_rate = known_wheel_variance * coefficients[jittered] ** 2
    wheel_noise, own = np.zeros_like(measured), {"rate": 0.0, "angle": 0.0}
    residual = target - design @ coefficients
    variances = model.largest_variances(residual) if start is None else start.variances
    for _ in range(_MOST_ROUNDS):
        variances = model.likeliest_variances(residual, variances)
        whitener = model.whitener(variances)
        if jittered is not None:
            # Noise in a regressor shrinks its coefficient. The residual shows what the jitter
            # was, so weigh the data by a wheel speed with that jitter taken out again.
            wheel, response = design[:, jittered], coefficients[jittered]
            own = {"rate": 0.0, "angle": 0.0, "jitter": variances["jitter"]}
            if noisy_wheel:
                own |= _beyond_gyro(model, variances, target, response * wheel)
                own["rate"] += model.known_rate
            wheel_noise = model.sensor_noise(own, whitener.solve(residual))
            jitter = model.difference(wheel_noise)
            stands_out = np.mean(whitener.whiten(response * wheel) ** 2) > 1
            instruments[:, jittered] = wheel + (jitter / response if stands_out else 0)
        coefficients, inverse, white = _solve(whitener, instruments, design, target)
        before, residual = residual, target - design @ coefficients
        if np.linalg.norm(whitener.whiten(residual - before)) < _SETTLED_SIGMAS:
            break

    innovations = whitener.whiten(residual)
    # The second form holds when the noise is stronger at some times than at others.
    spreads = (white, white * innovations[:, None])
    covariance = max((inverse @ s.T @ s @ inverse.T for s in spreads), key=lambda c: c[0, 0])
    # Jitter is told from vibration only as far as the wheel's speed varies.
    correction = coefficients - _solve(whitener, design, design, target)[0]
    relative_sigma = min(model.relative_sigma("jitter", variances, residual), 1.0)
    if own["rate"] or own["angle"]:
        power = {source: own[source] * model.power(source).mean() for source in own}
        relative_sigma = _WHITE_SIGMA + (relative_sigma - _WHITE_SIGMA) * power["jitter"] / sum(
            power.values()
        )
    covariance = covariance + relative_sigma**2 * np.outer(correction, correction)
    sigma = whitener.innovation_sigma * model.last_span_s
    return Regression(
        coefficients,
        covariance,
        variances,
        broken,
        model.samples,
        innovations,
        sigma,
        white,
        wheel_noise,
        lambda columns: whitener.whiten(model.difference(columns)),
        inverse,
    )


def _beyond_gyro(
    model: NoiseModel, variances: Variances, rate: Floats, wheel: Floats
) -> dict[str, float]:
    """The white noise that must be the wheel's, since the gyro's own differences are too smooth."""
    gyro_power = float(np.mean(rate**2)) * (1 + _POWER_MARGIN / np.sqrt(len(rate)))
    wheel_power = float(np.mean(wheel**2 - variances["jitter"] * model.power("jitter")))
    beyond = {}
    for source in ("rate", "angle"):
        unit = float(model.power(source).mean())
        power = variances[source] * unit
        excess = min(max(power - gyro_power, 0.0), max(wheel_power, 0.0))
        gyro_power, wheel_power = max(gyro_power - power + excess, 0.0), wheel_power - excess
        beyond[source] = excess / unit
    return beyond


def _solve(
    whitener: Whitener, instruments: Floats, design: Floats, target: Floats
) -> tuple[Floats, Floats, Floats]:
    """The coefficients, the inverse of their normal matrix, and the whitened instruments."""
    white = whitener.whiten(instruments)
    inverse = scaled_inverse(white.T @ whitener.whiten(design))
    return inverse @ (white.T @ whitener.whiten(target)), inverse, white


def _unexplained(fit: Regression, negligible: float) -> Mask:
    """The samples at which the innovations, alone or summed, are too large to be noise."""
    matters = np.abs(fit.innovations) * fit.innovation_sigma > negligible
    found = np.zeros_like(fit.broken)
    found[fit.samples[matters & outliers(fit.innovations)]] = True
    # An event starts a little before it shows.
    return np.asarray(binary_dilation(found, iterations=2))
