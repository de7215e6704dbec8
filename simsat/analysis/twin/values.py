"""Values by key, with their errors."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import block_diag

from simsat.analysis.series import excess_scatter
from simsat.measurements.run import Floats


class Value(NamedTuple):
    mean: float
    sigma: float

    def widened(self, share: float) -> "Value":
        """With a model error of this share of the value."""
        return Value(self.mean, float(np.hypot(self.sigma, share * self.mean)))


def pooled(values: Sequence[Value]) -> Value:
    """The mean by precision. Its error grows if the values disagree."""
    means, sigmas = np.transpose(values)
    sigmas = np.maximum(sigmas, 1e-150)
    mean = float(np.average(means, weights=(sigmas.min() / sigmas) ** 2))
    sigma = float(sigmas.min() / np.linalg.norm(sigmas.min() / sigmas))
    return Value(mean, sigma * excess_scatter((means - mean) / sigmas, 1))


def covariance_of(slopes: object) -> Floats:
    """Of unknowns of about unit size, from the slopes of a whitened residual."""
    matrix = np.asarray(slopes, dtype=float)
    return np.asarray(np.linalg.inv(matrix.T @ matrix + np.eye(matrix.shape[1])), dtype=float)


def keys_of(key: str, count: int = 3) -> list[str]:
    """Those of a list's items."""
    return [f"{key}.{number}" for number in range(count)]


@dataclass(frozen=True)
class Values:
    """A normal distribution over some keys."""

    keys: tuple[str, ...]
    mean: Floats
    covariance: Floats

    @classmethod
    def independent(cls, values: Mapping[str, Value]) -> Self:
        mean, sigma = np.reshape(list(values.values()), (-1, 2)).T
        return cls(tuple(values), mean, np.diag(sigma**2))

    def __getitem__(self, key: str) -> Value:
        index = self.keys.index(key)
        return Value(float(self.mean[index]), float(np.sqrt(abs(self.covariance[index, index]))))

    def __or__(self, other: "Values") -> "Values":
        """Two independent sets as one."""
        covariance = block_diag(self.covariance, other.covariance)
        return Values(self.keys + other.keys, np.append(self.mean, other.mean), covariance)

    def means(self) -> dict[str, float]:
        return dict(zip(self.keys, self.mean.tolist(), strict=True))

    def only(self, keys: Iterable[str]) -> "Values":
        index = [self.keys.index(key) for key in keys]
        chosen = tuple(self.keys[each] for each in index)
        return Values(chosen, self.mean[index], self.covariance[np.ix_(index, index)])

    def without(self, keys: Collection[str]) -> "Values":
        return self.only(key for key in self.keys if key not in keys)

    def pinned(self, values: Mapping[str, float]) -> "Values":
        """With some set to these values. The rest move as far as their errors go with those.

        So the whole still fits the data, and all errors stay as they were.
        """
        index = [self.keys.index(key) for key in values]
        sigma = np.sqrt(np.abs(np.diag(self.covariance))[index]) + 1e-150
        correlation = self.covariance[np.ix_(index, index)] / np.outer(sigma, sigma)
        offset = (list(values.values()) - self.mean[index]) / sigma
        pull = np.linalg.lstsq(correlation, offset, rcond=1e-9)[0] / sigma
        mean = self.mean + self.covariance[:, index] @ pull
        mean[index] = list(values.values())
        return Values(self.keys, mean, self.covariance)

    def correlation_factor(self) -> dict[str, Floats]:
        """The rows of a lower Cholesky factor, for the keys whose errors go with any other's."""
        sigma = np.sqrt(np.abs(np.diag(self.covariance))) + 1e-150
        correlation = self.covariance / np.outer(sigma, sigma)
        tied = np.flatnonzero(np.count_nonzero(correlation, axis=0) > 1)
        sizes, directions = np.linalg.eigh(correlation[np.ix_(tied, tied)])
        factor = np.linalg.cholesky(directions * np.maximum(sizes, 1e-12) @ directions.T)
        return {self.keys[index]: factor[n, : n + 1] for n, index in enumerate(tied)}
