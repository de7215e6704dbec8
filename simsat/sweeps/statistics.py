"""Means and paired differences, with Student's 95 % intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

_UPPER_QUANTILE = 0.975


@dataclass(frozen=True)
class Mean:
    runs: int
    mean: float | None = None
    sd: float | None = None
    low: float | None = None
    high: float | None = None
    """The interval needs two runs."""


def mean_of(values: Sequence[float]) -> Mean:
    if len(values) < 2:
        return Mean(len(values), values[0] if values else None)
    count, mean, sd = len(values), float(np.mean(values)), float(np.std(values, ddof=1))
    half_width = float(stdtrit(count - 1, _UPPER_QUANTILE)) * sd / count**0.5
    return Mean(count, mean, sd, mean - half_width, mean + half_width)


def paired_difference(values: Mapping[int, float], reference: Mapping[int, float]) -> Mean:
    """By seed. What the same noise does to both runs cancels, so few seeds show a small effect."""
    return mean_of([value - reference[seed] for seed, value in values.items() if seed in reference])
