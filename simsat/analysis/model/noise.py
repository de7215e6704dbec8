"""The noise in a momentum equation, and how to whiten it in linear time.

An equation about one axis, written as a body rate, is disturbed by five independent sources:

    rate       white in rate: the gyro's angle random walk
    angle      white in angle: vibration and counts, which cancel when samples are summed
    jitter     white in angle, in proportion to wheel speed: when the wheel was read
    buffeting  white outside torque
    draught    outside torque that wanders as a random walk

The last two never forget, so the samples' covariance is dense. That of their second divided
differences is banded, however the samples are spaced, and differencing loses only an offset
(start momentum, gyro bias) and a slope (steady torque), which are unknown anyway. A banded
Cholesky factor then gives what a Kalman filter would: exact innovations and likelihood.

The covariance is linear in the five strengths, C = Σ vᵢ Cᵢ. They are found by Newton steps on the
log likelihood, in which the "average information" matrix stands in for the Hessian. Each step
multiplies a strength by a bounded factor, so none can turn negative.

Nothing here knows what is being fitted.
"""

from collections.abc import Mapping

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded, lapack
from scipy.ndimage import uniform_filter1d
from scipy.optimize import lsq_linear

from simsat.measurements.run import Floats, Mask

Variances = Mapping[str, float]
"""The strength of each source: rad²/s, rad², s² × response², rad²/s³ and rad²/s⁵."""

_BANDS = 4  # A second difference of steps in angle spans four time stamps.
_RIDGE = 1e-13  # Keeps the factorisation definite when a fit finds no outside torque at all.
_PROBE = 0.02  # The relative change of a variance, for a central difference.
_NEGLIGIBLE_SHARE = 0.1  # Of one sample's worth of noise.
_MOST_STEPS = 40
_NEGLIGIBLE_GAIN = 0.01  # In log likelihood, where one standard error is worth 0.5.
# A step multiplies each variance by 1 + its size: by a tenth at the least, by ten at the most.
_LARGEST_FALL, _LARGEST_RISE = -0.9, 9.0
_STEP_FRACTIONS = (1.0, 0.3, 0.1)  # Tried in turn, until one raises the likelihood.
_LEAST_INFORMATION = 1e-6  # Keeps the matrix definite when a source has vanished.
_LEAST_POWER = 1e-40  # Keeps the variances positive when the residual is exactly zero.
_OUTLIER_SIGMAS = 5.5  # Noise passes it once in 26 million samples.
_OUTLIER_WINDOWS = (1, 5, 21)
_NINTH_DECILE_SIGMAS = 1.645


class Whitener:
    """The Cholesky factor of one covariance."""

    def __init__(self, bands: Floats) -> None:
        bands[0] *= 1 + _RIDGE
        self._factor = cholesky_banded(bands, lower=True, overwrite_ab=True, check_finite=False)

    @property
    def innovation_sigma(self) -> Floats:
        return np.asarray(self._factor[0])

    @property
    def log_determinant(self) -> float:
        return 2 * float(np.log(self._factor[0]).sum())

    def whiten(self, differences: Floats) -> Floats:
        """Each row's error of prediction from the rows before it, in standard deviations."""
        white, _ = lapack.dtbtrs(self._factor, differences.reshape(len(differences), -1), uplo="L")
        return np.asarray(white).reshape(differences.shape)

    def solve(self, differences: Floats) -> Floats:
        """The inverse covariance times the differences."""
        return np.asarray(cho_solve_banded((self._factor, True), differences, check_finite=False))


