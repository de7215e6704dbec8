"""The causal chain of Fitzgerald and Cahoy (2019), with its published constants.

    calibrated_inertia    a doublet of torque
    kalman_filter         angle, rate, wheel speed and wheel torque, from four sensors
    outside_torque        τ = LP(2π/60)² [J s LP(2π/12) ω - τw], where LP(w) is 1 / (s/w + 1)
    causal_density        that torque, less the modelled ones, over the drag of a unit density

The first two need the satellite's own sensors and commands, and run inside its loop.
"""

import math

import numpy as np
from scipy.linalg import solve_continuous_are
from scipy.ndimage import maximum_filter1d

from simsat.measurements.run import Floats

BIAS_RAD_S = math.tau / 100
"""Of the low-pass filter that finds the gyro's bias from the star tracker."""
MOTOR_RAD_S = math.tau * 100
SENSOR_SIGMAS = np.radians([2.33 / 3600, 0.25, 0.19, 5.0])
"""Of the star tracker, the horizon sensor, the gyro and the wheel's speed."""

_PROCESS_SIGMAS = np.array([5e-3, 1e-3, 5e-10, 1e-6])
_RATE_RAD_S, _TORQUE_RAD_S = math.tau / 12, math.tau / 60
_PAUSE_S, _PAUSE_LEADS_S = 120.0, 45.0  # A flip is half done after the second.


def calibrated_inertia(torque_nm: float, interval_s: float, *rates_rad_s: Floats) -> float:
    """From the gyro's samples under a torque, and under its opposite."""
    slopes = [np.polyfit(interval_s * np.arange(len(each)), each, 1)[0] for each in rates_rad_s]
    return torque_nm / float(np.mean(np.abs(slopes)))


def kalman_filter(body_kg_m2: float, wheel_kg_m2: float) -> tuple[Floats, Floats, Floats]:
    """A, C and the steady gain L of x' = A x + L (y - C x) + inputs, for x = θ, ω, ζ, τw."""
    a = np.zeros((4, 4))
    a[0, 1], a[1:, 3] = 1, (1 / body_kg_m2, -1 / wheel_kg_m2, -MOTOR_RAD_S)
    c = np.array([[1.0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, -1, 1, 0]])
    seen = c / SENSOR_SIGMAS[:, None]
    covariance = solve_continuous_are(a.T, seen.T, np.diag(_PROCESS_SIGMAS**2), np.eye(4))
    return a, c, covariance @ seen.T / SENSOR_SIGMAS


def response(frequency_rad_s: Floats) -> np.ndarray:
    """Of the estimate, to a density that varies at these frequencies."""
    return np.asarray((1 + 1j * frequency_rad_s / _TORQUE_RAD_S) ** -2)


def outside_torque(body_nms: Floats, wheel_nm: Floats, gain: Floats, interval_s: float) -> Floats:
    """The torque on the satellite. It is NaN during a flip, after which the filters are negated.

    Args:
        body_nms: Inertia times rate.
        wheel_nm: The wheel's torque on the body.
        gain: The drag torque of a unit density, whose sign changes in a flip.
        interval_s: Between the samples.
    """
    taken_nm = _filtered([_RATE_RAD_S, 0], _RATE_RAD_S, body_nms - body_nms[0], interval_s)
    return _smoothed(taken_nm - wheel_nm, gain, interval_s, times=2)


def causal_density(torque_nm: Floats, known_nm: Floats, gain: Floats, interval_s: float) -> Floats:
    """`torque_nm` is the `outside_torque`, and `known_nm` that of sunlight and gravity."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return (torque_nm - _smoothed(known_nm, gain, interval_s, times=1)) / gain


def _smoothed(torque_nm: Floats, gain: Floats, interval_s: float, times: int) -> Floats:
    sign, reach = np.where(gain < 0, -1.0, 1.0), round(_PAUSE_S / 2 / interval_s)
    later = round((_PAUSE_S / 2 - _PAUSE_LEADS_S) / interval_s)
    flips = np.diff(sign, prepend=sign[0]) != 0
    running = ~maximum_filter1d(flips, 2 * reach + 1, origin=later, mode="constant")
    values, smoothed = (sign * torque_nm)[running], np.full_like(torque_nm, np.nan)
    for _ in range(times if running.any() else 0):
        values = _filtered([_TORQUE_RAD_S], _TORQUE_RAD_S, values, interval_s)
    smoothed[running] = values
    return sign * smoothed


def _filtered(
    numerator: list[float], pole_rad_s: float, values: Floats, interval_s: float
) -> Floats:
    """Through numerator(s) / (s + pole), by Tustin's rule."""
    from scipy.signal import bilinear, lfilter  # Half a second, which every estimate would pay.

    return np.asarray(lfilter(*bilinear(numerator, [1, pole_rad_s], 1 / interval_s), values))
