"""Euler's equation, integrated once so that no measurement is differentiated:

    H + ∫ ω × H dt - ∫ (m·r) × g dt = offset + slope t + noise,    H = J ω + Jw ζ

It is linear in J and m·r. The slope is the room's steady torque, and the noise is that of
`simsat.analysis.noise`, in N·m·s, with strengths of its own on each axis.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from simsat.analysis.run import Floats
from simsat.analysis.tensor.motion import Motion
from simsat.analysis.tensor.result import TERM_AT

_UNIT_VECTORS = np.eye(3)[None]
_SMOOTHING_SAMPLES = 5.0


@dataclass(frozen=True)
class Equations:
    """`wheels ≈ terms @ unknowns + ...`. Every array is indexed by sample, then by axis."""

    wheels: Floats
    terms: Floats
    """One column for each of the nine unknowns."""
    lags: Floats
    """One for each wheel, which may be read a little before or after the gyro."""
    unseen_field: Floats
    """With no vertical to go by, nine for the torque of any vector in the body crossed with any
    that is fixed in space: gravity on a table, or a magnetic dipole in orbit."""

    @classmethod
    def of(cls, motion: Motion, wheel_inertia_kg_m2: float) -> "Equations":
        rate = motion.rate_rad_s

        def impulse_to_hold(momenta: Floats) -> Floats:
            return momenta + motion.integral(np.cross(rate[:, :, None], momenta, axis=1))

        def impulse_against(field: Floats) -> Floats:
            return -motion.integral(np.cross(_UNIT_VECTORS, field[:, :, None], axis=1))

        body = np.einsum("ijk,nj->nik", np.eye(6)[TERM_AT], rate)
        wheels = wheel_inertia_kg_m2 * motion.wheel_rad_s[:, :, None]
        lags = wheel_inertia_kg_m2 * _wheel_acceleration(motion)[:, :, None] * _UNIT_VECTORS
        if (gravity := motion.gravity_m_s2) is None:
            fields = [impulse_against(motion.attitude[:, row]) for row in range(3)]
            imbalance, unseen = np.zeros_like(lags), np.dstack(fields)
        else:
            imbalance, unseen = impulse_against(gravity), np.zeros((len(rate), 3, 0))
        return cls(
            -impulse_to_hold(wheels)[:, :, 0],
            np.dstack([impulse_to_hold(body), imbalance]),
            impulse_to_hold(lags),
            unseen,
        )


def _wheel_acceleration(motion: Motion) -> Floats:
    """Its slow part from the wheels, and its fast part, lost in their jitter, from the gyro."""
    wheel, body = np.gradient([motion.wheel_rad_s, motion.rate_rad_s], motion.time_s, axis=1)
    slow_wheel, slow_body = gaussian_filter1d([wheel, body], _SMOOTHING_SAMPLES, axis=1)
    ratio = np.sum(slow_wheel * slow_body, axis=0) / (np.sum(slow_body**2, axis=0) + 1e-100)
    return np.asarray(slow_wheel + ratio * (body - slow_body))
