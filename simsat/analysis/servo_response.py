"""How a wheel follows its commands, on a grid of `STEP_S`.

The motor ramps its trajectory to each command. The wheel trails the trajectory's angle by e, where
e'' + 2 d w e' + w² e is the trajectory's acceleration.
"""

import math

import numpy as np
from scipy.signal import lfilter

from simsat.measurements.run import Floats

STEP_S = 0.002
_BRAKING_ROUNDS = 4


def ramped_rad_s(
    sent_s: Floats,
    command_rad_s: Floats,
    ramp_rad_s2: float,
    time_s: Floats,
    start_rad_s: float = 0,
) -> Floats:
    """The motor ramps towards each command, until it is there or the next one comes."""
    corners, speed = [], start_rad_s
    spans_s = np.diff(sent_s, append=math.inf).tolist()
    for at_s, span_s, command in zip(sent_s.tolist(), spans_s, command_rad_s.tolist(), strict=True):
        ramp_s = min(abs(command - speed) / ramp_rad_s2, span_s)
        corners.append((at_s, speed))
        speed += math.copysign(ramp_rad_s2 * ramp_s, command - speed)
        corners.append((at_s + ramp_s, speed))
    return np.asarray(np.interp(time_s, *np.array(corners).T))


def turned_rad(speed_rad_s: Floats) -> Floats:
    return np.asarray(STEP_S * (np.cumsum(speed_rad_s) - speed_rad_s / 2))


def trailing_rad(
    speed_rad_s: Floats, frequency_rad_s: float, damping_ratio: float, braking_stiffness: float = 1
) -> Floats:
    """s / (s² + 2 d w s + w²) of the trajectory's speed, by the bilinear transform.

    The stiffness that a servo lacks while it brakes acts as a further drive, found by iteration.
    """
    w, d, k = frequency_rad_s, damping_ratio, 2 / STEP_S
    poles = (k**2 + 2 * d * w * k + w**2, 2 * (w**2 - k**2), k**2 - 2 * d * w * k + w**2)
    error = linear = np.asarray(lfilter((k, 0, -k), poles, speed_rad_s - speed_rad_s[0]))
    for _ in range(_BRAKING_ROUNDS if braking_stiffness != 1 else 0):
        lacking = (1 - braking_stiffness) * w**2 * error * (error * speed_rad_s < 0)
        error = linear + lfilter((1, 2, 1), poles, lacking)
    return error
