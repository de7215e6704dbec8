"""The imbalance from a free swing: the momentum equation with the inertia given, and no wheel.

A swing shows only m·r over the inertia, so the result is in proportion to the inertia given.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from simsat.analysis.estimate import Stretch, Trace
from simsat.analysis.model import effects, priors
from simsat.analysis.model.body import Body
from simsat.analysis.model.contact import in_contact
from simsat.analysis.model.fitting import Fit, fit_runs
from simsat.analysis.model.motion import CONTACT, Motion
from simsat.analysis.model.run_equations import RunEquations
from simsat.analysis.model.samples import FEWEST_SAMPLES
from simsat.analysis.model.screening import motion_of
from simsat.analysis.model.selection import final_solution
from simsat.analysis.model.vertical import Vertical
from simsat.analysis.model.wiring.accelerometers import with_checked_accelerometers
from simsat.analysis.remedies import Action, Message, joined
from simsat.analysis.validity import require_positive
from simsat.errors import InputError, NoEstimateError
from simsat.measurements.run import Floats, Run, bridged

_LARGEST_RESIDUAL = 0.3  # Of the swing's power.
_CLEAR_SIGMAS = 4.0
_NOTABLE_RATIO_ERROR = 0.03
_LET_GO = Message("let go of it near level", Action.KEEP_FREE_SWING)


@dataclass(frozen=True)
class ImbalanceEstimate:
    """In body axes. NaN is a component that the data do not determine."""

    imbalance_kg_m: Floats
    """m·r: the mass times the way from the bearing's centre to the centre of gravity."""
    imbalance_covariance: Floats
    left_out: Mapping[str, tuple[Stretch, ...]]
    """For each run that was used, by name."""
    warnings: tuple[str, ...] = ()
    traces: Mapping[str, Mapping[str, Trace]] = field(default_factory=dict, repr=False)

    @property
    def imbalance_sigma_kg_m(self) -> Floats:
        return np.sqrt(np.diag(self.imbalance_covariance))


def estimate_imbalance(
    runs: Sequence[Run],
    inertia_kg_m2: ArrayLike,
    wheel_inertia_kg_m2: float | None = None,
    stops_deg: Mapping[str, float] | None = None,
    bias_sigma_rad_s: float = priors.GYRO_BIAS_RAD_S,
) -> ImbalanceEstimate:
    """The imbalance m·r of a table that swings, or tips over, under gravity alone.

    Args:
        runs: Of one table in one trim, with all three rates and accelerometers. The times in which
            it is restrained, pushed or against a stop are found and left out.
        inertia_kg_m2: The tensor, or its three moments. The result is in proportion to it.
        wheel_inertia_kg_m2: Of any wheels that the runs show turning. Without it they are ignored.
        stops_deg: The angles of any stops, by the names "tilt", "pitch" and "roll".
        bias_sigma_rad_s: What the gyro's bias may be, on each axis.

    Raises:
        InputError: An argument is out of range or has the wrong shape.
        NoEstimateError: No run shows a free swing. The message names the cause.
    """
    inertia = _checked(inertia_kg_m2)
    runs = [_with_steady_wheels(run, known=wheel_inertia_kg_m2 is not None) for run in runs]
    if wheel_inertia_kg_m2 is None:
        wheel_inertia_kg_m2 = 1e-6 * float(inertia.trace())
    require_positive("wheel inertia", wheel_inertia_kg_m2)
    body = Body(wheel_inertia_kg_m2, np.eye(3), inertia, np.zeros((3, 2)))
    body = replace(body, bias_sigma_rad_s=bias_sigma_rad_s, given_inertia_kg_m2=inertia)

    systems, refusals = [], []
    for run in runs:
        try:
            systems.append(RunEquations(_free_motion(run, body, stops_deg or {}), body, range(3)))
        except NoEstimateError as error:
            refusals.append(Message(f"{run.name}: ", error))
    if not systems:
        raise NoEstimateError(joined(refusals) or "there are no runs to fit")
    fit = fit_runs(systems, body)
    fit = fit.with_solution(final_solution(fit.joint, fit.widened)[1])
    found = _findings(fit, systems)
    left_out = (Message(refusal, "; the run is left out") for refusal in refusals)
    return replace(found, warnings=(*left_out, *found.warnings))


def _checked(inertia_kg_m2: ArrayLike) -> Floats:
    inertia = np.array(inertia_kg_m2, dtype=float)
    inertia = np.diag(inertia) if inertia.shape == (3,) else inertia
    if inertia.shape != (3, 3) or not np.linalg.eigvalsh(np.nan_to_num(inertia))[0] > 0:
        raise InputError("the inertia must be three positive moments, or a tensor that has them")
    return inertia


