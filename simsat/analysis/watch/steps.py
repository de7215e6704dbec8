"""Finds where momentum is not conserved, and whether it arrived as a step.

This is the generalised likelihood ratio test of Willsky and Jones (1976). At every block of a
window three shapes are tried on the residual: a spike (a bad reading), a step (an impact) and a
ramp (a torque that begins or ends). The earliest that stands out is then looked at closely.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from simsat.analysis.watch.blocks import Blocks
from simsat.analysis.watch.equation import Fit, MomentumEquation
from simsat.analysis.watch.findings import Step
from simsat.analysis.watch.table import TableModel
from simsat.analysis.watch.terms import Posterior
from simsat.measurements.run import Floats

LOOK_AHEAD = 12
"""The blocks that must follow an anomaly before it is classified."""

_SHAPES: tuple[Literal["spike", "step", "ramp"], ...] = ("spike", "step", "ramp")
_MODEL_ERROR = 0.002  # Of the body's largest change of momentum. Less is never a step.
_LEAST_LEAD, _LEAST_TRAIL = 8, 4  # In blocks, before a step and after it.
_LONGEST_ONSET, _SHORTEST_PUSH = 5, 8
_LONGEST_ONSET_S = 1.25
_ONSET_COST = 8.0  # In chi squared, for each block of the onset.
_CLEARLY_BETTER = 12.0
_MOST_UNEXPLAINED = 0.15  # Of the anomaly.
_MOST_NEW_INERTIA = 0.8  # With all of it gone, the gyro would have no noise.
_STILL_IN_BODY = 0.2  # The share of a step that is measured by the gyro, and so needs the inertia.
_STILL_SHARE = 0.3  # Of the step.


@dataclass(frozen=True)
class Anomaly:
    shape: Literal["spike", "step", "ramp"]
    block: int
    axis: int


class StepSearch:
    def __init__(self, table: TableModel, false_alarms_per_s: float) -> None:
        self._table, self._false_alarms_per_s = table, false_alarms_per_s

    def earliest(self, window: Blocks, first: int) -> Anomaly | None:
        """From block `first` on. A large anomaly hides others, so what precedes it is searched."""
        found = None
        while len(window) > first and (earlier := self._clearest(window, first)):
            found, window = earlier, window[: earlier.block]
        return found

    def step_at(self, window: Blocks, block: int, now_s: float) -> tuple[Step, int] | None:
        """The step that an anomaly is, and the first block after it. None for anything else."""
        window = window[: block + LOOK_AHEAD + _LONGEST_ONSET]
        longest = min(max(round(_LONGEST_ONSET_S / self._table.grid.block_s), 2), _LONGEST_ONSET)
        starts = range(block - longest, block + longest) if block >= _LEAST_LEAD else ()
        onsets = [
            slice(start, start + length)
            for start, length in product(starts, range(1, longest + 1))
            if start + length + _LEAST_TRAIL <= len(window)
        ]
        equations = [each for each in self._table.equations(window) if each.noise.freedom]
        if not (onsets and equations):
            return None
        fits = [equation.fit() for equation in equations]

        def merit(onset: slice) -> float:
            step = _step_columns(len(window), onset)
            pairs = zip(equations, fits, strict=True)
            gain = sum(fit.explained_by(_with_new_inertia(step, each)) for each, fit in pairs)
            return float(gain - _ONSET_COST * (onset.stop - onset.start))

        onset = max(onsets, key=merit)
        size, sigma = np.zeros((2, 3))
        push, left, pushed, excess, stands_out = _likeliest_push(fits, block), 0.0, 0.0, 0.0, False
        for equation in equations:
            (fit, prior), axis = _with_step(equation, onset), equation.posterior.axis
            pushed += equation.fit(prior, push).chi_squared
            variance = fit.further_covariance[0, 0] * fit.scale() + _model_error_nms(equation) ** 2
            size[axis], sigma[axis] = fit.further[0], np.sqrt(variance)
            stands_out |= abs(size[axis]) > self._threshold(equation) * sigma[axis]
            unmeasured = _STILL_IN_BODY * equation.posterior.relative_sigma * size[axis]
            sigma[axis] = np.hypot(sigma[axis], unmeasured)
            left += fit.chi_squared
            excess += max(fit.chi_squared - fit.freedom - 5 * fit.freedom**0.5, 0)
        whole = sum(fit.chi_squared for fit in fits)
        if not stands_out or excess > _MOST_UNEXPLAINED * whole:
            return None
        if pushed < left - _CLEARLY_BETTER:
            return None
        if _is_restrained(equations, onset, float(np.linalg.norm(size))):
            return None
        between_s = _span_s(window, onset, self._table.grid.block_s)
        return Step(between_s, now_s, tuple(size.tolist()), tuple(sigma.tolist())), onset.stop

    def _clearest(self, window: Blocks, first: int) -> Anomaly | None:
        best, found = 1.0, None
        for equation in self._table.equations(window):
            if not equation.noise.freedom:
                continue
            least = self._threshold(equation) ** 2
            scores = _scores(equation, fit := equation.fit())
            if scores[:, first:].max() > least:
                scores = _scores(equation, _likeliest(equation, fit, least))
            scores = scores[:, first:] / least
            shape, block = np.unravel_index(scores.argmax(), scores.shape)
            if scores[shape, block] > best:
                best = scores[shape, block]
                found = Anomaly(_SHAPES[shape], first + int(block), equation.posterior.axis)
        return found

    def _threshold(self, equation: MomentumEquation) -> float:
        """In standard errors. Each block of each axis counts as a test of its own."""
        chance = self._false_alarms_per_s * self._table.grid.block_s / len(self._table.posteriors)
        return float(-stdtrit(equation.noise.freedom, chance / 2))


def _alternative_priors(posterior: Posterior) -> tuple[Posterior, Posterior]:
    """That the load has changed, and that the table is unlike any that was expected."""
    return posterior.forgetting(0, 1, 2), posterior.diffuse()


def _likeliest(equation: MomentumEquation, nominal: Fit, anomaly_cost: float) -> Fit:
    """A table that has changed may explain the window about as well as any anomaly does."""

    def gain(fit: Fit) -> float:
        explained = float(_explained(fit)[0].max())
        return max(explained - anomaly_cost * float(fit.scale(explained)), 0.0)

    best = nominal
    for fit in map(equation.fit, _alternative_priors(equation.posterior)):
        if fit.beats(best, (gain(fit), gain(best))):
            best = fit
    return best


def _explained(fit: Fit) -> tuple[Floats, Floats]:
    """By each shape at each block, in chi squared, and the information on the shape's size."""
    weighted, weights = fit.weighted_residual[::-1], fit.weights[::-1, ::-1]
    sums, informations = [weighted], [weights.diagonal()]
    for _ in _SHAPES[1:]:  # Each shape is the sum of the one before.
        weighted, weights = weighted.cumsum(), weights.cumsum(axis=0).cumsum(axis=1)
        sums.append(weighted)
        informations.append(weights.diagonal())
    information = np.array(informations)[:, ::-1]
    information = np.maximum(information, 1e-7 * information.max(axis=1, keepdims=True))
    return np.array(sums)[:, ::-1] ** 2 / information, information


