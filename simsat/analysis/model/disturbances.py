"""Spikes and pushes, found in what a fit leaves.

Momentum is back where it was after a spike, but not after a push. So spikes are corrected and
bridged. Cutting the run at each, as at a push, would cost a slow log most of what it knows.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, gaussian_filter1d, median_filter

from simsat.analysis.model.body import Body
from simsat.analysis.model.motion import SPIKE, Motion
from simsat.analysis.model.samples import DISTURBED, spans
from simsat.measurements.run import Floats, Mask

_SPIKE_WINDOW = 5
_PUSH_OVER_MEDIAN = 4.0
_SPIKE_OVER_QUARTILE = 4.0
_LEAST_PART = 0.05  # Of an axis's speed, for a wheel to take part in correcting it.


def corrected(
    motion: Motion,
    body: Body,
    residuals: Floats,
    unexplained: Mapping[int, Mask],
    least_push_nms: float,
) -> Motion:
    """With spikes and missing values set to what conserves momentum, and with pushes marked.

    Args:
        motion: As it was fitted.
        body: Likewise.
        residuals: What that fit left of each equation, in N·m·s, shape (samples, 3).
        unexplained: For each axis that is to be corrected, the samples that noise does not explain.
        least_push_nms: A smaller change of momentum is no push.
    """
    rate, wheel = motion.rate_rad_s.copy(), motion.wheel_rad_s.copy()
    window = max(round(2 * np.pi / (motion.band_rad_s * motion.step_s)), _SPIKE_WINDOW)
    spikes, pushes = np.zeros((2, len(rate)), dtype=bool)
    for axis, outlying in unexplained.items():
        moment, (own, per_speed) = body.moments_kg_m2[axis], _wheels_of(body, axis)
        no_rate, no_wheel = motion.missing[:, axis], motion.missing[:, 3 + own].any(axis=1)
        # An event starts a little before it shows.
        event = binary_dilation(outlying, iterations=2)
        jump = _off_median(residuals[:, axis])
        spike = event & (np.abs(jump) > _SPIKE_OVER_QUARTILE * np.percentile(np.abs(jump), 75))
        spike &= ~(motion.faults[SPIKE] | motion.broken | no_rate | no_wheel)
        # The gyro is to blame if its own jump accounts for most of the residual.
        in_gyro = np.abs(jump + moment * _off_median(rate[:, axis])) < np.abs(jump) / 2
        in_gyro |= not motion.turning[own].any()
        bridged = (no_rate ^ no_wheel) & ~motion.gaps
        error = np.where(spike, jump, bridged * _off_mean(residuals[:, axis], no_rate | no_wheel))
        in_gyro = np.where(spike, in_gyro, no_rate)
        rate[:, axis] += np.where(in_gyro, error, 0) / moment
        wheel[:, own] += np.where(in_gyro, 0, error)[:, None] / per_speed
        spikes |= spike
        for start, stop in spans(event):
            if (
                not spike[start:stop].any()
                and _lasting_change(residuals[:, axis], start, stop, window) > least_push_nms
            ):
                pushes[start:stop] = True

    faults = dict(motion.faults)
    for reason, mask in ((SPIKE, spikes), (DISTURBED, pushes)):
        faults[reason] = mask | faults.get(reason, False)
    return replace(motion, rate_rad_s=rate, wheel_rad_s=wheel, faults=faults)


def _wheels_of(body: Body, axis: int) -> tuple[NDArray[np.intp], Floats]:
    """The wheels that correct this axis alone, and the momentum for a unit of each's speed."""
    if len(body.axes) == 3:
        own = np.abs(body.axes[:, axis]).argmax(axis=0, keepdims=True)
        return own, body.wheel_inertia_kg_m2 * body.axes[own, axis]
    speeds = np.linalg.pinv(body.given_axes)[axis]
    own = np.flatnonzero(np.abs(speeds) > _LEAST_PART)
    return own, body.wheel_inertia_kg_m2 / speeds[own]


def _lasting_change(residual: Floats, start: int, stop: int, window: int) -> float:
    """Of momentum across these samples, or 0 if it often changes as much in that time."""
    level = median_filter(residual, window, mode="mirror")
    before, after = max(start - window, 0), min(stop + window, len(level) - 1)
    changes = level[after - before :] - level[: before - after]
    unusual = np.abs(changes - np.median(changes))
    return float(unusual[before] * (unusual[before] > _PUSH_OVER_MEDIAN * np.median(unusual)))


def _off_median(values: Floats) -> Floats:
    return np.asarray(values - median_filter(values, _SPIKE_WINDOW, mode="mirror"))


def _off_mean(values: Floats, missing: Mask) -> Floats:
    """From the mean of the known values nearby, where there are any."""
    weight = gaussian_filter1d(1.0 - missing, 2.0)
    mean = gaussian_filter1d(values * ~missing, 2.0) / np.maximum(weight, 1e-3)
    return np.where(weight > 1e-3, values - mean, 0.0)