def _with_steady_wheels(run: Run, *, known: bool) -> Run:
    """Nothing commands them, so a speed that is missing costs no sample."""
    speeds = np.column_stack([bridged(run.time_s, speed) for speed in run.wheel_rad_s.T])
    return replace(run, wheel_rad_s=speeds if known else np.zeros_like(speeds))


def _free_motion(run: Run, body: Body, stops_deg: Mapping[str, float]) -> Motion:
    if not np.isfinite(run.rate_rad_s).any(axis=0).all():
        raise NoEstimateError("a swing needs the body's rates about all three axes")
    motion = motion_of(run, body.given_axes, needs_wheels=False)
    if motion.force_m_s2 is None:
        raise NoEstimateError("there are no accelerometers that feel gravity, 9.8 m/s²")
    motion = with_checked_accelerometers(motion)
    if (gravity_m_s2 := Vertical.of(motion).gravity_m_s2) is None:
        raise NoEstimateError(
            "the vertical is not known: the accelerometers do not turn as the gyro says, or the "
            "run lasts less than 5 s"
        )
    contact = in_contact(motion, gravity_m_s2, body.momentum_nms(motion), stops_deg)
    if (~contact).sum() < FEWEST_SAMPLES:
        cause = (
            f"the table floats freely for only {motion.interval_s[~contact].sum():.1f} s, and is "
            "otherwise still, pushed or at a stop; "
        )
        raise NoEstimateError(Message(cause, _LET_GO))
    return replace(motion, faults={**motion.faults, CONTACT: contact}, swings=True)


def _findings(fit: Fit, systems: Sequence[RunEquations]) -> ImbalanceEstimate:
    index = fit.joint.index(effects.IMBALANCE)
    imbalance, covariance = fit.found.unknowns[index], fit.found.covariance[np.ix_(index, index)]
    if effects.RETRIMMING in fit.widened:
        raise NoEstimateError(
            "the table was trimmed between these runs; give only those since then"
        )
    traces = fit.traces(systems)
    _require_a_swing(imbalance, covariance, traces, fit.body)

    # Roll and pitch share the vertical imbalance, so their periods test the ratio of their moments.
    ratio_error = abs(fit.values(effects.UNEQUAL_RIGHTING)[0][0] / (imbalance[2] or 1.0))
    covariance = covariance + np.diag((ratio_error * imbalance) ** 2)
    known = effects.imbalance_is_determined(imbalance, covariance, fit.body)
    warnings = [warning for system in systems for warning in system.remarks()]
    warnings += _remarks(fit, ratio_error, float(fit.found.excess[index].max()))
    if not known.all():
        warnings.append("part of the imbalance is not determined: the table tilts too little")
    return ImbalanceEstimate(
        np.where(known, imbalance, np.nan),
        np.where(np.outer(known, known), covariance, np.nan),
        {system.motion.name: system.motion.left_out() for system in systems},
        tuple(warnings),
        traces,
    )


def _require_a_swing(
    imbalance: Floats, covariance: Floats, traces: Mapping[str, Mapping[str, Trace]], body: Body
) -> None:
    swing = residual = 0.0
    for of_run in traces.values():
        for moment, trace in zip(body.moments_kg_m2, of_run.values(), strict=False):
            free = np.isfinite(trace.fitted)
            swing += moment * float(np.sum(trace.measured[free] ** 2))
            residual += moment * float(np.sum((trace.measured - trace.fitted)[free] ** 2))
    clear = imbalance @ np.linalg.solve(covariance, imbalance) > _CLEAR_SIGMAS**2
    if not clear or residual > _LARGEST_RESIDUAL * swing:
        cause = "gravity does not explain the table's motion. If it is restrained or pushed, "
        otherwise = ". If it is too well balanced to swing, measure the tensor"
        raise NoEstimateError(Message(cause, _LET_GO, otherwise))


def _remarks(fit: Fit, ratio_error: float, excess: float) -> Iterator[str]:
    if ratio_error > _NOTABLE_RATIO_ERROR:
        yield (
            f"the periods in roll and pitch put the ratio of Jxx to Jyy {2 * ratio_error:.0%} from "
            "the one given; the errors include that, but both moments may be wrong together"
        )
    if effects.STORED in fit.widened:
        yield "the table nutates as if its wheels spun otherwise than logged; it is allowed for"
    if excess > 1:
        yield (
            "parts of the data disagree by more than their noise; "
            f"the errors are widened up to {excess:.1f} times"
        )
