"""A small error-state Kalman filter, in plain floats so that it is the same on any machine."""

from collections.abc import Sequence
from math import fsum
from operator import mul

Matrix = Sequence[Sequence[float]]

_BEYOND_CHANCE_SIGMAS = 6.0


class ErrorFilter:
    """Only the first few states move or are measured. The rest are slowly wandering constants."""

    def __init__(self, variances: Sequence[float]) -> None:
        self._covariance = [[0.0] * len(variances) for _ in variances]
        self._add_to_diagonal(variances)

    def predict(self, rows: Matrix, noise: Sequence[float]) -> None:
        """P = F P Fᵀ + diag(noise), where F is the identity but for its first `rows`."""
        f_p = _transform(rows, _transposed(self._covariance))
        self._covariance = _transform(rows, _transposed(f_p))  # F (F Pᵀ)ᵀ = F P Fᵀ
        self._add_to_diagonal(noise)

    def allow_for_jump(self, values: Sequence[float], variance: float) -> None:
        """Where a measurement is far beyond chance, take it that its own state has jumped."""
        for index, value in enumerate(values):
            if value**2 > _BEYOND_CHANCE_SIGMAS**2 * (self._covariance[index][index] + variance):
                self.widen(index, value**2)

    def widen(self, index: int, variance: float) -> None:
        """Let one state have moved by itself, so that the others are not blamed."""
        self._covariance[index][index] += variance

    def variance(self, index: int) -> float:
        return self._covariance[index][index]

    def measure(
        self, values: Sequence[float], variances: Sequence[float], states: Sequence[int] = ()
    ) -> list[float]:
        """Take in measurements of these states, or of the first. Returns the estimate of all."""
        state = [0.0] * len(self._covariance)
        for number, value in enumerate(values):
            index = states[number] if states else number
            line = self._covariance[index]
            weight, innovation = 1 / (line[index] + variances[number]), value - state[index]
            state = [x + weight * c * innovation for x, c in zip(state, line, strict=True)]
            self._covariance = [
                [p - weight * (a * b) for p, b in zip(row, line, strict=True)]
                for row, a in zip(self._covariance, line, strict=True)
            ]
        return state

    def _add_to_diagonal(self, terms: Sequence[float]) -> None:
        for index, term in enumerate(terms):
            self._covariance[index][index] += term


def _transposed(matrix: Matrix) -> list[list[float]]:
    return list(map(list, zip(*matrix, strict=True)))


def _transform(rows: Matrix, matrix: list[list[float]]) -> list[list[float]]:
    """F M, where F is the identity but for its first `rows`."""
    columns = _transposed(matrix)
    moved = [[fsum(map(mul, row, column)) for column in columns] for row in rows]
    return moved + matrix[len(rows) :]
