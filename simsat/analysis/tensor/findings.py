"""What a fit determines, and what must be said of it."""

from collections.abc import Iterator, Sequence

import numpy as np

from simsat.analysis.model import effects, priors
from simsat.analysis.model.body import MOMENTS, PRODUCTS
from simsat.analysis.model.fitting import Fit
from simsat.analysis.model.run_equations import RunEquations
from simsat.analysis.model.terms import BODY_DRAGS, FLEXING, SPRING, WINDAGE
from simsat.analysis.model.vertical import offset_m
from simsat.analysis.remedies import Action, Message
from simsat.analysis.tensor.alignment import Alignment
from simsat.analysis.tensor.result import IMBALANCE, TERMS, Measured, TensorEstimate
from simsat.measurements.run import AXES, Floats, Mask
from simsat.measurements.wheel_axes import are_oblique

_AXES_OF_PRODUCTS = np.array([(0, 1), (0, 2), (1, 2)])
_LARGEST_POSITION_SIGMA_M = 0.5
_CLEAR_SIGMAS = 3.0
# The integrals are numerical, which shows once data are free of noise.
_MODEL_ERROR = 1e-5
# A throw rests on the gyroscopic torque, and so on a small gyro's axes being square and equal.
_THROW_ERROR = 0.01
_FLEXING_SHARE = 0.3  # Of a moment: what a mode that rings may carry.
_WORTH_A_WARNING = {
    effects.RETRIMMING: "the table was trimmed or loaded between runs; for the imbalance, give "
    "only the runs since then",
    effects.FIELD: "an outside torque depends on attitude, as gravity's does; it is allowed for",
    effects.SPRING: "a spring (a cable, a string or a low centre of gravity) is allowed for",
    effects.RESONANCE: "the body has a resonance near the frequencies of its motion; it is allowed "
    "for, but a slower maneuver would be safer",
    effects.SCALES: "the wheels' inertias differ, or the gyro's scale is out; errors include it",
}


def findings(fit: Fit, alignment: Alignment, systems: Sequence[RunEquations]) -> TensorEstimate:
    index = np.concatenate([fit.joint.index(name) for name in (effects.INERTIA, effects.IMBALANCE)])
    terms, covariance = (
        fit.found.unknowns[index],
        fit.found.covariance[np.ix_(index, index)],
    )
    known = _determined(fit, terms, covariance)
    moments = np.abs(terms[MOMENTS])
    sizes = np.concatenate([moments, np.sqrt(moments[_AXES_OF_PRODUCTS].prod(axis=1)), np.zeros(3)])
    model_error = _THROW_ERROR if any(fit.joint.in_free_flight) else _MODEL_ERROR
    covariance += np.diag((model_error * sizes) ** 2)
    covariance += np.diag((np.abs(fit.values(effects.SCALES)[0]).max() * terms) ** 2)
    if effects.FLEXING not in fit.widened:
        # Ringing can hide the very flexing that it comes from.
        near = np.max(
            [each.motion.bandwidth_rad_s / each.ringing_rad_s for each in systems], axis=0
        )
        covariance[MOMENTS, MOMENTS] += np.diag((_FLEXING_SHARE * near**2 * moments) ** 2)

    turning = fit.joint.turning
    axes_sigma_deg = np.where(
        turning & known[MOMENTS].all(), np.degrees(alignment.misalignment_sigmas_rad), np.nan
    )
    warnings = [warning for system in systems for warning in system.remarks()]
    for system in systems:
        if np.isfinite(ringing_hz := system.ringing_rad_s.min() / (2 * np.pi)):
            advice = "a gentler maneuver is safer"
            warnings.append(
                f"{system.motion.name}: the body rings at {ringing_hz:.2g} Hz; {advice}"
            )
    warnings += [_WORTH_A_WARNING[name] for name in fit.widened if name in _WORTH_A_WARNING]
    if known[PRODUCTS].any() and not alignment.separates:
        terms_of = "moments and products" if are_oblique(fit.body.given_axes) else "products"
        cause = (
            f"too little momentum is stored to tell the wheels' axes from the {terms_of} of "
            "inertia, whose errors include that"
        )
        warnings.append(Message(cause, Action.STORE_MOMENTUM))
    warnings += _gaps_in_knowledge(known, systems, effects.RETRIMMING in fit.widened)
    if (excess := fit.found.excess[index][known].max()) > 1:
        cause = " (was the table trimmed or loaded between runs?)" * (len(systems) > 1)
        warnings.append(
            f"parts of the data disagree by more than their noise{cause}; "
            f"the errors are widened up to {excess:.1f} times"
        )
    return TensorEstimate(
        np.where(known, terms, np.nan),
        np.where(np.outer(known, known), covariance, np.nan),
        {system.motion.name: system.motion.left_out() for system in systems},
        tuple(warnings),
        np.where(np.isnan(axes_sigma_deg)[:, None], fit.body.given_axes, fit.body.axes),
        axes_sigma_deg,
        *_gyro_position_m(systems),
        dict(_effects(fit, known[MOMENTS])),
        {
            system.motion.name: np.where(
                turning, system.motion.delay_s + fit.values(effects.DELAY, run)[0], np.nan
            )
            for run, system in enumerate(systems)
        },
        fit.traces(systems),
    )


