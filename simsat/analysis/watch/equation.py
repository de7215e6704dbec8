"""The momentum equation about one axis over one window: generalised least squares, with priors.

It solves its own normal equations, with a dense covariance, since each window's prior is the last
one's posterior and the search for steps needs the residual's whole weight matrix.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from simsat.analysis.model.normal_equations import scaled_inverse
from simsat.analysis.watch.noise import Noise
from simsat.analysis.watch.terms import Motion, Posterior
from simsat.measurements.run import Floats

_SURE_SHARE = 0.02  # An inertia known this well cannot be biased far by the gyro's noise.
_ROUNDS = 4
_FITTED = 2  # About as many degrees of freedom go to the terms.
_CLEARLY_LIKELIER = 15.0  # In chi squared.
_RIDGE = 1e-12


@dataclass(frozen=True)
class Fit:
    posterior: Posterior
    """After this window."""
    residual: Floats
    """What the terms leave, in N·m·s."""
    weights: Floats
    """The residual's inverse covariance, with the freedom of the line and the terms taken in."""
    weighted_residual: Floats
    """r, `weights` times the innovation. A further column c would explain (c·r)² / c·weights·c."""
    chi_squared: float
    freedom: int
    occam: float
    """What the prior's width costs, in chi squared. With it, fits of one window can be compared."""
    further: Floats
    """The coefficients of any further columns."""
    further_covariance: Floats

    def beats(self, other: "Fit", gains: tuple[float, float] = (0.0, 0.0)) -> bool:
        """Whether it is clearly the likelier, once each has gained so much chi squared more."""
        better = other.chi_squared - gains[1] - self.chi_squared + gains[0]
        return bool(better / self.scale(gains[0]) > self.occam - other.occam + _CLEARLY_LIKELIER)

    def scale(self, explained: float | Floats = 0.0) -> Floats:
        """How much stronger the noise is here than it was thought to be, in variance."""
        return np.asarray(np.maximum((self.chi_squared - explained) / self.freedom, 1.0))

    def explained_by(self, columns: Floats) -> float:
        """The chi squared that further columns would take away."""
        normal, projection = columns.T @ self.weights @ columns, columns.T @ self.weighted_residual
        normal += _RIDGE * np.trace(normal) * np.eye(len(normal))
        return float(projection @ np.linalg.solve(normal, projection))


class MomentumEquation:
    def __init__(self, motion: Motion, posterior: Posterior, noise: Noise, *, free: bool) -> None:
        """Unless the body is `free` about all three axes, the bearing takes up ω × H."""
        self.motion, self.posterior, self.noise, axis = motion, posterior, noise, posterior.axis
        self._columns = motion.columns(axis)
        time_s = motion.blocks.time_s - motion.blocks.time_s.mean()
        self._line = np.column_stack([np.ones_like(time_s), time_s])
        self._passing = motion.passing_columns(posterior) if free else np.zeros((len(time_s), 0))
        total = motion.wheel[:, axis] + free * motion.gyroscopic[:, axis]
        total = total + self._columns @ posterior.mean
        self.innovation = total - total.mean() - time_s * (time_s @ total) / (time_s @ time_s)
        """What the last posterior leaves of the equation."""
        self._precision: Floats | None = None

    def fit(self, prior: Posterior | None = None, further: Floats | None = None) -> Fit:
        """Fit the line, the terms and any `further` columns, which have no prior.

        Without a `prior`, the inertia is taken to be nearly as estimated, even if never measured.
        """
        motion, axis, unsure = self.motion, self.posterior.axis, prior is not None
        prior = prior or self.posterior.with_sigma_at_most(_SURE_SHARE)
        if self._precision is None:
            self._precision = _inverse(self.noise.covariance(motion.blocks, motion.grid))
        precision, root = self._precision, np.linalg.cholesky(prior.covariance)
        free = self._line if further is None else np.hstack([self._line, further])
        extra, terms = slice(2, free.shape[1]), slice(free.shape[1], free.shape[1] + len(root))
        columns, innovation = self._columns.copy(), self.innovation
        if not motion.moving[axis]:  # Its terms would be made of the noise that they explain.
            columns[:, prior.own_terms], unsure = 0, False
        gyro = self.noise.gyro_covariance(motion.blocks, motion.grid) if unsure else None
        columns[:, axis] *= not unsure  # The first round only finds the noise.
        for _ in range(_ROUNDS if unsure else 1):
            design = np.hstack([free, -columns @ root, self._passing])
            scores, covariance, weighted_residual = _solve(
                precision, design, terms.start, innovation
            )
            change, chi_squared = root @ scores[terms], float(innovation @ weighted_residual)
            residual = innovation - design @ scores
            if gyro is not None:
                # A body without inertia would explain all the gyro's noise. So take out what the
                # residual shows of that noise, and fit again: this is total least squares.
                moi = max(prior.moi + change[axis], prior.moi / 4)
                error = gyro @ weighted_residual / moi
                chi_squared += (
                    float(weighted_residual @ error) * moi * max((prior.moi / moi) ** 2 - 1, 0)
                )
                columns[:, axis] = motion.rate[:, axis] - error
                innovation = self.innovation + change[axis] * error

        weighted_design, spread = precision @ design, root @ covariance[terms, terms] @ root.T
        read = np.count_nonzero(motion.blocks.filled[:, axis])
        return Fit(
            replace(prior, mean=prior.mean + change, covariance=spread),
            residual,
            precision - weighted_design @ covariance @ weighted_design.T,
            weighted_residual,
            chi_squared,
            max(int(read) - _FITTED - terms.start, 1),
            -float(np.linalg.slogdet(covariance[terms, terms])[1]),
            scores[extra],
            covariance[extra, extra],
        )


def _solve(
    precision: Floats, design: Floats, free: int, values: Floats
) -> tuple[Floats, Floats, Floats]:
    """After the `free` columns come those whose coefficients have unit variance."""
    normal = design.T @ precision @ design + np.diag(np.arange(design.shape[1]) >= free)
    covariance = scaled_inverse(normal, _inverse)
    scores = covariance @ (design.T @ (precision @ values))
    return scores, covariance, precision @ (values - design @ scores)


def _inverse(definite: Floats) -> Floats:
    factor, _ = lapack.dpotrf(definite + np.diag(_RIDGE * definite.diagonal()), lower=True)
    inverse, _ = lapack.dtrtri(factor, lower=True)
    return np.asarray(inverse.T @ inverse)
