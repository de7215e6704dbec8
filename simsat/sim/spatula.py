"""SPATULA's satellite about its one axis, flown at the level of torque.

It steers by a star tracker and by sensors of 1 kHz, for which the rig has no serial devices. But
satellite, filters and law together are linear, so each second is solved exactly. The fast sensors
enter by their means over a tenth of a second, and rounding counts as more noise. The outside
torques are those of `hil.orbit`. Angles count about the orbit's normal, which is the body's -y.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import expm

from hil.orbit import Orbiting
from hil.scenario import Scenario, Vector
from simsat.analysis.density import chain
from simsat.measurements.run import Floats, Run
from simsat.settings.files import load_profile
from simsat.settings.overrides import Overrides
from simsat.settings.profile import Profile
from simsat.sim.scenarios import load_scenario

_KP_NM_RAD, _KD_NMS_RAD = 0.01, 0.1
_TRACKER_HZ = 10
_STEPS = np.radians([1 / 3600, 0.01, 0.0125, 5.0])
_SAMPLE_NOISE = np.sqrt(chain.SENSOR_SIGMAS**2 + _STEPS**2 / 12)
_MEAN_NOISE = _SAMPLE_NOISE / np.sqrt([1, 100, 100, 100])
_BIAS_STEP_RAD_S, _BIAS_EVERY_S = math.radians(0.0072), 100
_DOUBLET_NM, _DOUBLET_S = 8e-4, 15
# Neither is published.
_FLIP_S, _FLIP_AT_SHARE = 60, 0.9
_FLIP_PAUSE_S = 120

# The satellite, the filter, the bias filter, the tracker's zero-order hold, the target, the
# integrals of the first eight, and then what is constant over a tenth of a second.
_TRUE, _SEEN, _BIAS, _TRACKER, _TARGET, _SUMS = slice(4), slice(4, 8), 8, 9, 10, slice(11, 19)
_TORQUE, _MEAN_TORQUE, _MOTION, _FLIPPING, _NOISE = 19, 20, 21, 22, slice(23, 27)
_SIZE = 27


@dataclass(frozen=True)
class SpatulaFlight:
    """One row a second, each the mean over that second. Signs are those of the body's y axis."""

    profile: Profile
    run: Run
    """The gyro, the wheel's speed and the estimated pitch."""
    filtered_rate_rad_s: Floats
    filtered_wheel_nm: Floats
    """These two are the Kalman filter's."""
    bias_error_rad_s: Floats
    true_density_kg_m3: Floats
    true_torque_nm: Floats
    true_wheel_rad_s: Floats
    flips_s: list[int]
    inertia_error: float
    """Of the calibration before the flight, as a fraction."""


def fly_spatula(duration_s: int, seed: int = 0, overrides: Overrides = ()) -> SpatulaFlight:
    """Hold the flap across the flow, and turn it over whenever the wheel is nine tenths full.

    Args:
        duration_s: An orbit takes 5545.
        seed: For the sensors' noise.
        overrides: Changes to scenario `spatula`, such as `{"orbit.density_kg_m3": [4e-12]}`.
    """
    profile, random = load_profile("spatula"), np.random.default_rng(seed)
    scenario = load_scenario("spatula", profile, overrides)
    assert scenario.orbit and profile.orbit
    motion, wheel_kg_m2 = profile.orbit.mean_motion_rad_s, scenario.wheels.inertia_kg_m2
    body_kg_m2 = scenario.body.inertia_kg_m2[1][1] - wheel_kg_m2
    believed_kg_m2 = _calibrate(body_kg_m2, random)
    a_second = _a_second(body_kg_m2, believed_kg_m2, wheel_kg_m2)
    noise = random.standard_normal((duration_s, _TRACKER_HZ, 4)) * _MEAN_NOISE
    bias = _bias(duration_s, random)
    noise[:, :, 2] += bias[:, None]

    body = _Planar(scenario)
    orbit, state = Orbiting(scenario.orbit, body), np.zeros(_SIZE)
    orbit.fly(-0.5)  # Each second's torque is that of its middle.
    state[[1, 5, 2, 6, _MOTION]] = motion
    rows, impulse = np.zeros((duration_s, 11)), np.zeros(duration_s + 1)
    flips_s: list[int] = []
    for second in range(duration_s):
        since_s = second - flips_s[-1] if flips_s else math.inf
        filling = state[6] * state[_MEAN_TORQUE] > 0 and since_s > _FLIP_PAUSE_S
        if filling and abs(state[6]) > _FLIP_AT_SHARE * profile.wheels.speed_limit_rad_s:
            flips_s, since_s = [*flips_s, second], 0
        side = -1 if len(flips_s) % 2 else 1
        state[_FLIPPING] = -side * math.pi / _FLIP_S * (since_s < _FLIP_S)
        body.angle_rad = state[0] + state[1] / 2
        state[_TORQUE], state[_SUMS], before = -orbit.over(second, 1.0)[1], 0, state[5]
        state = a_second @ np.concatenate([state, noise[second].ravel()])
        seen_bias = state[_BIAS] - chain.BIAS_RAD_S * state[_TRACKER]
        rows[second] = *state[_SUMS], seen_bias, orbit.density_kg_m3, state[_TORQUE]

        gained = believed_kg_m2 * (state[5] - before) - state[_SUMS][7]
        paused, first = since_s < _FLIP_PAUSE_S, max(second + 1 - round(math.tau / motion), 0)
        impulse[second + 1] = impulse[second] + (
            side * state[_MEAN_TORQUE] if paused else side * gained
        )
        state[_MEAN_TORQUE] = side * (impulse[second + 1] - impulse[first]) / (second + 1 - first)

    _, rate, spin, _, angle, seen_rate, _, seen_nm, seen_bias, density, torque_nm = rows.T
    time_s, mean_noise = np.arange(1.0, duration_s + 1), noise.mean(axis=1)
    rates, wheels = np.full((2, duration_s, 3), np.nan)
    rates[:, 1], wheels[:, 1] = -rate - mean_noise[:, 2], rate - spin - mean_noise[:, 3]
    pitch_deg = -np.degrees(angle - motion * (time_s - 0.5))
    run = Run(time_s, rates, wheels, extras={"pitch_deg": pitch_deg}, name="spatula")
    return SpatulaFlight(
        *(profile, run, -seen_rate, -seen_nm, bias - seen_bias, density, -torque_nm, rate - spin),
        flips_s,
        believed_kg_m2 / body_kg_m2 - 1,
    )


