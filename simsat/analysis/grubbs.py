"""Grubbs's two-sided test for outliers in a normal sample."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


def grubbs_statistic(values: ArrayLike) -> float:
    """How many standard deviations the farthest value lies from the mean."""
    sample = np.asarray(values, dtype=float)
    spread = sample.std(ddof=1)
    return float(np.abs(sample - sample.mean()).max() / spread) if spread else 0.0


def grubbs_limit(count: int, significance: float = 0.05) -> float:
    """The statistic that a clean sample exceeds with the given probability.

    Any of the values could be the farthest, so t is taken at α / 2N. At α / 2, as in the 2007
    thesis, most clean samples of twenty lose a value.
    """
    t_squared = float(stdtrit(count - 2, significance / (2 * count))) ** 2
    return (count - 1) * math.sqrt(t_squared / (count - 2 + t_squared) / count)


def grubbs_outliers(values: ArrayLike, significance: float = 0.05) -> list[int]:
    """The indices of the outliers, found one at a time."""
    sample = np.asarray(values, dtype=float)
    kept = list(range(len(sample)))
    outliers = []
    while len(kept) > 2 and grubbs_statistic(sample[kept]) > grubbs_limit(len(kept), significance):
        outliers.append(kept.pop(int(np.abs(sample[kept] - sample[kept].mean()).argmax())))
    return outliers