def _scores(equation: MomentumEquation, fit: Fit) -> Floats:
    """The same, allowing for the window's own noise and for what the model lacks."""
    explained, information = _explained(fit)
    model_error = _model_error_nms(equation) ** 2 * np.minimum(information, information[1].max())
    return np.asarray(explained / (fit.scale(explained) + model_error))


def _model_error_nms(equation: MomentumEquation) -> float:
    return _MODEL_ERROR * equation.motion.swing_nms


def _step_columns(count: int, onset: slice) -> Floats:
    """The step itself comes first. Within the onset, anything may happen."""
    return np.column_stack([np.arange(count) >= onset.stop, np.eye(count)[:, onset]])


def _with_new_inertia(step: Floats, equation: MomentumEquation) -> Floats:
    """A mass may come with the step."""
    motion, axis = equation.motion, equation.posterior.axis
    if not motion.moving[axis]:
        return step
    return np.column_stack([step, step[:, 0] * motion.rate[:, axis]])


def _with_step(equation: MomentumEquation, onset: slice) -> tuple[Fit, Posterior | None]:
    """And its prior. The inertia may be new after the step, or the table before it."""
    posterior, step = equation.posterior, _step_columns(len(equation.innovation), onset)
    best: tuple[Fit, Posterior | None] = equation.fit(further=step), None
    if (columns := _with_new_inertia(step, equation)) is not step:
        fit = equation.fit(further=columns)
        if abs(fit.further[-1]) < _MOST_NEW_INERTIA * posterior.moi and fit.beats(best[0]):
            best = fit, None
    for prior in _alternative_priors(posterior):
        if (fit := equation.fit(prior, step)).beats(best[0]):
            best = fit, prior
    return best


def _likeliest_push(fits: Sequence[Fit], block: int) -> Floats:
    """The columns of a torque that changes about here, and may change again seconds later."""
    count = len(fits[0].weighted_residual)
    ramps = np.tril(np.subtract.outer(np.arange(count), np.arange(count)) + 0.5)
    pushes = (
        ramps[:, [start, stop]]
        for start in range(max(block - _SHORTEST_PUSH, 1), min(block + 3, count - 1))
        for stop in (count - 1, *range(start + _SHORTEST_PUSH, count - 1, 2))
    )
    return max(pushes, key=lambda columns: sum(fit.explained_by(columns) for fit in fits))


def _span_s(window: Blocks, onset: slice, block_s: float) -> tuple[float, float]:
    """From the last reading before a step to the first after it."""
    read = np.flatnonzero(window.filled.any(axis=1))
    before = read[read < onset.start].max(initial=0)
    after = read[read >= onset.stop].min(initial=len(window) - 1)
    return float(window.time_s[before] + block_s / 2), float(window.time_s[after] - block_s / 2)


def _is_restrained(equations: Sequence[MomentumEquation], onset: slice, size_nms: float) -> bool:
    """A hand stops the body, or keeps it from answering its wheels. An impact moves it."""
    motion, axes = equations[0].motion, [each.posterior.axis for each in equations]
    filled = motion.blocks.filled[onset.start - 1 : onset.stop + _SHORTEST_PUSH, axes]
    if np.sum(~filled.any(axis=1)) > _LEAST_TRAIL:  # The gyro may have missed the jolt.
        return False
    body = motion.rate[:, axes] * [each.posterior.moi for each in equations]
    before, after = body[onset.start - 1], body[onset.stop :]
    still_nms = _STILL_SHARE * size_nms
    if np.linalg.norm(np.ptp(after, axis=0)) > still_nms:
        return False
    unmoved = np.linalg.norm(body[onset.start :] - before, axis=1).max() < still_nms
    return bool(unmoved or np.linalg.norm(after.mean(axis=0)) < np.linalg.norm(before) / 2)
