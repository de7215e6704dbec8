"""What the terms that were not fitted may still cost."""

import math

from simsat.analysis.model.correlation import TIME_SCALE_RAD
from simsat.analysis.model.terms import DRAG, FLEXING, SPRING
from simsat.analysis.model_error import Effect, Effects, chief, relative_sigma
from simsat.analysis.remedies import Action, Message
from simsat.analysis.single_axis.coupling import OBLIQUE
from simsat.analysis.single_axis.equation import MomentumEquation, Trial
from simsat.analysis.single_axis.selection import Selection
from simsat.analysis.single_axis.terms import MODE
from simsat.errors import NoEstimateError

_SUSPECT = 4.0  # In errors. Less is no sign of a spring that the maneuver cannot test for.
_LARGEST_UNREMARKED = 0.01
_LARGEST_MODEL_ERROR = 0.5
_LEAST_MODEL_ERROR = 1e-5  # The terms are only first order, which shows in data free of noise.


def omitted_terms(found: Selection, time_scale_s: float, delay_s: float) -> dict[str, Effect]:
    """A spring or flexing too slight to be sure of costs as much as the run suggests."""
    equation, effects = found.equation, {"approximation": Effect(1.0, _LEAST_MODEL_ERROR)}
    if spring := equation.fitted(SPRING):
        effects[SPRING.name] = Effect(0.0, *spring)
    elif (trial := found.first(SPRING)) and (found.can_test(trial) or _is_suspect(trial)):
        effects[SPRING.name] = Effect(-trial.sensitivity, trial.coefficient, trial.sigma)

    omega = math.sqrt(_frequency_squared(equation, time_scale_s))
    of_delay = equation.delay_s**2 / 2
    if fitted := equation.fitted(FLEXING, MODE):
        effects[FLEXING.name] = Effect(0.0, fitted[0] + of_delay, fitted[1], FLEXING.prior_sigma)
        further = [t for t in found.omitted if t.term.kind == FLEXING and found.can_test(t)]
        shifts = [Effect(t.sensitivity, abs(t.coefficient), t.sigma) for t in further]
        largest = max((abs(each.sensitivity) * each.allowance for each in shifts), default=0.0)
        effects["further flexing"] = Effect(largest, 1.0)
        if not equation.fitted(MODE):
            # The term fades where flexing really grows, so half its correction is an error.
            correction = fitted[0] * (TIME_SCALE_RAD / time_scale_s) ** 2
            effects["shape of flexing"] = Effect(correction / 2, 1.0)
    elif found.is_open(FLEXING):
        effects["unseen flexing"] = Effect(omega**2, FLEXING.prior_sigma)
    elif trial := found.first(FLEXING):
        size = trial.coefficient + of_delay
        effects[FLEXING.name] = Effect(-trial.sensitivity, size, trial.sigma, FLEXING.prior_sigma)

    # At a single frequency drag looks like a delay, but it also shrinks the motion, by a cosine.
    trial = found.first(DRAG)
    drag, drag_sigma = (
        (0.0, math.hypot(trial.coefficient, trial.sigma))
        if trial
        else equation.fitted(DRAG) or (0.0, 0.0)
    )
    if omega:
        phase_rad = abs(delay_s) * omega
        if not found.is_open(FLEXING, MODE):
            phase_rad = min(phase_rad, drag_sigma / omega)
        effects["drag taken for delay"] = Effect(
            phase_rad * (phase_rad / 2 + abs(drag) / omega), 1.0
        )
    return effects


def _is_suspect(trial: Trial) -> bool:
    """With one frequency and nothing else, a spring's score only measures the wheel's noise."""
    return trial.score > _SUSPECT and abs(trial.sensitivity) * trial.sigma < _LARGEST_UNREMARKED


def large_model_error(effects: Effects) -> list[str]:
    """A warning that names the chief cause, or none.

    Raises:
        NoEstimateError: The model error leaves nothing worth reporting.
    """
    size = relative_sigma(effects)
    if size < _LARGEST_UNREMARKED:
        return []
    finding = f"this run leaves {size:.0%} of the inertia in doubt (chiefly: {chief(effects)})"
    cause, remedy = "the table is pushed, or the maneuver is too simple", Action.TURN_SHARPLY
    if chief(effects).startswith(OBLIQUE):
        order = "a wheel is reversed, or the wheels are not in the order of their given axes"
        cause, remedy = Message(order, Action.CHECK_WHEEL_ORDER), Action.MEASURE_WHEEL_AXES
    if size > _LARGEST_MODEL_ERROR:
        raise NoEstimateError(Message(f"{finding}: ", cause))
    return [Message(finding, remedy)]


def delay_error(equation: MomentumEquation, time_scale_s: float) -> float:
    """The fraction by which the first-order delay term inflates the response: (Ω d)² / 2."""
    if equation.fitted(FLEXING, MODE):
        return 0.0
    return _frequency_squared(equation, time_scale_s) * equation.delay_s**2 / 2


def _frequency_squared(equation: MomentumEquation, time_scale_s: float) -> float:
    """The mean Ω² of the motion, as the fit weighs it."""
    signals, fit = equation.signals, equation.fit
    curvature = signals.curvature(signals.clean, time_scale_s / 8)
    return max(-float(fit.explained(fit.whiten(curvature))[0]) / (equation.response or 1.0), 0.0)