class _Planar:
    def __init__(self, scenario: Scenario) -> None:
        self.inertia_kg_m2, self.angle_rad = np.array(scenario.body.inertia_kg_m2), 0.0

    def in_body(self, vector: Vector) -> Vector:
        (x, y, z), c, s = vector, math.cos(self.angle_rad), math.sin(self.angle_rad)
        return c * x + s * z, y, c * z - s * x


def _calibrate(body_kg_m2: float, random: np.random.Generator) -> float:
    ramp = _DOUBLET_NM / body_kg_m2 * np.arange(1000 * _DOUBLET_S) / 1000
    noisy = np.array([ramp, ramp[::-1]]) + random.normal(0, chain.SENSOR_SIGMAS[2], (2, len(ramp)))
    return chain.calibrated_inertia(_DOUBLET_NM, 0.001, *np.round(noisy / _STEPS[2]) * _STEPS[2])


def _bias(duration_s: int, random: np.random.Generator) -> Floats:
    knots = np.cumsum(random.normal(0, _BIAS_STEP_RAD_S, duration_s // _BIAS_EVERY_S + 2))
    spline = CubicSpline(_BIAS_EVERY_S * np.arange(len(knots)), knots - knots[0])
    return np.asarray(spline(np.arange(duration_s) + 0.5))


def _a_second(body_kg_m2: float, believed_kg_m2: float, wheel_kg_m2: float) -> Floats:
    """The matrix from the state and a second's noise to the next state."""
    x, slope = np.eye(_SIZE), np.zeros((_SIZE, _SIZE))
    plant, sensors, _ = chain.kalman_filter(body_kg_m2, wheel_kg_m2)
    model, _, gain = chain.kalman_filter(believed_kg_m2, wheel_kg_m2)
    measured = sensors @ x[_TRUE] + x[_NOISE]
    measured[0] = x[_TRACKER]
    measured[2] -= x[_BIAS] - chain.BIAS_RAD_S * x[_TRACKER]
    angle, rate, _, _ = x[_SEEN]
    command = _KP_NM_RAD * (x[_TARGET] - angle) + _KD_NMS_RAD * (x[_MOTION] - rate)

    slope[_TRUE] = plant @ x[_TRUE]
    slope[_SEEN] = model @ x[_SEEN] + gain @ (measured - sensors @ x[_SEEN])
    slope[[3, 7]] += chain.MOTOR_RAD_S * command
    slope[1] += x[_TORQUE] / body_kg_m2
    slope[5] += x[_MEAN_TORQUE] / believed_kg_m2
    slope[_BIAS] = chain.BIAS_RAD_S * measured[2]
    slope[_TARGET], slope[_SUMS] = x[_MOTION] + x[_FLIPPING], x[:8]

    a_tenth, whole = expm(slope / _TRACKER_HZ), np.eye(_SIZE, _SIZE + 4 * _TRACKER_HZ)
    for noise in np.eye(_SIZE + 4 * _TRACKER_HZ)[_SIZE:].reshape(_TRACKER_HZ, 4, -1):
        whole[_NOISE] = noise
        whole[_TRACKER] = whole[0] + noise[0] + whole[_MOTION] / _TRACKER_HZ / 2
        whole = a_tenth @ whole
    return whole
