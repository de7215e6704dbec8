"""How well one commanded turn was flown."""

from dataclasses import dataclass

import numpy as np

from simsat.measurements.run import Floats

_SETTLED_SHARE = 0.05
_STEADY_SHARE = 0.1


@dataclass(frozen=True)
class StepResponse:
    size_deg: float
    rise_s: float | None
    """From 10 % to 90 % of the turn."""
    overshoot_percent: float
    settling_s: float | None
    """Until it stays within 5 % of the turn."""
    steady_error_deg: float
    """Measured minus target, over the last tenth of the step."""
    peak_error_deg: float
    """From the moving target. For a jump, that is the jump itself."""
    effort_nms: float
    """The integral of the torque's magnitude."""


def step_response(
    time_s: Floats, angle_deg: Floats, target_deg: Floats, torque_nm: Floats
) -> StepResponse:
    """One axis, from the last sample before the step to the step's end."""
    target = np.unwrap(target_deg, period=360)
    angle = target + (angle_deg - target + 180) % 360 - 180
    size = float(target[-1] - target[0])
    progress, elapsed_s = (angle[1:] - target[0]) / size, time_s[1:] - time_s[1]

    rise_s = settling_s = None
    if progress.max() >= 0.9:
        rise_s = float(
            elapsed_s[np.argmax(progress >= 0.9)] - elapsed_s[np.argmax(progress >= 0.1)]
        )
    outside = abs(progress - 1) > _SETTLED_SHARE
    if not outside[-1]:
        settling_s = float(elapsed_s[np.flatnonzero(outside)[-1] + 1]) if outside.any() else 0.0
    steady = elapsed_s >= (1 - _STEADY_SHARE) * elapsed_s[-1]
    return StepResponse(
        size,
        rise_s,
        max(float(progress.max()) - 1, 0.0) * 100,
        settling_s,
        float(np.mean(angle[1:][steady]) - target[-1]),
        float(abs(angle - target)[1:].max()),
        float(abs(torque_nm[1:]) @ np.diff(time_s)),
    )
