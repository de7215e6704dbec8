"""The density that best explains a whole record of momentum, with nothing to tune.

    measured H = H + white noise
    H[k+1] = H[k] + gain[k] ρ[k] + a random walk, which is the gyro's wandering bias
    ρ bends at random

This is a fixed-interval Kalman smoother, solved as one banded least-squares problem. The strengths
of the three noises are the likeliest. Having hindsight, it has no lag.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.optimize import minimize

from simsat.measurements.run import Floats

_BANDS = 5
_FIRST_BENDS = (-4.0, -1.0)  # Powers of ten, in the problem's own units.
_RANGE = (-7.0, 6.0)


def smooth_density(
    momentum: Floats, doubt: Floats, gain: Floats, least_walk: float
) -> tuple[Floats, Floats]:
    """The density between each two momenta, and its standard error.

    Args:
        momentum: Evenly spaced, less what the known torques have added. NaN is missing.
        doubt: Each one's error besides the noise.
        gain: What a unit density adds from each to the next.
        least_walk: The gyro's, over one step. No data can tell a smooth drift from the air's doing.
    """
    unit = max(float(np.nanmedian(np.abs(np.diff(momentum, 2)))), 1e-9 * np.nanstd(momentum)) or 1.0
    strongest = float(np.abs(gain).max())
    problem = _Problem((momentum - np.nanmean(momentum)) / unit, doubt / unit, gain / strongest)
    walk = max(2 * float(np.log10(least_walk / unit)), _RANGE[0])
    bounds = _RANGE, (walk, max(walk + 2, _RANGE[1])), _RANGE
    fits = (
        minimize(problem.cost, guess, method="Nelder-Mead", bounds=bounds, tol=0.05)
        for guess in ((-0.5, max(walk + 0.3, -2), bend) for bend in _FIRST_BENDS)
    )
    unknowns, factor, _ = problem.solve(min(fits, key=lambda fit: fit.fun).x)
    scale = unit / strongest
    return scale * unknowns[1::2], scale * np.sqrt(_inverse_diagonal(factor)[1::2])


class _Problem:
    """The unknowns are H and ρ in turn, which keeps the normal matrix banded."""

    def __init__(self, momentum: Floats, doubt: Floats, gain: Floats) -> None:
        self._read, self._momentum = np.isfinite(momentum), np.nan_to_num(momentum)
        self._doubt = doubt
        pick = sparse.eye_array(2 * len(momentum) - 1, format="csr")
        h, density = pick[::2], pick[1::2]
        self._walk = h[1:] - h[:-1] - sparse.diags_array(gain) @ density
        self._bend = density[2:] - 2 * density[1:-1] + density[:-2]
        self._bands = [
            np.array([np.pad((rows.T @ rows).diagonal(-n), (0, n)) for n in range(_BANDS)])
            for rows in (self._walk, self._bend)
        ]

    def cost(self, powers: Floats) -> float:
        try:
            return self.solve(powers)[2]
        except np.linalg.LinAlgError:
            return np.inf

    def solve(self, powers: Floats) -> tuple[Floats, Floats, float]:
        """The unknowns, the normal matrix's Cholesky factor, and -2 log likelihood."""
        noise, walk, bend = 10.0**powers
        weights = self._read / (noise + self._doubt**2)
        bands = self._bands[0] / walk + self._bands[1] / bend
        bands[0, ::2] += weights
        pull = np.zeros(bands.shape[1])
        pull[::2] = weights * self._momentum
        factor = cholesky_banded(bands, lower=True)
        unknowns = cho_solve_banded((factor, True), pull)

        cost = weights @ (self._momentum - unknowns[::2]) ** 2 - np.log(weights[self._read]).sum()
        for rows, variance in ((self._walk, walk), (self._bend, bend)):
            cost += np.sum(np.asarray(rows @ unknowns) ** 2) / variance + rows.shape[0] * np.log(
                variance
            )
        return unknowns, factor, float(cost + 2 * np.log(factor[0]).sum())


def _inverse_diagonal(factor: Floats) -> Floats:
    """Of a banded matrix, from its lower Cholesky factor, by Takahashi's recursion."""
    corner, diagonal = np.zeros((_BANDS, _BANDS)), np.zeros(factor.shape[1])
    for row in reversed(range(len(diagonal))):
        corner[1:, 1:] = corner[:-1, :-1].copy()
        below = factor[1:, row] / factor[0, row]
        corner[0, 1:] = corner[1:, 0] = -corner[1:, 1:] @ below
        diagonal[row] = corner[0, 0] = factor[0, row] ** -2 - corner[0, 1:] @ below
    return diagonal
