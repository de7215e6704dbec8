"""The errors that repeating a run does not shrink, and how far they cancel between runs.

Each is an effect that the fit leaves out, carried as a *consider parameter* of orbit determination:
its size belongs to the table, and the result's sensitivity to it belongs to the maneuver. Two
results share the size, so their difference suffers only from the difference in sensitivity.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

_MOST_SIGMAS_EXPLAINED = 2.0


@dataclass(frozen=True)
class Effect:
    """Something that makes an inertia read high by `sensitivity` × its size, as a fraction."""

    sensitivity: float
    """Zero in a run that fitted the effect."""
    size: float
    """As measured, or else a plausible rms."""
    size_sigma: float = 0.0
    """Of a measured size. Such an effect cannot be negative."""
    prior_sigma: float = 0.0
    """What tables commonly have. A measurement too coarse to show that must stand out more."""

    @property
    def allowance(self) -> float:
        """The size to allow for: as much as the measurement's own noise does not explain."""
        coarseness = self.size_sigma / self.prior_sigma if self.prior_sigma else math.inf
        noise = self.size_sigma * min(math.hypot(1, coarseness), _MOST_SIGMAS_EXPLAINED)
        return math.sqrt(max(max(self.size, 0.0) ** 2 - noise**2, 0.0))


Effects = Mapping[str, Effect]


def relative_sigma(effects: Effects) -> float:
    """What the effects add to the error of a result, as a fraction of the inertia."""
    return math.hypot(*(each.sensitivity * each.allowance for each in effects.values()))


def chief(effects: Effects) -> str:
    """The name of the effect that costs most."""
    return max(effects, key=lambda name: abs(effects[name].sensitivity) * effects[name].allowance)


def weighted_sum(results: Sequence[Effects], weights: Sequence[float]) -> dict[str, Effect]:
    """The effects on a mean or a difference of results from one table."""
    summed = {}
    for name in dict.fromkeys(name for effects in results for name in effects):
        pairs = [(e[name], w) for e, w in zip(results, weights, strict=True) if w and name in e]
        if pairs:
            sensitivity = sum(effect.sensitivity * weight for effect, weight in pairs)
            size, sigma = _pooled([effect for effect, _ in pairs])
            summed[name] = Effect(sensitivity, size, sigma, pairs[0][0].prior_sigma)
    return summed


def _pooled(effects: Sequence[Effect]) -> tuple[float, float]:
    size, sigma = np.array([(each.size, each.size_sigma) for each in effects]).T
    if not sigma.all():
        return float(np.sqrt(np.mean(size**2))), 0.0
    return float(np.average(size, weights=sigma**-2)), float(np.sum(sigma**-2) ** -0.5)
