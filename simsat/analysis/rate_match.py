"""Rate matching (2007): drive a model with the wheel's speed and match the body's rate.

It is here for comparison. Least squares takes the draught for white noise, and the controller
makes the wheel follow the draught, so the result is biased by an amount that the weight sets.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from simsat.analysis.estimate import Estimate, Trace
from simsat.analysis.model.samples import FEWEST_SAMPLES, FROZEN, axis_index, screen, spans
from simsat.analysis.validity import inertia_from_response, require_motion, require_positive
from simsat.errors import NoEstimateError
from simsat.measurements.run import Floats, Run, bridged

PUBLISHED_WEIGHTS = (1.0, 2.0, 5.0)

_MOVING_RAD_S = 0.005
_FREEZE_SAMPLES = 20
_RECOVERY_SAMPLES = 50
_JACKKNIFE_PARTS = 8


def estimate_rate_match(
    run: Run, wheel_inertia_kg_m2: float, axis: str = "z", weight: float = 1.0
) -> Estimate:
    """Fit inertia and a steady torque to the measured rate, as Hines (2007) did. It is biased.

    Args:
        run: The measurements, such as `recording.run`.
        wheel_inertia_kg_m2: Of one wheel about its spin axis. The result is in proportion to it.
        axis: "x", "y" or "z".
        weight: Multiplies the residuals while the body moves. Published: 1, 2 and 5.

    Returns:
        `moi` and its standard error `sigma` in kg·m², wheels included, with any `warnings`.

    Raises:
        InputError: An argument is out of range, or the run lacks a column.
        NoEstimateError: The run allows no estimate. The message names the cause.
    """
    require_positive("weight", weight)
    samples = screen(_as_published(run, axis), axis)
    stopped = samples.faults[FROZEN] | ~np.isfinite(samples.rate_rad_s)
    recovering = np.zeros_like(stopped)
    for start, stop in spans(stopped):
        recovering[stop : stop + _RECOVERY_SAMPLES] |= stop - start >= _FREEZE_SAMPLES
    samples = samples.without("after a freeze", recovering)
    usable, rate = samples.usable, samples.rate_rad_s
    if usable.sum() < FEWEST_SAMPLES:
        raise NoEstimateError("too few samples are left between the gyro's freezes")
    require_motion(samples)

    # As published, the model starts from rest at the first sample.
    design = np.column_stack(
        [samples.wheel_rad_s[0] - samples.wheel_rad_s, run.time_s - run.time_s[0]]
    )
    weights = np.where(np.abs(rate) >= _MOVING_RAD_S, weight, 1.0)

    def solve(rows: NDArray[np.intp]) -> Floats:
        weighted = design[rows] * weights[rows, None]
        return np.asarray(np.linalg.lstsq(weighted, (rate * weights)[rows])[0])

    rows = np.flatnonzero(usable)
    response, acceleration = coefficients = solve(rows)
    # The residuals are far from independent, so the usual formula would flatter the fit.
    partial = [solve(np.setdiff1d(rows, p))[0] for p in np.array_split(rows, _JACKKNIFE_PARTS)]
    spread = float(np.std(partial) * np.sqrt(_JACKKNIFE_PARTS - 1))
    moi, sigma = inertia_from_response(float(response), spread, wheel_inertia_kg_m2, rough=True)
    return Estimate(
        run.name,
        moi,
        sigma,
        Trace(run.time_s, rate, np.where(usable, design @ coefficients, np.nan)),
        samples.stretches(),
        samples.warnings,
        {"steady_torque_nm": moi * float(acceleration)},
    )


def without_spikes(wheel_rad_s: Floats) -> Floats:
    """Blank each late reply: a lone zero, and the doubled speed that follows it."""
    speed = wheel_rad_s.copy()
    late = 1 + np.flatnonzero((speed[1:-1] == 0) & (speed[:-2] != 0) & (speed[2:] != 0))
    speed[late] = speed[late + 1] = np.nan
    return speed


def _as_published(run: Run, axis: str) -> Run:
    """The signals of 2007: each tick's newest packet, and a wheel speed with no gaps."""
    index = axis_index(axis)
    rates, wheels = run.rate_rad_s.copy(), run.wheel_rad_s.copy()
    newest = run.extras.get(f"newest_rate_{axis}_rad_s", rates[:, index])
    rates[:, index] = np.where(np.isfinite(rates[:, index]), newest, np.nan)
    if np.isfinite(wheels[:, index]).any():
        wheels[:, index] = bridged(run.time_s, without_spikes(wheels[:, index]))
    return replace(run, rate_rad_s=rates, wheel_rad_s=wheels)
