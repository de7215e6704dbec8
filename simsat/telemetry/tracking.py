"""How closely a run followed its target, by the true angle between the two attitudes."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d
from scipy.spatial.transform import Rotation

from simsat.flight.modes import STEERING
from simsat.measurements.run import Floats
from simsat.telemetry.columns import Columns
from simsat.telemetry.sensed import sensed_attitudes_deg

TRACKING = "target to estimate"
_SENSOR_MEAN_S = 0.5


@dataclass(frozen=True)
class Score:
    rms_deg: float
    peak_deg: float
    peak_s: float

    def as_text(self) -> str:
        return (
            f"{self.rms_deg:.3g}° rms, and {self.peak_deg:.3g}° at its peak, at {self.peak_s:.1f} s"
        )


def pointed_deg(run: Columns) -> Floats:
    """The target, or NaN where an axis only follows the body."""
    steering = np.isin(run.column("mode"), list(STEERING))[:, None]
    return np.where(steering & (run.target_deg != run.euler_deg), run.target_deg, np.nan)


def tracking_error_deg(run: Columns, actual_deg: Floats | None = None, frames: int = 1) -> Floats:
    """From the target to these Euler angles, or to the estimate. NaN where nothing is pointed.

    An axis that is not pointed has no error.
    """
    actual_deg, target_deg = run.euler_deg if actual_deg is None else actual_deg, pointed_deg(run)
    free = np.isnan(target_deg)
    error_deg = angle_between_deg(np.where(free, actual_deg, target_deg), actual_deg, frames)
    return np.where(free.all(axis=1), np.nan, error_deg)


def errors_deg(run: Columns) -> dict[str, Floats]:
    """The run's errors of attitude, by what each compares. A sensor's noise is averaged down."""
    step_s = np.median(np.diff(run.time_s)) if len(run.time_s) > 1 else np.inf
    frames = 1 + 2 * int(_SENSOR_MEAN_S / step_s / 2 + 0.5)
    errors = {TRACKING: tracking_error_deg(run)}
    for name, seen_deg in sensed_attitudes_deg(run).items():
        errors[f"target to {name}"] = tracking_error_deg(run, seen_deg, frames)
        errors[f"estimate to {name}"] = angle_between_deg(run.euler_deg, seen_deg, frames)
    return {name: values for name, values in errors.items() if np.isfinite(values).any()}


def angle_between_deg(first_deg: Floats, second_deg: Floats, frames: int = 1) -> Floats:
    """Of the one rotation from each first attitude to the second, as a mean over some frames."""
    known = np.isfinite(first_deg + second_deg).all(axis=1)
    rotations_deg = np.zeros_like(first_deg)
    if np.any(known):
        first, second = (
            Rotation.from_euler("ZYX", each[known, ::-1], degrees=True)
            for each in (first_deg, second_deg)
        )
        rotations_deg[known] = (first.inv() * second).as_rotvec(degrees=True)
    sums, counts = (
        convolve1d(each, np.ones(frames), axis=0, mode="constant")
        for each in (rotations_deg, np.asarray(known, float))
    )
    return np.where(known, np.linalg.norm(sums, axis=1) / np.maximum(counts, 1), np.nan)


def score(run: Columns, error_deg: Floats) -> Score | None:
    """Over the steps of the run's maneuvers or, if it has none, wherever there is an error."""
    stepping = run.column("step") > 0
    error_deg = np.where(stepping, error_deg, np.nan) if stepping.any() else error_deg
    if np.isnan(error_deg).all():
        return None
    peak = int(np.nanargmax(error_deg))
    rms_deg = float(np.sqrt(np.nanmean(error_deg**2)))
    return Score(rms_deg, float(error_deg[peak]), float(run.time_s[peak]))
