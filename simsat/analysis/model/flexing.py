"""Flexing that is too weak to show plainly, and yet trades directly with a moment of inertia.

A run can hide several times the prior flexing, and a mode above the motion's frequencies only ever
adds to the inertia. So no one size, centred on zero, gives intervals that hold on every table. The
fit is instead averaged over bodies from rigid to soft, each weighed by its marginal likelihood.
"""

from collections.abc import Collection

import numpy as np
from scipy.special import softmax

from simsat.analysis.model.effects import FLEXING
from simsat.analysis.model.joint import Joint, Solution
from simsat.measurements.run import Floats

# Multiples of the prior flexing, and their odds beforehand. A softer body shows plainly.
_ODDS = {0: 1.0, 1: 1.0, 2: 1 / 2, 4: 1 / 4, 8: 1 / 8}
_SPREAD = 0.5  # Of each multiple, so that it reaches its neighbours.


def averaged_over_flexing(
    joint: Joint, nominal: Solution, widened: Collection[str], absent: Collection[str]
) -> tuple[Floats, Floats]:
    """What the unknowns and their covariance gain over the `nominal` fit of these effects."""
    effect, own = joint.effects[FLEXING, None]
    of_sampling = effect.prior_sigma**2 - effect.signed**2
    fits, scores = [], []
    for multiple, odds in _ODDS.items():
        mean = np.full(len(own), multiple * effect.signed)
        sigmas = np.sqrt((_SPREAD * mean) ** 2 + of_sampling)
        fits.append(fit := joint.solve(widened, absent, {FLEXING: (mean, sigmas)}))
        narrowing = fit.covariance[np.ix_(own, own)] / np.outer(sigmas, sigmas)
        scores.append(np.log(odds) + (np.linalg.slogdet(narrowing).logabsdet - fit.cost) / 2)
    weights = softmax(scores)
    found = weights @ [fit.unknowns for fit in fits]
    offsets = [fit.unknowns - found for fit in fits]
    spreads = [fit.covariance + np.outer(off, off) for fit, off in zip(fits, offsets, strict=True)]
    return found - nominal.unknowns, np.tensordot(weights, spreads, 1) - nominal.covariance
