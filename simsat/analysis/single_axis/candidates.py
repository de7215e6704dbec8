"""The terms that are worth trying on a fit."""

import math

import numpy as np
from scipy.fft import next_fast_len, rfft

from simsat.analysis.model.terms import FLEXING, RESISTANCES, SPRING
from simsat.analysis.single_axis.equation import MomentumEquation, Trial
from simsat.analysis.single_axis.terms import MODE, TRUNCATION, Term
from simsat.measurements.run import bridged

_RINGING_POWER = 12.0  # In means of the spectrum, beyond the highest line that noise gives.
_LEAST_UNBROKEN = 0.6
_MODE_SPACING = 1.3
_MOST_MODES = 3
_SLOWEST_MODE = 0.4  # One over its frequency, in time scales of the maneuver: 3.5 times as fast.
_MOST_NOISE_SIGMAS = 4.0  # What its own noise may add to a term's score, were it not taken out.


def try_terms(
    equation: MomentumEquation, time_scale_s: float, resolution_rad_s: float
) -> list[Trial]:
    """Each term that the fit lacks. The finest flexing comes first among its kind."""
    torques = map(Term, (SPRING, *RESISTANCES))
    terms = [*torques, *_flexing(equation, time_scale_s), *_modes(equation, time_scale_s)]
    trials = [equation.trial(term) for term in terms if term not in equation.terms]
    return trials + _truncation(equation, resolution_rad_s)


def _flexing(equation: MomentumEquation, time_scale_s: float) -> list[Term]:
    """From the finest smoothing that noise allows, to that of the maneuver itself."""
    signals, fit = equation.signals, equation.fit
    steps = math.floor(math.log2(max(time_scale_s / signals.step_s, 1))) + 2
    terms = [Term(FLEXING, signals.step_s / 2 * 2**step) for step in range(steps)]
    samples = equation.samples
    residual = samples.rate_rad_s - equation.regressors @ fit.coefficients
    residual = bridged(samples.time_s, np.where(samples.usable & ~fit.broken, residual, np.nan))
    for place, term in enumerate(terms):
        if term in equation.terms:
            return terms[place:]
        noise = fit.whiten(signals.curvature(residual, term.scale_s))
        if abs(noise @ fit.innovations) * equation.trial(term).sigma < _MOST_NOISE_SIGMAS:
            return terms[place:]
    return []


def _modes(equation: MomentumEquation, time_scale_s: float) -> list[Term]:
    """Tried only if the innovations ring: their spectrum has a line that noise does not explain."""
    innovations, step_s = equation.fit.innovations, equation.signals.step_s
    if len(innovations) < _LEAST_UNBROKEN * len(equation.samples.time_s):
        return []
    length = next_fast_len(2 * len(innovations))
    power = np.abs(rfft(innovations, length)) ** 2
    slowest_s = _SLOWEST_MODE * time_scale_s
    line = power[math.ceil(step_s * length / (2 * np.pi * slowest_s)) :].max(initial=0)
    fitted = [term.scale_s for term in equation.terms if term.kind == MODE]
    if line < (math.log(length) + _RINGING_POWER) * (innovations @ innovations):
        return []
    if len(fitted) >= _MOST_MODES:
        return []
    fastest_s = step_s / 2.5
    scales_s = fastest_s * _MODE_SPACING ** np.arange(
        math.log(slowest_s / fastest_s, _MODE_SPACING)
    )
    return [Term(MODE, scale_s) for scale_s in scales_s.tolist() if scale_s not in fitted]


def _truncation(equation: MomentumEquation, resolution_rad_s: float) -> list[Trial]:
    """Rounding towards zero loses half a step. Anything of another size is something else."""
    if not resolution_rad_s or equation.fitted(TRUNCATION):
        return []
    trial, expected = equation.trial(Term(TRUNCATION)), equation.response * resolution_rad_s / 2
    return [trial] * (abs(trial.coefficient - expected) < abs(expected) / 3)
