"""From runs to a tensor, and the test of which terms they determine."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simsat.analysis.model import priors
from simsat.analysis.model.body import MOMENTS, Body
from simsat.analysis.model.effects import INERTIA
from simsat.analysis.model.errors import LARGEST_MOMENT_SIGMA
from simsat.analysis.model.first_fit import RigidBody, in_step
from simsat.analysis.model.fitting import Fit, fit_runs
from simsat.analysis.model.motion import Motion
from simsat.analysis.model.run_equations import RunEquations, UnusableRunError
from simsat.analysis.model.samples import MISSING, AxisSamples
from simsat.analysis.model.screening import motion_of
from simsat.analysis.model.wiring.accelerometers import with_checked_accelerometers
from simsat.analysis.model.wiring.three_axes import require_right_wiring, with_gyro_in_scale
from simsat.analysis.remedies import Action, Message, joined
from simsat.analysis.tensor.alignment import Alignment, align_wheels
from simsat.analysis.tensor.findings import findings
from simsat.analysis.tensor.plausibility import require_a_possible_body
from simsat.analysis.tensor.result import TensorEstimate
from simsat.analysis.validity import require_motion, require_positive
from simsat.errors import InputError, NoEstimateError
from simsat.measurements.run import AXES, Floats, Run
from simsat.measurements.wheel_axes import directions, resolved_by


class Solved(NamedTuple):
    estimate: TensorEstimate
    fit: Fit
    systems: list[RunEquations]
    """Of each run that was used."""


def estimate_tensor(
    runs: Sequence[Run],
    wheel_inertia_kg_m2: float,
    wheel_axes: ArrayLike | None = None,
    bias_sigma_rad_s: float = priors.GYRO_BIAS_RAD_S,
) -> TensorEstimate:
    """The inertia tensor, the imbalance and the wheels' axes, by one fit of Euler's equation.

    The equation is integrated once, and fitted to all the runs together with windage, drag,
    flexing and the sensors' delays. docs/momentum-model.md gives the method.

    Args:
        runs: Of one body in one trim, with motion about all three axes: three wheels or more, or
            a tumble with one. The imbalance needs accelerometers, and the wheels' axes stored
            momentum.
        wheel_inertia_kg_m2: The common one, about the spin axis. The result is in proportion to it.
        wheel_axes: The unit rows by which the runs' wheel speeds were resolved into body axes: the
            profile's `wheels.axes`. By default a recording's own, or else the body's axes.
            Give them if three wheels differ in inertia by less than 1 %.
        bias_sigma_rad_s: What the gyro's bias may be, on each axis.

    Returns:
        `inertia_kg_m2` (3×3), `imbalance_kg_m`, `wheel_axes` and `gyro_position_m`, with their
        standard errors. A term that the runs do not determine is NaN.

    Raises:
        InputError: An argument is out of range or has the wrong shape.
        NoEstimateError: The runs determine nothing. The message names the cause.
    """
    return solve_tensor(runs, wheel_inertia_kg_m2, wheel_axes, bias_sigma_rad_s).estimate


def solve_tensor(
    runs: Sequence[Run],
    wheel_inertia_kg_m2: float,
    wheel_axes: ArrayLike | None,
    bias_sigma_rad_s: float,
) -> Solved:
    """`estimate_tensor`, with the fit behind its result."""
    require_positive("wheel inertia", wheel_inertia_kg_m2)
    own_axes = [_checked(_shown_axes(run) if wheel_axes is None else wheel_axes) for run in runs]
    if len({len(own) for own in own_axes}) > 1:
        raise InputError("the runs have different numbers of wheels")
    axes = own_axes[0] if runs else np.eye(3)
    axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    motions, tensors, refusals = [], [], []
    for run, own in zip(runs, own_axes, strict=True):
        try:
            motion, inertia = _first_fit(motion_of(run, own), wheel_inertia_kg_m2 * axes)
        except NoEstimateError as error:
            refusals.append(Message(f"{run.name}: ", error))
        else:
            motions.append(motion)
            tensors.append(inertia)
    if not motions:
        raise NoEstimateError(joined(refusals) or "there are no runs to fit")

    inertia, misalignments = np.median(tensors, axis=0), np.zeros((len(axes), 2))
    body = Body(
        wheel_inertia_kg_m2, axes, inertia, misalignments, bias_sigma_rad_s=bias_sigma_rad_s
    )
    fit, alignment, systems = _fit_excited_axes(motions, body, refusals)
    found = findings(fit, alignment, systems)
    require_a_possible_body(found, wheel_inertia_kg_m2, axes)
    left_out = (Message(refusal, "; the run is left out") for refusal in refusals)
    return Solved(replace(found, warnings=(*left_out, *found.warnings)), fit, systems)


def _shown_axes(run: Run) -> Floats | None:
    axes = resolved_by(run)
    return None if axes is None else directions(axes)


def _checked(wheel_axes: ArrayLike | None) -> Floats:
    axes = np.eye(3) if wheel_axes is None else np.array(wheel_axes, dtype=float)
    rows = axes.ndim == 2 and axes.shape[1] == 3 and axes.size and np.isfinite(axes).all()
    if not rows or np.linalg.svd(axes, compute_uv=False).prod() < 0.1:
        raise InputError("the wheels' axes must be unit rows that do not lie in one plane")
    return axes


def _first_fit(motion: Motion, wheel_momentum: Floats) -> tuple[Motion, Floats]:
    """The motion with its wheels in step and its gyro in scale, and a rough tensor."""
    motion = in_step(motion, wheel_momentum)
    motion = with_gyro_in_scale(motion, RigidBody.of(motion, wheel_momentum))
    rigid = RigidBody.of(motion, wheel_momentum)
    require_right_wiring(motion, rigid, wheel_momentum)
    motion = with_checked_accelerometers(motion)
    swings = bool(rigid.gravity.size) and motion.force_m_s2 is not None
    return replace(motion, swings=swings), rigid.fit()[0]


def _fit_excited_axes(
    motions: list[Motion], body: Body, refusals: list[Message]
) -> tuple[Fit, Alignment, list[RunEquations]]:
    """The equation of an axis that hardly moves fits its noise, and would mislead the others."""
    axes = {0, 1, 2}
    while systems := [s for s in (RunEquations(m, body, axes) for m in motions) if s.axes]:
        try:
            fit = fit_runs(systems, body)
        except UnusableRunError as error:
            refusals.append(Message(error))
            motions = [motion for motion in motions if motion is not error.motion]
            continue
        excited = fit.excited
        if excited[fit.joint.axes].all():
            alignment = align_wheels(fit.joint, fit.widened, fit.body)
            fit = fit.with_solution(alignment.found)
            moments, sigmas = (each[MOMENTS] for each in fit.values(INERTIA))
            excited = excited & (sigmas < LARGEST_MOMENT_SIGMA * np.abs(moments))
            if excited[fit.joint.axes].all():
                return fit, alignment, systems
        axes = set(np.flatnonzero(excited).tolist())
    if not motions:
        raise NoEstimateError(joined(refusals))
    _require_excitation(motions, body.given_axes)
    cause = (
        "no moment of inertia is determined: the body is held or pushed, or does not turn clearly "
        "and long enough about any one axis in answer to its wheels"
    )
    raise NoEstimateError(Message(cause, Action.EXCITE_ALL_AXES))


def _require_excitation(motions: Sequence[Motion], wheel_axes: Floats) -> None:
    """Refuse with the cause if no wheel of any run gives anything to fit."""
    causes = []
    for motion in motions:
        for wheel in np.flatnonzero(motion.turning):
            axis = np.abs(wheel_axes[wheel]).argmax()
            signals = motion.rate_rad_s[:, axis], motion.wheel_rad_s[:, wheel]
            faults = {MISSING: motion.gaps}
            try:
                require_motion(AxisSamples(motion.time_s, motion.interval_s, *signals, faults))
            except NoEstimateError as error:
                causes.append(Message(f"{motion.name}, about {AXES[axis]}: ", error))
            else:
                return
    raise NoEstimateError(joined(dict.fromkeys(causes)))