class NoiseModel:
    """The covariance of a run's second differences, for any strength of each source.

    Samples that are not `usable` are bridged: momentum carries over them. Across those marked
    `broken` nothing carries over, because an unknown torque may have acted there.
    """

    def __init__(
        self, time_s: Floats, interval_s: Floats, wheel_rad_s: Floats, usable: Mask, broken: Mask
    ) -> None:
        index = np.flatnonzero(usable & ~broken)
        span_s = np.diff((time_s - interval_s / 2)[index])
        breaks_before = np.cumsum(broken)[index]
        whole = np.flatnonzero(breaks_before[2:] == breaks_before[:-2])
        self.samples = index[2:][whole]
        """The newest of the three samples in each difference."""
        self.last_span_s = span_s[1:][whole]
        """What that sample is divided by."""
        self.known_rate = 0.0
        """A strength of the "rate" source that is there besides the fitted one."""

        pick = sparse.eye_array(len(time_s), format="csr")[index]
        second_difference = _steps(np.ones(len(span_s) - 1))[whole]
        self._difference = second_difference @ _steps(span_s) @ pick
        self._to_rate = _steps(interval_s)
        from_angle = self._difference @ self._to_rate
        padded = np.pad(wheel_rad_s, 1, mode="edge")
        speed_at_stamps = (padded[1:] + padded[:-1]) / 2
        # The covariance of a random walk's means over successive spans, once differenced.
        shared = sparse.diags_array(span_s[1:-1] / 6, offsets=1)
        own = sparse.diags_array((span_s[1:] + span_s[:-1]) / 3)
        wander = sparse.csr_array(own + shared + shared.T)
        self._shapes = {
            "rate": 1 / interval_s,
            "angle": np.ones_like(speed_at_stamps),
            "jitter": speed_at_stamps**2,
        }
        self._sources = {
            "rate": _spread(self._difference, self._shapes["rate"]),
            "angle": _spread(from_angle, self._shapes["angle"]),
            "jitter": _spread(from_angle, self._shapes["jitter"]),
            "buffeting": _spread(second_difference, 1 / span_s),
            "draught": wander[whole][:, whole],
        }
        self._bands = {name: _lower_bands(matrix) for name, matrix in self._sources.items()}

    def overlap(self, shared_s: float) -> None:
        """For means that overlap: the "rate" source loses an "angle" source of this much of it."""
        self._sources["rate"] = self._sources["rate"] - shared_s * self._sources["angle"]
        self._bands["rate"] = self._bands["rate"] - shared_s * self._bands["angle"]

    def difference(self, columns: Floats) -> Floats:
        """Second differences of a column, or of several. Samples left out may hold NaN."""
        return np.asarray(self._difference @ columns)

    def whitener(self, variances: Variances) -> Whitener:
        bands = np.asarray(sum(variances[name] * b for name, b in self._bands.items()))
        return Whitener(bands + self.known_rate * self._bands["rate"] if self.known_rate else bands)

    def band_pass(self) -> Whitener:
        """For a first fit: relies on neither fast changes, which are noisy, nor slow ones."""
        step_s = float(np.median(self.last_span_s))
        centre_s = max(0.5, 5 * step_s)
        chosen = {"angle": centre_s**2 / step_s, "rate": 1.0, "buffeting": centre_s**-2}
        return self.whitener(dict.fromkeys(self._bands, 0.0) | chosen)

    def part_due_to(self, source: str, variances: Variances, weighted: Floats) -> Floats:
        """One source's expected part of a residual, given `Whitener.solve` of that residual."""
        return np.asarray(variances[source] * (self._sources[source] @ weighted))

    def sensor_noise(self, variances: Variances, weighted: Floats) -> Floats:
        """The expected part of "rate", "angle" and "jitter" in each sample, likewise."""
        rate, angle, jitter = (variances[name] * shape for name, shape in self._shapes.items())
        weighted_residual = self._difference.T @ weighted
        return np.asarray(
            rate * weighted_residual
            + self._to_rate @ ((angle + jitter) * (self._to_rate.T @ weighted_residual))
        )

    def power(self, source: str) -> Floats:
        """The variance of each difference, for a source of unit strength."""
        return np.asarray(self._bands[source][0])

    def largest_variances(self, residual: Floats) -> Variances:
        """The strength at which each source would explain the whole residual by itself."""
        power = max(float(np.mean(residual**2)), _LEAST_POWER)
        return {name: power / (float(b[0].mean()) or 1.0) for name, b in self._bands.items()}

    def likeliest_variances(self, residual: Floats, start: Variances) -> Variances:
        variances = start
        for _ in range(_MOST_STEPS):
            variances, gain = self._improve(variances, residual)
            if gain < _NEGLIGIBLE_GAIN:
                break
        return variances

    def relative_sigma(self, source: str, variances: Variances, residual: Floats) -> float:
        """How well the residual determines one source's variance, as a fraction of it."""
        _, information = self._evidence(variances, self.whitener(variances), residual)
        index = list(variances).index(source)
        return float(np.sqrt(np.linalg.inv(information)[index, index]))

    def _improve(self, variances: Variances, residual: Floats) -> tuple[Variances, float]:
        """One Newton step towards the likeliest variances, and the log likelihood it gained."""
        whitener = self.whitener(variances)
        found, information = self._evidence(variances, whitener, residual)
        expected = np.array([self._share(name, variances) for name in variances])
        root = np.linalg.cholesky(information)
        # A source that no longer matters is kept where a later step can still revive it.
        bounds = (np.where(expected > _NEGLIGIBLE_SHARE, _LARGEST_FALL, 0.0), _LARGEST_RISE)
        step = lsq_linear(root.T, np.linalg.solve(root, (found - expected) / 2), bounds, "bvls").x

        before = _log_likelihood(whitener, residual)
        for fraction in _STEP_FRACTIONS:
            factors = dict(zip(variances, 1 + fraction * step, strict=True))
            trial = {name: float(value * factors[name]) for name, value in variances.items()}
            if (gain := _log_likelihood(self.whitener(trial), residual) - before) > 0:
                return trial, gain
        return variances, 0.0

    def _evidence(
        self, variances: Variances, whitener: Whitener, residual: Floats
    ) -> tuple[Floats, Floats]:
        """Each source's share of this residual, and the information on the log variances.

        This "average information" stands in for the Hessian, and needs no further factorisation.
        """
        weighted = whitener.solve(residual)
        parts = np.column_stack([self.part_due_to(name, variances, weighted) for name in variances])
        white = whitener.whiten(parts)
        return weighted @ parts, white.T @ white / 2 + _LEAST_INFORMATION * np.eye(len(variances))

    def _share(self, source: str, variances: Variances) -> float:
        """How many samples' worth of noise is due to a source: d log det / d log variance."""
        low, high = (
            self.whitener({**variances, source: variances[source] * factor}).log_determinant
            for factor in (1 - _PROBE, 1 + _PROBE)
        )
        return (high - low) / (2 * _PROBE)


