"""What each actuator gives, from the momentum that its pulses leave in the wheels and the body.

Between the pulses, P = H + ∫ ω × H dt rises only with the room's torque. A line through each pause
gives that, and the jump from one line to the next is the pulse's impulse: the actuator's torque
times its time or, for a rod, its dipole crossed with the field's integral.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simsat.analysis.model.motion import cross_matrices
from simsat.analysis.model.terms import gyroscopic_torque, total_momentum
from simsat.errors import NoEstimateError
from simsat.measurements.run import Floats, Mask, Run, bridged

_FEWEST_SAMPLES = 10
_LEAST_REACH = 0.05  # Of the strongest direction. About a weaker one the profile's value stays.


@dataclass(frozen=True)
class Strength:
    """A torque or a dipole at full drive, in body axes."""

    value: Floats
    sigma: Floats


def fit_actuators(
    run: Run,
    inertia_kg_m2: Floats,
    wheel_inertia_kg_m2: float,
    pauses: list[Mask],
    shares: Mapping[str, Floats],
    believed: Mapping[str, Floats],
    fields_t: Mapping[str, Floats],
    axes: tuple[int, ...],
) -> dict[str, Strength]:
    """One actuator fires between each two `pauses`. `fields_t` has the field for each rod.

    Raises:
        NoEstimateError: There are too few pulses to tell their scatter.
    """
    time_s, interval_s = run.time_s, np.gradient(run.time_s)
    momentum = total_momentum(run.rate_rad_s, inertia_kg_m2, wheel_inertia_kg_m2 * run.wheel_rad_s)
    turning = gyroscopic_torque(run.rate_rad_s, momentum)
    turning = np.column_stack([bridged(time_s, each) for each in turning.T])
    impulse = momentum + np.cumsum(turning * interval_s[:, None], axis=0)
    lines = [_line(time_s, impulse, pause) for pause in pauses]

    pulses: dict[str, list[tuple[Floats, Floats]]] = {name: [] for name in shares}
    for before, after in pairwise(lines):
        if before is None or after is None:
            continue
        (from_s, start, early), (to_s, end, late) = before, after
        during_s = interval_s * ((time_s > from_s) & (time_s < to_s))
        for name, share in shares.items():
            if (share * during_s).any():
                weights = share * during_s
                design = (
                    -cross_matrices((weights @ fields_t[name])[None])[0]
                    if name in fields_t
                    else weights.sum() * np.eye(3)
                )
                jump = end - start - (early + late) / 2 * (to_s - from_s)
                pulses[name].append((design[list(axes)], jump[list(axes)]))
    return _solved({name: each for name, each in pulses.items() if each}, believed)


def _line(time_s: Floats, impulse: Floats, pause: Mask) -> tuple[float, Floats, Floats] | None:
    """Its middle, its value there, and its slope."""
    rows = pause & np.isfinite(impulse).all(axis=1)
    if rows.sum() < max(_FEWEST_SAMPLES, pause.sum() / 2):
        return None
    middle_s = float(time_s[rows].mean())
    slope, value = np.polyfit(time_s[rows] - middle_s, impulse[rows], 1)
    return middle_s, value, slope


def _solved(
    pulses: Mapping[str, list[tuple[Floats, Floats]]], believed: Mapping[str, Floats]
) -> dict[str, Strength]:
    """The scatter about each axis is pooled over all the actuators."""
    solvers, values, residuals, freedom = {}, {}, [], 0.0
    for name, each in pulses.items():
        design, jumps = np.vstack([d for d, _ in each]), np.concatenate([j for _, j in each])
        solvers[name] = np.linalg.pinv(design, _LEAST_REACH)
        values[name] = believed[name] + solvers[name] @ (jumps - design @ believed[name])
        residuals.append((jumps - design @ values[name]).reshape(len(each), -1))
        freedom += len(each) - np.trace(solvers[name] @ design) / residuals[-1].shape[1]
    if freedom < 2:
        raise NoEstimateError("too few pulses were seen whole to tell their errors")
    variances = np.sum(np.vstack(residuals) ** 2, axis=0) / freedom
    return {
        name: Strength(values[name], np.sqrt(solver**2 @ np.tile(variances, len(pulses[name]))))
        for name, solver in solvers.items()
    }
