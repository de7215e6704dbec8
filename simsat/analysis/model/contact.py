"""Finds where a swinging table is not free: in someone's hands, or against a stop."""

from collections.abc import Mapping

import numpy as np
from scipy.ndimage import binary_dilation, binary_opening, gaussian_filter1d, median_filter

from simsat.analysis.model.motion import Motion, cross_matrices
from simsat.analysis.model.terms import gyroscopic_torque
from simsat.measurements.run import Floats, Mask

_STILL_SHARE, _STILL_FOR_S = 0.1, 1.0  # Of its highest rate.
_STOP_SHARE = 0.9  # Of a stop's angle.
_SMOOTHING_S = 0.1
_TORQUE_SHARE = 0.5  # Of gravity's. An inertia that is roughly known leaves less than this.
_NOISE_SIGMAS, _MEDIAN_SIGMAS = 5.0, 0.6745
_ROUNDS = 20


def in_contact(
    motion: Motion, gravity_m_s2: Floats, momentum_nms: Floats, stops_deg: Mapping[str, float]
) -> Mask:
    """The samples in which it lies still, is at a stop, or feels a torque that is not gravity's."""
    width = max(round(_STILL_FOR_S / motion.step_s), 3)
    smoothing = max(_SMOOTHING_S / motion.step_s, 0.5)
    speed = np.linalg.norm(gaussian_filter1d(motion.rate_rad_s, smoothing, axis=0), axis=1)
    slow = speed < _STILL_SHARE * median_filter(speed, width).max()
    still = binary_opening(slow, np.ones(width, dtype=bool))
    known = still | _at_a_stop(gravity_m_s2, stops_deg) | motion.gaps
    if (~known).sum() < width:
        return np.ones_like(known)

    smooth_nms = gaussian_filter1d(momentum_nms, smoothing, axis=0, mode="nearest")
    torque_nm = np.gradient(smooth_nms, motion.time_s, axis=0)
    torque_nm += gyroscopic_torque(motion.rate_rad_s, smooth_nms)
    per_imbalance = -cross_matrices(gravity_m_s2)
    fitted_nm = per_imbalance @ _least_deviations(per_imbalance[~known], torque_nm[~known])
    left_nm = np.abs(torque_nm - fitted_nm)
    noise_nm = np.median(left_nm[~known], axis=0) / _MEDIAN_SIGMAS
    strongest_nm = np.linalg.norm(fitted_nm[~known], axis=1).max()
    pushed = (left_nm > np.maximum(_TORQUE_SHARE * strongest_nm, _NOISE_SIGMAS * noise_nm)).any(1)
    return np.asarray(binary_dilation(known | pushed, iterations=round(2 * smoothing)))


def _at_a_stop(gravity_m_s2: Floats, stops_deg: Mapping[str, float]) -> Mask:
    """Body z may point up or down."""
    x, y, z = np.abs(gravity_m_s2).T
    angles_rad = {
        "tilt": np.arctan2(np.hypot(x, y), z),
        "pitch": np.arctan2(x, np.hypot(y, z)),
        "roll": np.arctan2(y, z),
    }
    near = np.zeros(len(x), dtype=bool)
    for name, stop_deg in stops_deg.items():
        near |= angles_rad[name] > _STOP_SHARE * np.radians(stop_deg)
    return near


def _least_deviations(design: Floats, target: Floats) -> Floats:
    """The fit with the least sum of each sample's error, which a few pushes cannot drag along."""
    weights = np.ones(len(target))
    for _ in range(_ROUNDS):
        rows = (design * weights[:, None, None]).reshape(-1, 3), (target * weights[:, None]).ravel()
        found = np.linalg.lstsq(*rows, rcond=1e-3)[0]
        errors = np.linalg.norm(target - design @ found, axis=1)
        weights = np.maximum(errors, 0.1 * np.median(errors) + 1e-100) ** -0.5
    return np.asarray(found)
