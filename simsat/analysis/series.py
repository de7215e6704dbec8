"""One inertia from several runs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np
from scipy.special import chdtrc

from simsat.analysis.estimate import Estimate, Inertia
from simsat.analysis.grubbs import grubbs_outliers
from simsat.analysis.model_error import Effects, relative_sigma, weighted_sum
from simsat.analysis.remedies import Message, joined
from simsat.errors import InputError, NoEstimateError
from simsat.measurements.run import Floats, Run

Estimator = Callable[[Run], Estimate]

_CHANCE_DISAGREEMENT = 0.01
_OUTLIER_SIGMAS = 3.5


class Rule(StrEnum):
    """How to combine runs. All but the first take their error from the runs' scatter."""

    PRECISION = "precision"
    MEAN = "mean"
    BEST_HALF = "best-half"
    MISMATCH = "mismatch"


@dataclass(frozen=True)
class Series(Inertia):
    """The combined inertia and its standard error, in kg·m², and the runs behind it."""

    moi: float
    sigma: float
    estimates: tuple[Estimate, ...]
    weights: tuple[float, ...]
    """Each run's share of the result: zero for a run that was rejected."""
    warnings: tuple[str, ...]
    effects: Effects = field(default_factory=dict)


def sigma_of_change(before: Inertia, after: Inertia, gain: float = 1.0) -> float:
    """The standard error of `after.moi - gain × before.moi` on one table, in kg·m².

    A model error cancels as far as both sides are equally sensitive to it.
    """
    left = weighted_sum([after.effects, before.effects], [after.moi, -gain * before.moi])
    return math.hypot(after.noise_sigma, gain * before.noise_sigma, relative_sigma(left))


def estimate_series(
    runs: Sequence[Run],
    estimator: Estimator,
    rule: Rule = Rule.PRECISION,
    *,
    reject_outliers: bool = True,
) -> Series:
    """Estimate each run and combine them. A run that allows no estimate becomes a warning.

    Args:
        runs: Of one body in one state.
        estimator: Turns a run into an `Estimate`, as `lambda run: estimate_likelihood(run, jw)`.
        rule: How to weight the runs. The default is by 1 / sigma².
        reject_outliers: Give no weight to runs that fail Grubbs's two-sided test at 5 %.

    Returns:
        `moi` and its standard error `sigma` in kg·m², with each run's estimate and weight.

    Raises:
        NoEstimateError: No run allows an estimate. The message gives each one's cause.
    """
    estimates, refusals = [], []
    for run in runs:
        try:
            estimates.append(estimator(run))
        except NoEstimateError as error:
            refusals.append(Message(f"{run.name}: no estimate: ", error))
    if refusals and not estimates:
        raise NoEstimateError(joined(refusals))
    series = combine(estimates, rule, reject_outliers=reject_outliers)
    return replace(series, warnings=(*refusals, *series.warnings))


def combine(
    estimates: Sequence[Estimate], rule: Rule = Rule.PRECISION, *, reject_outliers: bool = True
) -> Series:
    """One inertia from several estimates, with its error widened if they disagree.

    Args:
        estimates: Of one body in one state, from independent runs.
        rule: How to weight the runs. The default is by 1 / sigma².
        reject_outliers: Give no weight to runs that fail Grubbs's two-sided test at 5 %.

    Returns:
        `moi` and its standard error `sigma` in kg·m², with each run's estimate and weight.

    Raises:
        InputError: There are no estimates.
    """
    if not estimates:
        raise InputError("there are no runs to combine")
    moi, sigma = np.array([(each.moi, each.sigma) for each in estimates]).T
    warnings: list[str] = [
        Message(f"{each.name}: ", warning) for each in estimates for warning in each.warnings
    ]

    weights = _weights(estimates, rule)
    for index in grubbs_outliers(moi) if reject_outliers else ():
        # A short run may lie far from the rest and still agree within its own error.
        agrees = abs(moi[index] - np.median(moi)) < _OUTLIER_SIGMAS * sigma[index]
        if not (rule is Rule.PRECISION and agrees) and np.count_nonzero(weights) > 1:
            weights[index] = 0
            warnings.append(f"{estimates[index].name}: rejected as an outlier (Grubbs, 5 %)")
    weights /= weights.sum()
    used = weights > 0
    mean = float(weights @ moi)
    error = float(np.linalg.norm(weights * [each.noise_sigma for each in estimates]))
    effects = weighted_sum([each.effects for each in estimates], weights.tolist())

    if rule is Rule.PRECISION:
        excess = excess_scatter(((moi - mean) / own_sigmas(estimates, effects))[used], fitted=1)
        if excess > 1:
            warnings.append(
                f"the runs disagree by more than their errors; the error is widened {excess:.1f} "
                "times"
            )
        error *= excess
    elif used.sum() > 1:
        concentration = weights @ weights
        error = math.sqrt(weights @ (moi - mean) ** 2 * concentration / (1 - concentration))
    error = math.hypot(error, mean * relative_sigma(effects))
    return Series(mean, error, tuple(estimates), tuple(weights.tolist()), tuple(warnings), effects)


def own_sigmas(estimates: Sequence[Estimate], shared: Effects) -> Floats:
    """Each run's error without the model error that it has in common with the rest, in kg·m²."""
    apart = [relative_sigma(weighted_sum([each.effects, shared], [1, -1])) for each in estimates]
    return np.hypot(
        [each.noise_sigma for each in estimates],
        np.multiply(apart, [each.moi for each in estimates]),
    )


def excess_scatter(deviations: Floats, fitted: int, chance: float = _CHANCE_DISAGREEMENT) -> float:
    """How many times too large some standardised deviations are, or 1 if chance explains them."""
    freedom = len(deviations) - fitted
    chi_squared = float(deviations @ deviations)
    if freedom < 1 or chdtrc(freedom, chi_squared) > chance:
        return 1.0
    return math.sqrt(chi_squared / freedom)


def _weights(estimates: Sequence[Estimate], rule: Rule) -> Floats:
    if rule is Rule.PRECISION:
        return np.array([max(each.sigma, 1e-100) ** -2 for each in estimates])
    if rule is Rule.MEAN:
        return np.ones(len(estimates))
    if any("mismatch_deg" not in each.details for each in estimates):
        raise InputError(f"only response-match runs can be combined by {rule}")
    mismatch = np.array([each.details["mismatch_deg"] for each in estimates])
    if rule is Rule.BEST_HALF:
        return np.where(mismatch <= np.median(mismatch), 1.0, 0.0)
    return np.asarray(1 / mismatch)
