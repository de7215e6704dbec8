"""A one-axis closed-loop model of the `lab` scenario, written apart from the rig."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simsat.measurements.run import Run

TICK_S = 0.05
INERTIA = 65.45
WHEEL_INERTIA = 0.019762
KP, KD = 30.0, 110.0
MOST_TORQUE_NM = 1.02

Control = Callable[[float, float, float], float]


def step_target_deg(time_s):
    """A hold of 15 s, then +2°, 0, -2°, 0 for 15 s each, over and over."""
    return np.array([0.0, 2.0, 0.0, -2.0])[(np.asarray(time_s) // 15).astype(int) % 4]


def steps(time_s, yaw, rate):
    return KP * (np.radians(step_target_deg(time_s)) - yaw) - KD * rate


def hold(time_s, yaw, rate):
    return -KP * yaw - KD * rate


def square_wave(time_s, yaw, rate):
    return 0.9 if (time_s + 1.26) % 5 < 2.5 else -0.9


def fly(
    control: Control = steps,
    *,
    seed=0,
    duration_s=75.0,
    inertia=INERTIA,
    draught_nm=0.0015,
    push_nm=lambda time_s: 0.0,
    stiffness_nm_rad=0.0,
    wheel_start_rad_s=0.0,
    jitter_s=0.001,
    lag_s=0.004,
    axis=2,
) -> Run:
    random = np.random.default_rng(seed)
    count = round(duration_s / TICK_S)
    time_s = TICK_S * np.arange(count + 1)
    vibration = random.normal(0, 2.65e-6, count + 1)
    gyro_error = 1.45e-5 + random.normal(0, 9.1e-5, count) + np.diff(vibration) / TICK_S
    memory = np.exp(-TICK_S / 25)
    gusts = random.normal(0, draught_nm * np.sqrt(1 - memory**2), count)

    draught = random.normal(0, draught_nm)
    rate = yaw = measured_yaw = torque = 0.0
    wheel, measured = [wheel_start_rad_s], [0.0]
    for tick in range(count):
        now_s = tick * TICK_S
        draught = memory * draught + gusts[tick]
        outside = 0.0067 + draught + push_nm(now_s) - stiffness_nm_rad * yaw
        change = (torque + outside) / inertia * TICK_S
        wheel.append(wheel[-1] - torque / WHEEL_INERTIA * TICK_S)
        # The command takes effect a tick after the measurement that it answers.
        torque = control(now_s, measured_yaw, measured[-1])
        torque = min(max(torque, -MOST_TORQUE_NM), MOST_TORQUE_NM)
        measured.append(rate + change / 2 + gyro_error[tick])
        yaw += (rate + change / 2) * TICK_S
        measured_yaw += measured[-1] * TICK_S
        rate += change

    speed = np.array(wheel)
    angle = np.concatenate([[0], np.cumsum(speed[1:] + speed[:-1]) * TICK_S / 2])
    angle += speed * (random.normal(0, jitter_s, count + 1) - lag_s)
    rates, wheels = np.full((2, count, 3), np.nan)
    rates[:, axis], wheels[:, axis] = measured[1:], np.diff(angle) / TICK_S
    extras = {
        "newest_rate_z_rad_s": rates[:, axis] + random.normal(0, 0.0015, count),
        "yaw_deg": np.degrees(np.cumsum(measured[1:]) * TICK_S),
        "target_yaw_deg": step_target_deg(time_s[1:]),
    }
    return Run(time_s[1:], rates, wheels, extras=extras, name=f"seed {seed}")


def with_rate(run: Run, start_s: float, end_s: float, value: float) -> Run:
    """The run with the gyro's reading replaced for a while."""
    rates = run.rate_rad_s.copy()
    rates[(run.time_s > start_s) & (run.time_s <= end_s), 2] = value
    return replace(run, rate_rad_s=rates)