def outliers(innovations: Floats, *, heavy_tailed: bool = False) -> Mask:
    """Where the innovations, alone or summed, are too large to be noise.

    If they may be `heavy_tailed`, an outlier must also stand out that far from the others.
    """
    found = np.zeros(len(innovations), dtype=bool)
    for width in _OUTLIER_WINDOWS:
        sums = np.abs(uniform_filter1d(innovations, width, mode="constant")) * np.sqrt(width)
        scatter = np.percentile(sums, 90) / _NINTH_DECILE_SIGMAS if heavy_tailed else 1.0
        found |= sums > _OUTLIER_SIGMAS * max(scatter, 1.0)
    return found


def _log_likelihood(whitener: Whitener, residual: Floats) -> float:
    innovations = whitener.whiten(residual)
    return -(float(innovations @ innovations) + whitener.log_determinant) / 2


def _steps(span: Floats) -> sparse.csr_array:
    """The matrix that takes each value from the next and divides by the span between them."""
    shape = (len(span), len(span) + 1)
    return sparse.diags_array([-1 / span, 1 / span], offsets=[0, 1], shape=shape, format="csr")


def _spread(operator: sparse.csr_array, variance: Floats) -> sparse.csr_array:
    """The covariance of independent errors after they pass through an operator."""
    return sparse.csr_array(operator @ sparse.diags_array(variance) @ operator.T)


def _lower_bands(matrix: sparse.csr_array) -> Floats:
    bands = np.zeros((_BANDS, matrix.shape[0]), order="F")
    for offset in range(_BANDS):
        diagonal = matrix.diagonal(-offset)
        bands[offset, : len(diagonal)] = diagonal
    return bands
