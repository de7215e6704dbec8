"""A prediction from a run's measured wheel speeds, as Hines's was. It serves any log."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from simsat.analysis.model.motion import Motion
from simsat.analysis.model.samples import spans
from simsat.analysis.model.vertical import Vertical
from simsat.analysis.twin.delay import wheel_delay_s, with_wheels_earlier
from simsat.analysis.twin.floor import noise_floor
from simsat.measurements.plain_csv import RATE_COLUMNS, WHEEL_COLUMNS
from simsat.measurements.run import Floats
from simsat.measurements.wheel_axes import is_triad, numbered_wheels
from simsat.settings.maneuver import AXIS_NAMES
from simsat.sim.open_loop import Driven, drive, in_still_air
from simsat.sim.scenarios import Scenario
from simsat.twin.prediction import Prediction, Residual, Signal, horizon_starts, wrapped_deg

_STEEPEST_PITCH_DEG = 75.0  # Beyond it, Euler angles say little.
_CLEAR_SIGMAS = 2.0


def predict_open_loop(
    motion: Motion,
    packet_rate_hz: float,
    scenario: Scenario,
    horizon_s: float,
    seeds: Sequence[int],
    advance: Callable[[], None],
) -> Prediction:
    """`motion` has each wheel's own speed.

    The delay and the noise of those speeds belong to the log, so they are taken from it.
    """
    gyro, wheels = scenario.gyro, scenario.wheels
    logged = motion.rate_rad_s.any(axis=0)
    axes = [
        axis
        for axis in np.flatnonzero(logged).tolist()
        if axis == 2 or scenario.body.bearing == "sphere"
    ]
    bias_rad_s = np.radians(gyro.bias_deg_h) / 3600 @ np.array(gyro.axes) * logged
    as_logged, motion = motion, replace(motion, rate_rad_s=motion.rate_rad_s - bias_rad_s)
    per_speed = wheels.momentum_per_speed
    delay = wheel_delay_s(motion, np.array(scenario.body.inertia_kg_m2), per_speed)
    motion = with_wheels_earlier(motion, delay.mean)

    attitude = _measured_attitude(motion)
    at_starts = _turned(attitude, -motion.rate_rad_s * motion.interval_s[:, None] / 2)
    after_gaps = {stop for _, stop in spans(motion.gaps)}
    restarts = {row for row in horizon_starts(motion.time_s, horizon_s) if not motion.gaps[row]}

    def both(table: Scenario, seed: int, driving: Motion) -> tuple[Driven, Driven]:
        quaternions = np.roll(at_starts.as_quat(), 1, axis=1)
        starts = {0}, {0} | restarts | after_gaps
        whole, horizon = (drive(table, seed, driving, quaternions, each) for each in starts)
        return whole, horizon

    nominal, flights = both(in_still_air(scenario), seeds[0], motion), []
    wheel_noise = _wheel_noise(as_logged, wheels.jitter_s)
    for seed in seeds:
        random = np.random.default_rng(abs(seed))
        noise_rad_s = _drawn(motion, *_gyro_noise(scenario, packet_rate_hz), random) * logged
        noisy = replace(motion, rate_rad_s=motion.rate_rad_s + noise_rad_s)
        noisy = replace(
            noisy, wheel_rad_s=motion.wheel_rad_s + _drawn(motion, *wheel_noise, random)
        )
        flights.append(
            [
                each._replace(rate_rad_s=each.rate_rad_s + noise_rad_s)
                for each in both(scenario, seed, noisy)
            ]
        )
        advance()

    signals = list(_signals(motion, attitude, nominal, flights, axes))
    signals = [
        replace(s, measured=s.measured + bias_rad_s[min(s.axes)] * (s.kind == "rate"))
        for s in signals
    ]
    signals += _wheel_signals(as_logged, per_speed / wheels.inertia_kg_m2)
    return Prediction(motion.name, "open-loop", motion.time_s, horizon_s, signals, [], delay.mean)


def _signals(
    motion: Motion,
    attitude: Rotation,
    nominal: Sequence[Driven],
    flights: Sequence[Sequence[Driven]],
    axes: Sequence[int],
) -> Iterator[Signal]:
    usable = np.where(motion.usable(motion.turning), 1.0, np.nan)[:, None]

    def residuals(
        measured: Floats, of: Callable[[Driven], Floats], which: int, *, wraps: bool = False
    ) -> list[Residual]:
        apart = np.array([measured * usable, *(of(each[which]) for each in flights)]) - of(
            nominal[which]
        )
        apart = wrapped_deg(apart) if wraps else apart
        return [
            Residual(apart[0, :, axis], apart[1:, :, axis]).where_measured() for axis in range(3)
        ]

    def angles_deg(driven: Driven) -> Floats:
        at_ends = Rotation.from_quat(np.roll(driven.attitude, -1, axis=1))
        return _euler_deg(_turned(at_ends, -driven.rate_rad_s * motion.interval_s[:, None] / 2))

    if np.abs((measured := _euler_deg(attitude))[:, 1]).max() < _STEEPEST_PITCH_DEG:
        whole, horizon = (residuals(measured, angles_deg, which, wraps=True) for which in (0, 1))
        for axis in axes:
            name, values = f"{AXIS_NAMES[axis]}_deg", (measured * usable)[:, axis]
            yield Signal(name, "angle", frozenset([axis]), values, whole[axis], horizon[axis])

    rate = motion.rate_rad_s
    whole, horizon = (residuals(rate, lambda each: each.rate_rad_s, which) for which in (0, 1))
    # With the restarts' steps taken out again, the residual is unbroken and yet never far off.
    tested = residuals(rate, lambda each: each.rate_rad_s - each.corrected_rad_s, 1)
    for axis in axes:
        values = (rate * usable)[:, axis]
        yield Signal(
            RATE_COLUMNS[axis],
            "rate",
            frozenset([axis]),
            values,
            whole[axis],
            horizon[axis],
            tested[axis],
        )


def _wheel_signals(motion: Motion, axes: Floats) -> Iterator[Signal]:
    speeds = np.where(motion.missing[:, 3:], np.nan, motion.wheel_rad_s)
    along_axes = is_triad(axes) and (np.diag(axes) > 0.5).all()
    names = WHEEL_COLUMNS if along_axes else numbered_wheels(len(axes))
    for wheel in np.flatnonzero(motion.turning):
        yield Signal(names[wheel], "wheel", frozenset(), speeds[:, wheel])


def _measured_attitude(motion: Motion) -> Rotation:
    """By the gyro, levelled by any accelerometers. Without them it starts level."""
    vertical = Vertical.of(motion)
    attitude = Rotation.from_matrix(vertical.attitude)
    if vertical.gravity_m_s2 is None:
        return attitude
    # The first turn makes the start level, and the second takes out the gyro's drift from there.
    x, y, z = vertical.gravity_m_s2[0]
    start = Rotation.from_euler("YX", [math.atan2(-x, math.hypot(y, z)), math.atan2(y, z)])
    down = (start * attitude).apply(vertical.gravity_m_s2)
    across = np.cross(down, [0, 0, 1])
    size = np.linalg.norm(across, axis=1, keepdims=True) + 1e-100
    return Rotation.from_rotvec(across / size * np.arctan2(size, down[:, 2:])) * start * attitude


def _turned(attitude: Rotation, turns_rad: Floats) -> Rotation:
    return attitude * Rotation.from_rotvec(turns_rad)


def _euler_deg(attitude: Rotation) -> Floats:
    matrix = attitude.as_matrix()
    (x, y, z), yaw = matrix[:, 2].T, np.arctan2(matrix[:, 1, 0], matrix[:, 0, 0])
    return np.asarray(
        np.degrees(np.column_stack([np.arctan2(y, z), np.arctan2(-x, np.hypot(y, z)), yaw]))
    )


def _gyro_noise(scenario: Scenario, packet_rate_hz: float) -> tuple[Floats, Floats]:
    """That which is white in rate, and that which is white in angle."""
    gyro = scenario.gyro
    counts_rad2 = 0.0 if gyro.protocol in ("vn100", "text") else gyro.angle_rad_per_count**2 / 12
    angle_rad2 = (gyro.vibration_rad_s / packet_rate_hz) ** 2 / 2 + counts_rad2
    white = (math.radians(gyro.random_walk_deg_sqrt_h) / 60) ** 2
    return np.full(3, white), np.full(3, angle_rad2)


def _wheel_noise(motion: Motion, jitter_s: float) -> tuple[Floats, Floats]:
    """Each wheel's noise that is white in speed, and at each sample that which is in angle."""
    white, angle_rad2 = motion.rounding_rad2_s.copy(), (jitter_s * motion.wheel_rad_s) ** 2
    speeds = np.where(motion.missing[:, 3:], np.nan, motion.wheel_rad_s)
    for wheel, speed in enumerate(speeds.T):
        if floor := noise_floor(motion.time_s, speed[:, None]):
            white[wheel] = max(white[wheel], floor.white.mean - _CLEAR_SIGMAS * floor.white.sigma)
            angle_rad2[:, wheel] += max(floor.angle.mean - np.median(angle_rad2[:, wheel]), 0)
    return white, np.vstack([angle_rad2[:1], angle_rad2])


def _drawn(
    motion: Motion, white: Floats, angle_rad2: Floats, random: np.random.Generator
) -> Floats:
    """Noise in each sample's mean, from a spectral density and from the variance of an angle."""
    interval_s = motion.interval_s[:, None]
    in_rate, in_angle = random.standard_normal((2, len(interval_s) + 1, len(white)))
    steps_rad = np.diff(in_angle * np.sqrt(angle_rad2), axis=0)
    return np.asarray(in_rate[1:] * np.sqrt(white / interval_s) + steps_rad / interval_s)
