"""Logged wheel momentum, as the wheel speeds that estimators take."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from simsat.importing.table import Warn
from simsat.measurements.plain_csv import WHEEL_MOMENTUM
from simsat.measurements.run import AXES, Run
from simsat.measurements.wheel_axes import directions, wheel_count, with_axes


def with_wheels(
    run: Run, weighted_axes: ArrayLike, wheel_inertia_kg_m2: float, wheel_sign: int, warn: Warn
) -> Run:
    """As `with_axes`, but a run that has momentum in place of speeds gets ω = h / J first.

    J must be the wheel inertia that the estimator multiplies by, so that it cancels. Momentum holds
    each wheel's own inertia already, so only the directions of the axes apply to it.
    """
    speeds = {
        match[1]: values / wheel_inertia_kg_m2
        for name, values in run.extras.items()
        if (match := WHEEL_MOMENTUM.fullmatch(name))
    }
    if not speeds or wheel_count(run) or np.isfinite(run.wheel_rad_s).any():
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