def _determined(fit: Fit, terms: Floats, covariance: Floats) -> Mask:
    known = np.zeros(len(TERMS), dtype=bool)
    known[fit.joint.axes] = True
    # A product drives motion about the other axis, whose effect only that axis's moment tells.
    known[PRODUCTS] = known[_AXES_OF_PRODUCTS].all(axis=1)
    known[IMBALANCE] = effects.imbalance_is_determined(
        terms[IMBALANCE], covariance[IMBALANCE, IMBALANCE], fit.body
    )
    return known


def _gyro_position_m(systems: Sequence[RunEquations]) -> tuple[Floats, Floats]:
    normals = [s.vertical.offset_normal for s in systems if s.vertical.offset_normal is not None]
    position_m, covariance = offset_m([np.zeros((4, 4)), *normals])
    sigma_m = np.sqrt(np.diag(covariance))
    known = (sigma_m < _LARGEST_POSITION_SIGMA_M) & (
        np.abs(position_m) < 2 * priors.GYRO_POSITION_M
    )
    return np.where(known, position_m, np.nan), np.where(known, sigma_m, np.nan)


def _effects(fit: Fit, axes: Mask) -> Iterator[tuple[str, Measured]]:
    def about_axes(values: Floats, sigmas: Floats) -> Measured:
        return Measured(np.where(axes, values, np.nan), np.where(axes, sigmas, np.nan))

    def opposing(name: str) -> tuple[Floats, Floats]:
        """Air cannot drive the motion, so a clearly negative fit stands in for something else."""
        values, sigmas = fit.values(name)
        possible = values > -_CLEAR_SIGMAS * sigmas
        return np.where(possible, values, np.nan), np.where(possible, sigmas, np.nan)

    yield WINDAGE.key, Measured(*(each[0] for each in opposing(effects.WINDAGE)))
    drags = np.reshape(opposing(effects.DRAG), (2, -1, 3))
    for law, drag, sigmas in zip(BODY_DRAGS, *drags, strict=True):
        yield law.key, about_axes(drag, sigmas)
    flexing, sigmas = fit.values(effects.FLEXING)
    yield FLEXING.key, about_axes(-flexing, sigmas)
    if effects.SPRING in fit.widened:
        index, about = fit.joint.index(effects.SPRING), np.eye(3)[:, effects.AXES_OF_SPRINGS]
        covariance = about @ fit.found.covariance[np.ix_(index, index)] @ about.T
        stiffness = about @ fit.found.unknowns[index]
        yield SPRING.key, about_axes(stiffness, np.sqrt(np.abs(np.diag(covariance))))


def _gaps_in_knowledge(
    known: Mask, systems: Sequence[RunEquations], retrimmed: bool
) -> Iterator[str]:
    missing = [name for name, found in zip(TERMS, known, strict=True) if not found]
    if still := [axis for axis, found in zip(AXES, known, strict=False) if not found]:
        names = ", ".join(name for name in missing if name not in TERMS[IMBALANCE])
        yield f"{names} not determined: too little independent motion about {' and '.join(still)}"
    if all(system.vertical.gravity_m_s2 is None for system in systems):
        yield "imbalance not determined: there are no accelerometers that feel gravity"
    elif names := ", ".join(name for name in missing if name in TERMS[IMBALANCE]):
        yield f"{names} not determined" + ("" if retrimmed else ": the table tilts too little")
