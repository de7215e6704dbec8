"""How much later than the gyro a log has its wheels.

Wheels that are logged d late leave d J ω' of the momentum unexplained.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from simsat.analysis.model.motion import Motion
from simsat.analysis.model.terms import gyroscopic_torque
from simsat.analysis.twin.values import Value
from simsat.measurements.run import Floats

_ROUNDS = 3


def wheel_angles(motion: Motion) -> CubicSpline:
    """A smooth curve whose slope has each sample's speeds as its mean."""
    edges_s = sample_edges_s(motion)
    turned = np.cumsum(motion.wheel_rad_s * np.diff(edges_s)[:, None], axis=0)
    return CubicSpline(edges_s, np.vstack([0 * turned[0], turned]), bc_type="natural")


def sample_edges_s(motion: Motion) -> Floats:
    time_s, half_s = motion.time_s, motion.interval_s / 2
    middles_s = (time_s[1:] + time_s[:-1]) / 2
    return np.concatenate([time_s[:1] - half_s[0], middles_s, time_s[-1:] + half_s[-1]])


def with_wheels_earlier(motion: Motion, delay_s: float) -> Motion:
    edges_s = sample_edges_s(motion)
    angles, inside_s = wheel_angles(motion), np.clip(edges_s + delay_s, edges_s[0], edges_s[-1])
    turned = angles(inside_s) + angles(inside_s, 1) * (edges_s + delay_s - inside_s)[:, None]
    return replace(motion, wheel_rad_s=np.diff(turned, axis=0) / np.diff(edges_s)[:, None])


def wheel_delay_s(motion: Motion, inertia_kg_m2: Floats, wheel_momentum: Floats) -> Value:
    """`wheel_momentum` has a row for each wheel's unit speed. The sigma is infinite without any."""
    body_nms, delay_s, sigma_s = motion.rate_rad_s @ inertia_kg_m2, 0.0, np.inf
    driven = motion.rate_rad_s.any(axis=0) & (motion.turning @ np.abs(wheel_momentum) > 0)
    if not driven.any():
        return Value(delay_s, sigma_s)

    def slow(momentum_nms: Floats) -> Floats:
        return motion.slow_slopes(momentum_nms[:, driven]).ravel()

    # The second column takes up an error in the inertia.
    design = np.column_stack([slow(motion.derivative(body_nms)), slow(body_nms)])
    inverse = np.linalg.pinv(design)
    for _ in range(_ROUNDS):
        total_nms = body_nms + with_wheels_earlier(motion, delay_s).wheel_rad_s @ wheel_momentum
        left = slow(total_nms + motion.integral(gyroscopic_torque(motion.rate_rad_s, total_nms)))
        more_s, gain = coefficients = inverse @ left
        sigma_s = float(np.linalg.norm(inverse[0] * (left - design @ coefficients)))
        longest_s = 1 / motion.bandwidth_rad_s
        delay_s += float(np.clip(more_s / max(1 - gain, 0.5), -longest_s, longest_s))
    return Value(delay_s, sigma_s)
