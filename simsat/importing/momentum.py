"""Logged wheel momentum, as the wheel speeds that estimators take."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from simsat.importing.table import Warn
from simsat.measurements.plain_csv import WHEEL_MOMENTUM
from simsat.measurements.run import AXES, Floats, Run
from simsat.measurements.wheel_axes import directions, wheel_count, with_axes

_LEAST_RATIO = 100.0


def momentum_of(run: Run) -> dict[str, Floats]:
    """By axis or by wheel number, in N·m·s. Empty if the run has wheel speeds."""
    if wheel_count(run) or np.isfinite(run.wheel_rad_s).any():
        return {}
    matches = filter(None, map(WHEEL_MOMENTUM.fullmatch, run.extras))
    return {match[1]: run.extras[match[0]] for match in matches}


def nominal_inertia(runs: Sequence[Run], wheel_inertia_kg_m2: float) -> float:
    """For runs that all hold momentum: this wheel inertia, or less if the body is too light for it.

    Any value cancels, but the estimators refuse a body that is hardly heavier than its wheel.
    """

    def swing(values: Floats) -> float:
        known = values[np.isfinite(values)]
        return float(known.std()) if known.size else 0.0

    swings = [
        (max(map(swing, momentum_of(r).values())), max(map(swing, r.rate_rad_s.T))) for r in runs
    ]
    rough_kg_m2 = [momentum / rate for momentum, rate in swings if momentum and rate]
    return min([wheel_inertia_kg_m2, *(each / _LEAST_RATIO for each in rough_kg_m2)])


def with_wheels(
    run: Run, weighted_axes: ArrayLike, wheel_inertia_kg_m2: float, wheel_sign: int, warn: Warn
) -> Run:
    """As `with_axes`, but a run that has momentum in place of speeds gets ω = h / J first.

    J must be the wheel inertia that the estimator multiplies by, so that it cancels. Momentum holds
    each wheel's own inertia already, so only the directions of the axes apply to it.
    """
    speeds = {key: values / wheel_inertia_kg_m2 for key, values in momentum_of(run).items()}
    if not speeds:
        return with_axes(run, weighted_axes, wheel_sign)
    warn(
        "a log holds wheel momentum, so its scale is that of the wheel inertia that the logger "
        "assumed; neither --wheel-inertia nor the profile's changes it"
    )
    absent = np.full_like(run.time_s, np.nan)
    along_axes = wheel_sign * np.column_stack([speeds.pop(axis, absent) for axis in AXES])
    numbered = {f"wheel_{number}_rad_s": values for number, values in speeds.items()}
    run = replace(run, wheel_rad_s=along_axes, extras={**run.extras, **numbered})
    return with_axes(run, directions(np.asarray(weighted_axes, dtype=float)), wheel_sign)
