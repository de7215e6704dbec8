"""The momentum method of 2003: J = -Jw Δζ / Δω."""

import numpy as np

from simsat.analysis.estimate import Estimate, Trace
from simsat.analysis.model.samples import screen
from simsat.analysis.validity import inertia_from_response, require_motion
from simsat.measurements.run import Floats, Run

_BLOCK_S = 1.0
_FEWEST_BLOCKS = 12


def estimate_momentum(run: Run, wheel_inertia_kg_m2: float, axis: str = "z") -> Estimate:
    """Compare the changes of body rate and wheel speed from each second to the next.

    This is the momentum test of Dabrowski (2003). A second is long enough to average the sensors'
    noise, and too short for a draught to add much momentum. A steady torque is fitted too, which is
    what averaging the two directions of the published test achieves.

    Args:
        run: The measurements, such as `recording.run`.
        wheel_inertia_kg_m2: Of one wheel about its spin axis. The result is in proportion to it.
        axis: "x", "y" or "z".

    Returns:
        `moi` and its standard error `sigma` in kg·m², wheels included, with any `warnings`.

    Raises:
        InputError: An argument is out of range, or the run lacks a column.
        NoEstimateError: The run allows no estimate. The message names the cause.
    """
    samples = screen(run, axis)
    require_motion(samples)
    usable = samples.usable
    per_block = round(_BLOCK_S / float(np.median(samples.interval_s)))
    per_block = max(1, min(per_block, int(usable.sum()) // _FEWEST_BLOCKS))
    block = np.arange(usable.sum()) // per_block

    def block_means(values: Floats) -> Floats:
        return np.asarray(np.bincount(block, values[usable]) / np.bincount(block))

    time_s, rate, wheel = map(block_means, (run.time_s, samples.rate_rad_s, samples.wheel_rad_s))
    design = np.column_stack([-np.diff(wheel), np.diff(time_s)])
    solver = np.linalg.pinv(design)
    response, acceleration = coefficients = solver @ np.diff(rate)

    # Neighbouring changes share a block, so their errors are correlated (Newey-West, one lag).
    errors = solver[0] * (np.diff(rate) - design @ coefficients)
    variance = (errors @ errors + errors[1:] @ errors[:-1]) * len(errors) / (len(errors) - 2)
    moi, sigma = inertia_from_response(float(response), float(variance**0.5), wheel_inertia_kg_m2)

    fitted = acceleration * run.time_s - response * samples.wheel_rad_s
    fitted = np.where(usable, fitted + np.mean((samples.rate_rad_s - fitted)[usable]), np.nan)
    return Estimate(
        run.name,
        moi,
        sigma,
        Trace(run.time_s, samples.rate_rad_s, fitted),
        samples.stretches(),
        samples.warnings,
        {"steady_torque_nm": moi * float(acceleration)},
    )
