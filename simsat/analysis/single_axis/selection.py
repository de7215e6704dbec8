"""Which terms the data show: forward selection.

The clearest term is added, the noise is fitted afresh, and the rest are tried again. One axis
can afford that. `model.selection` fits the noise of three axes once, and widens priors instead.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from simsat.analysis.model.samples import AxisSamples
from simsat.analysis.model.terms import DRAG, FLEXING, RESISTANCES, SPRING, Law
from simsat.analysis.single_axis.candidates import try_terms
from simsat.analysis.single_axis.equation import MomentumEquation, Trial, fit_terms
from simsat.analysis.single_axis.terms import MODE, Signals, Term
from simsat.measurements.run import Floats, bridged

_SHOWN_SIGMAS = 4.0
_EXPECTED_SIGMAS = 2.5  # For flexing, which every table has some of.
# A mode can mimic much else, and so can the rarer kinds of drag.
_MERITS = {SPRING: 1.5, DRAG: 1.3, MODE: 0.8}
_STILL_SHOWN = 9.0  # In chi squared, for each column.
_LARGE_SHARE = 0.2  # Of the residual.
_MODE_SHOWN = 60.0  # In chi squared.
_LARGEST_COST = 10.0  # In errors of the inertia, for fitting a term.
_CLEAR_SIGMAS = 12.0
_MOST_TERMS = 8
_NEGLIGIBLE_SHARE = 1e-6  # Of the motion.
_SLIGHT_CHANGE = 200.0  # In chi squared. After more than that, the noise is fitted from scratch.


@dataclass(frozen=True)
class Selection:
    equation: MomentumEquation
    omitted: list[Trial]
    """The finest flexing comes first among its kind."""

    def is_open(self, *kinds: Law) -> bool:
        """Whether the maneuver cannot tell such a term from inertia, as one frequency cannot."""
        trial = self.first(kinds[0])
        return not (self.equation.fitted(*kinds) or (trial and self.can_test(trial)))

    def can_test(self, trial: Trial) -> bool:
        return abs(trial.sensitivity) * _clarity(self.equation) * trial.sigma < _LARGEST_COST

    def first(self, kind: Law) -> Trial | None:
        return next((trial for trial in self.omitted if trial.term.kind == kind), None)


def select_terms(
    samples: AxisSamples,
    wheel: Floats,
    time_scale_s: float,
    *,
    pendulum: bool,
    resolution_rad_s: float,
) -> Selection:
    """Fit the rigid, free body, and add what the residual shows that it lacks.

    Args:
        samples: The paired readings.
        wheel: All that turns the body, in wheel speeds and without gaps.
        time_scale_s: Of the maneuver.
        pendulum: There is a spring whatever the data show, as about a level axis.
        resolution_rad_s: Of a coarse wheel speed, which may be rounded towards zero. Else zero.
    """
    rate = bridged(samples.time_s, samples.rate_rad_s)
    rigid = np.column_stack([-wheel, np.gradient(rate, samples.time_s)])
    unfitted, spring = Signals(samples, rate, wheel, rate, rate, 0 * rate), Term(SPRING)
    required = [spring] * pendulum
    equation = fit_terms(samples, rigid, {term: unfitted.columns(term) for term in required})
    trials_of = partial(try_terms, time_scale_s=time_scale_s, resolution_rad_s=resolution_rad_s)

    residual = _rough_residual(samples, rigid, time_scale_s)
    if residual and _clarity(equation) < _CLEAR_SIGMAS:
        # A residual that is smooth makes all motion look like draught. As noise, it cannot.
        rough = fit_terms(replace(samples, wheel_error_rad_s=residual), rigid, {}, cut=False)
        if best := _clearest(trials_of(rough), rough):
            better = _with(replace(rough, samples=samples), best, required, warm=False)
            equation = max(equation, better, key=_clarity)

    trials = trials_of(equation)
    for _ in range(_MOST_TERMS):
        if best := _clearest(trials, equation):
            better = _with(equation, best, required)
            if _clarity(better) < _CLEAR_SIGMAS < _clarity(equation):
                # At one frequency, a spring explains the motion without any wheel.
                trials.remove(best)
                continue
        elif _pushed(equation):
            # The stretches that were cut out may be just those in which a term shows.
            whole = equation.with_terms(list(equation.terms), cut=False)
            if not (best := _clearest(trials_of(whole), whole)):
                break
            better = _with(whole, best, required, warm=False)
            if better.refusal or 2 * _pushed(better) > _pushed(equation):
                break
        else:
            break
        equation, trials = better, trials_of(better)
    return Selection(equation, trials)


def _with(
    equation: MomentumEquation, trial: Trial, required: list[Term], *, warm: bool = True
) -> MomentumEquation:
    terms = list(dict.fromkeys([*required, *equation.terms, trial.term]))
    slight = trial.chi_squared < _SLIGHT_CHANGE
    equation = equation.with_terms(terms, warm=warm and slight)
    if slight:
        return equation
    # Earlier terms may have stood in for this one, and the columns came from a poor fit.
    kept = [t for t in terms if t in (trial.term, *required) or equation.needs(t, _STILL_SHOWN)]
    return equation.with_terms(kept, warm=True)


def _clearest(trials: list[Trial], equation: MomentumEquation) -> Trial | None:
    motion = np.linalg.norm(equation.fit.white_regressors[:, 0]) * abs(equation.response)
    so_far = Selection(equation, trials)
    finest = so_far.first(FLEXING)

    def shown(trial: Trial) -> bool:
        if trial.chi_squared < (_NEGLIGIBLE_SHARE * motion) ** 2:
            return False
        if trial.term.kind in (SPRING, *RESISTANCES) and trial.coefficient < 0:
            return False
        if trial.chi_squared > _LARGE_SHARE * len(equation.fit.samples) + _MODE_SHOWN:
            return True
        if trial.term.kind == MODE:
            return trial.chi_squared > _MODE_SHOWN
        # What the fit of a mode leaves over can pass for a torque, or for negative flexing. And if
        # little but noise tells a term from the wheel's own column, that inflates its score.
        left_over = equation.fitted(MODE) and (trial.term.kind != FLEXING or trial.coefficient < 0)
        if left_over or not so_far.can_test(trial):
            return abs(trial.score) > 2 * _SHOWN_SIGMAS
        expected = trial is finest and not equation.fitted(FLEXING, MODE)
        return abs(trial.score) > _SHOWN_SIGMAS or (expected and trial.score > _EXPECTED_SIGMAS)

    def merit(trial: Trial) -> float:
        return trial.chi_squared * _MERITS.get(trial.term.kind, 1.0)

    return max(filter(shown, trials), key=merit, default=None)


def _rough_residual(samples: AxisSamples, rigid: Floats, time_scale_s: float) -> float:
    """What a plain fit of changes leaves, in wheel speeds. Zero if it explains too little."""
    lag = max(round(time_scale_s / float(np.median(samples.interval_s))), 1)
    both = np.column_stack([bridged(samples.time_s, samples.rate_rad_s), rigid[:, 0]])
    changes = both[lag:] - both[:-lag]
    covariance = np.cov(changes.T)
    explained = covariance[0, 1] ** 2 / (covariance[0, 0] * covariance[1, 1] or 1.0)
    return math.sqrt(covariance[1, 1] * max(1 - explained, 0) / 2) if explained > 0.8 else 0.0


def _clarity(equation: MomentumEquation) -> float:
    """The response, in its own errors."""
    return abs(equation.response) / math.sqrt(equation.fit.covariance[0, 0] or 1e-300)


def _pushed(equation: MomentumEquation) -> int:
    """The samples in cuts that are too long for a spike."""
    return sum(stop - start for start, stop in equation.pushes())
