"""An open-loop table with any modes, servo, spring, drag and sensors, as transfer functions.

It shares nothing with the simulated rig, which steps the equations of motion in time.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial
from scipy import signal

from simsat.measurements.run import Run

INERTIA = 40.0
WHEEL_INERTIA = 0.02
S = Polynomial([0, 1])


def triangle(time_s, period_s=10.0):
    return 100 * signal.sawtooth(2 * np.pi * (time_s / period_s + 0.25), 0.5)


def sine(time_s, period_s=8.0):
    return 100 * np.sin(2 * np.pi * time_s / period_s)


def trapezoid(time_s):
    return np.clip(3 * triangle(time_s, 7.0), -97, 97)


def fly(
    command=triangle,
    *,
    seed=0,
    duration_s=120.0,
    rate_hz=20.0,
    inertia=INERTIA,
    modes=(),
    servo=(20.0, 0.6),
    spring_nm_rad=0.0,
    drag_nms_rad=0.0,
    delay_s=0.0,
    gyro_walk=2e-5,
    wheel_noise_rad_s=0.0,
    jitter_s=0.001,
) -> Run:
    """Each of the `modes` is its inertia in kg·m², its frequency in Hz and its damping ratio."""
    random = np.random.default_rng(seed)
    per_sample = int(np.ceil(400 / rate_hz))
    fine_hz, count = rate_hz * per_sample, round(duration_s * rate_hz)
    time_s = np.arange(count * per_sample) / fine_hz

    def through(top, bottom, values):
        zpk = top.roots(), bottom.roots(), top.coef[-1] / bottom.coef[-1]
        return signal.sosfilt(signal.zpk2sos(*signal.bilinear_zpk(*zpk, fine_hz)), values)

    def means(values):
        return values.reshape(count, per_sample).mean(axis=1)

    # The inertia that the hub feels is top / bottom.
    top, bottom = Polynomial([inertia]), Polynomial([1.0])
    for carried, hertz, damping in modes:
        mode = S**2 + 2 * damping * 2 * np.pi * hertz * S + (2 * np.pi * hertz) ** 2
        top, bottom = top * mode - carried * S**2 * bottom, bottom * mode
    natural, damping = servo
    follower = Polynomial([natural**2]), S**2 + 2 * damping * natural * S + natural**2
    wheel = through(*follower, command(time_s))
    gusts = random.normal(0, 0.0015 * np.sqrt(2 * 25 * fine_hz), len(time_s))
    draught = through(Polynomial([1.0]), 25 * S + 1, gusts) + 0.002
    momentum = np.cumsum(draught) / fine_hz - WHEEL_INERTIA * wheel
    rate = through(
        S**2 * bottom, S**2 * top + (drag_nms_rad * S + spring_nm_rad) * bottom, momentum
    )

    rates, wheels = np.full((2, count, 3), np.nan)
    rates[:, 2] = means(rate) + 1e-5 + random.normal(0, gyro_walk * np.sqrt(rate_hz), count)
    read = means(np.interp(time_s - delay_s, time_s, wheel))
    mistimed_rad = np.append(0, read * random.normal(0, jitter_s, count))
    wheels[:, 2] = (
        read + np.diff(mistimed_rad) * rate_hz + random.normal(0, wheel_noise_rad_s, count)
    )
    return Run(np.arange(1, count + 1) / rate_hz, rates, wheels, name=f"seed {seed}")


def zero_order_hold(run: Run, samples: int) -> Run:
    """The wheel's reading is renewed only every so many samples."""
    rows = np.arange(len(run.time_s)) // samples * samples
    return replace(run, wheel_rad_s=run.wheel_rad_s[rows])


def coarse(run: Run, step_rad_s: float, rounding=np.round) -> Run:
    return replace(run, wheel_rad_s=step_rad_s * rounding(run.wheel_rad_s / step_rad_s))
