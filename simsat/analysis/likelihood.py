"""The default estimator: the momentum equation about one axis, fitted by maximum likelihood.

    ω = -(Jw / J) ζ + delay ω' + offset + slope t + noise

`noise` models the draught and the sensors, and `regression` does the fitting. The modules of
`single_axis` pair the readings, add the terms that the data show, and size what is left out.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from simsat.analysis.estimate import Estimate, Trace
from simsat.analysis.model.samples import DISTURBED, axis_index, screen, spans
from simsat.analysis.model.wiring.one_axis import require_signed_wheel, swapped_axis
from simsat.analysis.model_error import Effect, relative_sigma
from simsat.analysis.remedies import Action, Message
from simsat.analysis.single_axis import findings
from simsat.analysis.single_axis.consistency import worst_disagreement
from simsat.analysis.single_axis.coupling import driving_wheel, unknown_coupling
from simsat.analysis.single_axis.equation import MomentumEquation
from simsat.analysis.single_axis.omissions import delay_error, large_model_error, omitted_terms
from simsat.analysis.single_axis.pairing import Paired, Readings
from simsat.analysis.single_axis.selection import Selection, select_terms
from simsat.analysis.validity import inertia_from_response, require_motion
from simsat.errors import NoEstimateError
from simsat.measurements.run import Floats, Run, bridged
from simsat.measurements.wheel_axes import axes_of

_LARGEST_CROSS_RATE = 0.2
_MOST_SHIFTS = 3
_NOISE_SOURCES = 5


def estimate_likelihood(
    run: Run,
    wheel_inertia_kg_m2: float,
    axis: str = "z",
    gyro_range_rad_s: float = math.inf,
    inertia_in_wheels: ArrayLike | None = None,
    *,
    only_free_axis: bool = False,
) -> Estimate:
    """The inertia about one axis from any maneuver, open loop or closed, with nothing to tune.

    The wheel is a known input and the draught a random process whose strength is fitted, so a
    controller that answers the draught does not bias the result, as it does in plain least squares.

    Args:
        run: The measurements, such as `recording.run`.
        wheel_inertia_kg_m2: Of one wheel about its spin axis. The result is in proportion to it.
        axis: "x", "y" or "z".
        gyro_range_rad_s: Rates at or beyond this are taken as clipped, and left out.
        inertia_in_wheels: The body's whole tensor as far as it is known, over the wheel's inertia.
            It gives the products, and how much the motion about the other axes matters.
        only_free_axis: The bearing holds the other two axes, and takes up their momentum.

    Returns:
        `moi` and its standard error `sigma` in kg·m², wheels included, with any `warnings`.
        `sigma` includes `model_sigma`. `notes` tell of a spring, drag, flexing or delay.

    Raises:
        InputError: An argument is out of range, or the run lacks a column.
        NoEstimateError: The run allows no estimate. The message names the cause.

    Example:
        >>> recording = simsat.simulate("identify-yaw").recording
        >>> estimate_likelihood(recording.run, recording.profile.wheels.inertia_kg_m2).moi
    """
    index = axis_index(axis)
    tensor = np.zeros((3, 3)) if inertia_in_wheels is None else np.asarray(inertia_in_wheels, float)
    samples = screen(run, axis, gyro_range_rad_s)
    if swapped := swapped_axis(run, index):
        raise NoEstimateError(swapped)
    require_motion(samples)
    require_signed_wheel(samples.rate_rad_s[samples.usable], samples.wheel_rad_s[samples.usable])
    if only_free_axis:
        run = _about_one_axis(run, index)
    readings = Readings(run, samples, index)
    paired, selection = _fit(readings, index, tensor)
    equation, scale_s = selection.equation, readings.time_scale_s
    delay_s = paired.delay_s + equation.delay_s
    if equation.refusal:
        raise equation.refusal
    moi, noise_sigma = _inertia(equation, scale_s, wheel_inertia_kg_m2)
    noise_sigma = math.hypot(noise_sigma, moi * readings.rounding_sigma)
    effects = omitted_terms(selection, scale_s, delay_s)
    effects |= unknown_coupling(paired, equation, index, tensor)
    warnings = [*samples.warnings, *_pushes(equation), *_cross_motion(run, index)]
    warnings += large_model_error(effects)

    if found := worst_disagreement(equation, scale_s):
        more = found.added_error(noise_sigma / moi)
        warnings.append(found.warning)
        if found.repeats:
            effects[found.between] = Effect(more, 1.0)
        else:
            noise_sigma = math.hypot(noise_sigma, more * moi)

    cuts = paired.samples.without(DISTURBED, equation.fit.broken).stretches()
    left_out = [*samples.stretches(), *(cut for cut in cuts if cut.reason == DISTURBED)]
    return Estimate(
        run.name,
        moi,
        math.hypot(noise_sigma, moi * relative_sigma(effects)),
        _trace(equation),
        tuple(sorted(left_out, key=lambda stretch: stretch.start_s)),
        tuple(warnings),
        findings.details(selection, moi, delay_s),
        effects,
        (
            *findings.notes(selection, readings, moi, delay_s),
            *findings.common_misalignment(effects),
        ),
    )


def _about_one_axis(run: Run, index: int) -> Run:
    """As if nothing had been logged about the others."""
    rates, wheels = np.where(np.arange(3) == index, [run.rate_rad_s, run.wheel_rad_s], np.nan)
    return replace(run, rate_rad_s=rates, wheel_rad_s=wheels, wheel_axes=axes_of(run))


def _fit(readings: Readings, index: int, tensor: Floats) -> tuple[Paired, Selection]:
    """The delay term is only first order, so a long delay is taken out by shifting the readings."""
    delay_s, scale_s = readings.rough_delay_s(), readings.time_scale_s
    for _ in range(_MOST_SHIFTS):
        paired = readings.paired(delay_s)
        wheel = driving_wheel(paired, index, tensor)
        found = select_terms(
            paired.samples,
            wheel,
            scale_s,
            pendulum=index != 2,
            resolution_rad_s=readings.wheel.resolution,
        )
        left_s, margin_s = (
            found.equation.delay_s,
            4 * math.sqrt(found.equation.fit.covariance[1, 1]),
        )
        if readings.is_slight(left_s) or not margin_s < abs(left_s) < scale_s:
            break
        delay_s = paired.delay_s + left_s
    return paired, found


def _inertia(
    equation: MomentumEquation, time_scale_s: float, wheel_inertia_kg_m2: float
) -> tuple[float, float]:
    fit = equation.fit
    # In a short run the noise's own strength is uncertain: this is the spread of Student's t.
    freedom = max(len(fit.samples) - len(fit.coefficients) - _NOISE_SOURCES, 1)
    sigma = math.sqrt(fit.covariance[0, 0] * (len(fit.samples) + 2) / freedom)
    response = equation.response * (1 - delay_error(equation, time_scale_s))
    return inertia_from_response(response, sigma, wheel_inertia_kg_m2)


def _pushes(equation: MomentumEquation) -> list[str]:
    end_s = equation.samples.time_s
    begin_s = end_s - equation.samples.interval_s
    times = [f"{begin_s[start]:.1f}-{end_s[stop - 1]:.1f} s" for start, stop in equation.pushes()]
    if not times:
        return []
    where = ", ".join(times[:4]) + (f" and {len(times) - 4} more" if len(times) > 4 else "")
    return [f"momentum is not conserved at {where} (a hand on the table, or bad data); left out"]


def _cross_motion(run: Run, index: int) -> list[str]:
    spread = [bridged(run.time_s, column).std() for column in run.rate_rad_s.T]
    own = spread.pop(index)
    if max(spread) <= _LARGEST_CROSS_RATE * own:
        return []
    cause = "the body also turns about another axis, and the error only roughly allows for that"
    return [
        Message(cause, Action.FIT_TENSOR),
        *filter(None, (swapped_axis(run, other) for other in range(3) if other != index)),
    ]


def _trace(equation: MomentumEquation) -> Trace:
    """The wheel's part of the rate, plus a straight line between cuts. The rest is draught."""
    samples, fit = equation.samples, equation.fit
    time_s = samples.time_s
    usable = np.isfinite(samples.rate_rad_s + samples.wheel_rad_s) & ~fit.broken
    fitted = np.where(usable, equation.regressors @ fit.coefficients, np.nan)
    for start, stop in spans(~fit.broken):
        rows = start + np.flatnonzero(usable[start:stop])
        line = np.vander(time_s[rows] - time_s[start], 2)
        fitted[rows] += line @ np.linalg.lstsq(line, samples.rate_rad_s[rows] - fitted[rows])[0]
    innovations = np.full_like(time_s, np.nan)
    innovations[fit.samples] = fit.innovations
    return Trace(time_s, samples.rate_rad_s, fitted, innovations=innovations)
