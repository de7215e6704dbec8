"""A small error-state Kalman filter, in plain floats so that it is the same on any machine."""

from collections.abc import Sequence
from math import fsum
from operator import mul


class ErrorFilter:
    """Only the first few states move or are measured. The rest are slowly wandering constants."""

    def __init__(self, variances: Sequence[float]) -> None:
        self._covariance = [[0.0] * len(variances) for _ in variances]
        self._add_to_diagonal(variances)

    def predict(self, rows: Sequence[Sequence[float]], noise: Sequence[float]) -> None:
        """P = F P Fᵀ + diag(noise), where F is the identity but for its first `rows`."""
        for _ in range(2):  # Each pass makes (P Fᵀ)ᵀ.
            p = self._covariance
            moved = [[fsum(map(mul, row, line)) for line in p] for row in rows]
            self._covariance = moved + list(map(list, zip(*p, strict=True)))[len(rows) :]
        self._add_to_diagonal(noise)

    def measure(self, values: Sequence[float], variance: float) -> list[float]:
        """Take in a measurement of each of the first states. Returns the estimate of all."""
        state = [0.0] * len(self._covariance)
        for index, value in enumerate(values):
            line = self._covariance[index]
            weight, surprise = 1 / (line[index] + variance), value - state[index]
            state = [x + weight * c * surprise for x, c in zip(state, line, strict=True)]
            self._covariance = [
                [p - weight * (a * b) for p, b in zip(row, line, strict=True)]
                for row, a in zip(self._covariance, line, strict=True)
            ]
        return state

    def _add_to_diagonal(self, terms: Sequence[float]) -> None:
        for index, term in enumerate(terms):
            self._covariance[index][index] += term
