"""Which effects the data show, and what is owed to those that they neither show nor rule out."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from simsat.analysis.model.effects import FLEXING, RESONANCE
from simsat.analysis.model.errors import Assessed, assess
from simsat.analysis.model.flexing import averaged_over_flexing
from simsat.analysis.model.joint import Joint, Solution
from simsat.analysis.model.weighting import allow_for_draught, weigh_by_residual

_CHANCE_EFFECT = 1e-4
_CHANCE_HINT = 0.01


def select_effects(joint: Joint) -> tuple[Solution, tuple[str, ...]]:
    """Free one effect at a time, the clearest first, for as long as chance cannot explain it."""
    counts = joint.optional
    # What is not yet fitted would pass for noise, so the noise is gauged with everything free.
    weigh_by_residual(joint, tuple(counts), allow_for_draught(joint, ()))
    widened: tuple[str, ...] = ()
    while True:
        cost = joint.solve(widened).cost
        gains = {name: _gain(joint, (*widened, name), counts[name], cost) for name in counts}
        if FLEXING not in widened:
            # A mode shows at second order long before it does at fourth.
            gains.pop(RESONANCE, None)
        if not any(gains.values()):
            return weigh_by_residual(joint, widened, allow_for_draught(joint, widened)), widened
        widened += (max(gains, key=gains.__getitem__),)
        del counts[widened[-1]]


def _gain(joint: Joint, widened: tuple[str, ...], count: int, cost: float) -> float:
    """How much better the fit is with the last effect freed, or 0 if that may be chance."""
    solution, limit = joint.solve(widened), chdtri(count, _CHANCE_EFFECT)
    if (gain := cost - solution.cost) > limit:
        # A few bad moments can favour any effect that is strong just then.
        own = [index for (name, _), (_, index) in joint.effects.items() if name == widened[-1]]
        gain /= np.max(assess(joint, solution).uneven[np.concatenate(own)]) ** 2
    return max(float(gain - limit), 0.0)


def final_solution(
    joint: Joint, widened: tuple[str, ...], absent: Collection[str] = ()
) -> tuple[Solution, Assessed]:
    """An effect that the data only hint at adds the shift that it would make to the errors."""
    solution = joint.solve(widened, absent)
    found = assess(joint, solution)
    if FLEXING not in widened:
        move, spread = averaged_over_flexing(joint, solution, widened, absent)
        found = replace(found, unknowns=found.unknowns + move, covariance=found.covariance + spread)
    for name, count in joint.optional.items():
        freed = joint.solve((*widened, name), absent)
        if solution.cost - freed.cost > chdtri(count, _CHANCE_HINT):
            shift = freed.unknowns - solution.unknowns
            found = replace(found, covariance=found.covariance + np.outer(shift, shift))
    return solution, found
