"""The vertical in body axes, and how far the accelerometers sit from the bearing's centre.

At r from the centre they read f = -g + ω' × r + ω × (ω × r). In axes that the gyro holds still,
g hardly changes, so whatever changes quickly there shows r.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from simsat.analysis.model import priors
from simsat.analysis.model.motion import Motion
from simsat.analysis.model.samples import spans
from simsat.measurements.run import Floats, Mask

WINDOW_S = 10.0
_LEAST_GRAVITY_M_S2 = 8.0
_OFFSET_BLOCK_S = 0.25


@dataclass(frozen=True)
class Vertical:
    attitude: Floats
    """Matrices from the body's axes to those that it started with, by the gyro alone."""
    gravity_m_s2: Floats | None = None
    """In body axes, or None without accelerometers that feel it."""
    offset_normal: Floats | None = None
    """The normal matrix of the offset's fit, with the target's row and column last."""

    @classmethod
    def of(cls, motion: Motion) -> "Vertical":
        """The accelerometers' noise would pass for tilt, so they are averaged in still axes."""
        attitude, felt = _attitude(motion), motion.feels_gravity
        if (reading := motion.force_m_s2) is None:
            return cls(attitude)
        still = attitude @ np.dstack([motion.lever_per_m, reading])
        slow = _running_mean(motion, still, felt)
        # The pull of a tumble can be as strong as gravity, but it turns with the body.
        if np.median(np.linalg.norm(slow[felt, :, 3], axis=1)) < _LEAST_GRAVITY_M_S2 or _is_falling(
            motion
        ):
            return cls(attitude)
        normal = _offset_normal((still - slow)[felt], motion.step_s)
        force = slow @ np.append(-offset_m([normal])[0], 1)
        return cls(attitude, -np.einsum("nji,nj->ni", attitude, force), normal)


def offset_m(normals: list[Floats]) -> tuple[Floats, Floats]:
    """The accelerometers' place that all runs show together, and its covariance."""
    normal = np.sum(normals, axis=0)
    covariance = np.linalg.inv(normal[:3, :3] + np.eye(3) / priors.GYRO_POSITION_M**2)
    return covariance @ normal[:3, 3], covariance


def _is_falling(motion: Motion) -> bool:
    """Or it may be: so short a run cannot show that the force stays still."""
    return bool(np.ptp(motion.time_s) < WINDOW_S / 2)


def _attitude(motion: Motion) -> Floats:
    turns = np.diff(motion.integral(motion.rate_rad_s), axis=0, prepend=0.0)
    attitude: Floats = Rotation.from_rotvec(turns).as_matrix()
    # The running product: first within blocks, all at once, then from each block to the next.
    length = int(np.sqrt(len(turns))) + 1
    for place in range(1, length):
        later = attitude[place::length]
        later[:] = attitude[place - 1 :: length][: len(later)] @ later
    for start in range(length, len(turns), length):
        attitude[start : start + length] = attitude[start - 1] @ attitude[start : start + length]
    return attitude


def _running_mean(motion: Motion, values: Floats, known: Mask) -> Floats:
    """Of the known values, and never across a gap, in which the attitude is lost."""
    width = max(round(WINDOW_S / motion.step_s), 1)
    means, found = np.zeros_like(values), np.zeros_like(known)
    for start, stop in spans(~motion.gaps):
        weights = known[start:stop, None, None].astype(float)
        count = uniform_filter1d(weights, width, axis=0)
        total = uniform_filter1d(weights * values[start:stop], width, axis=0)
        means[start:stop] = total / np.maximum(count, 0.5 / width)
        found[start:stop] = count.ravel() > 0.5 / width
    nearest = np.minimum(
        np.searchsorted(np.flatnonzero(found), np.arange(len(found))), found.sum() - 1
    )
    return np.asarray(means[found][nearest])


def _offset_normal(fast: Floats, step_s: float) -> Floats:
    """From means over blocks, in which vibration and the noise of ω' cancel."""
    length = max(round(_OFFSET_BLOCK_S / step_s), 1)
    rows = fast[: len(fast) // length * length].reshape(-1, length, 12).mean(axis=1).reshape(-1, 4)
    residual = rows[:, 3] - rows[:, :3] @ np.linalg.lstsq(rows[:, :3], rows[:, 3])[0]
    return np.asarray(rows.T @ rows / (np.mean(residual**2) + 1e-12))
