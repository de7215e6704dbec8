"""Runs of a free body, integrated apart from both the estimator and the simulated rig."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp

from simsat.measurements.run import Run

WHEEL = 0.02
INERTIA = np.array([[5.0, 0.4, -0.3], [0.4, 64.0, 0.5], [-0.3, 0.5, 66.0]])
IMBALANCE = (0.0006, -0.0004, 0.003)
FREQUENCIES = np.array([[0.31, 0.9], [0.55, 1.3], [0.72, 1.1]])
AMPLITUDES = np.array([[25.0, 15.0], [50.0, 30.0], [50.0, 30.0]])
STORED = np.array([80.0, -60.0, 50.0])


def all_wheels(t):
    return np.sum(AMPLITUDES * np.sin(FREQUENCIES * t), axis=1)


def yaw_wheel(t):
    return all_wheels(t) * [0, 0, 1]


def coupled_wheels(t):
    """Pitch and yaw always together, so that the two cannot be told apart."""
    return all_wheels(t)[[0, 2, 2]]


def filled_wheels(t):
    return all_wheels(t) + STORED


@dataclass(frozen=True)
class Table:
    """What a rigid body with square wheels lacks."""

    axes: tuple = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    flexing_share: float = 0.0
    """Of the pitch and yaw inertia, each on a mode of this frequency."""
    flexing_hz: float = 2.0
    spring_nm_rad: float = 0.0
    """About the vertical."""
    drag_nms_rad: float = 0.0
    windage_nms2_rad2: float = 0.0
    position_m: tuple = (0, 0, 0)

    @property
    def unit_axes(self):
        return self.axes / np.linalg.norm(self.axes, axis=1, keepdims=True)


RIGID = Table()


@cache
def truth(wheels, imbalance, step_s, samples, table=RIGID):
    """The state: total momentum, gravity, twist, and the flexing parts' angle and own rate."""
    axes, flexing = table.unit_axes, table.flexing_share * np.diag(INERTIA) * [0, 1, 1]
    inverse, mode = np.linalg.inv(INERTIA - np.diag(flexing)), 2 * np.pi * table.flexing_hz

    def rate(t, state):
        return inverse @ (state[:3] - WHEEL * wheels(t) @ axes - flexing * state[10:])

    def slope(t, state):
        momentum, gravity, twist, deflection, own_rate = (
            state[:3],
            state[3:6],
            state[6],
            state[7:10],
            state[10:],
        )
        turning, speed, down = rate(t, state), wheels(t), gravity / 9.81
        torque = cross(imbalance, gravity) - cross(turning, momentum) - table.drag_nms_rad * turning
        torque -= (
            table.spring_nm_rad * twist * down + table.windage_nms2_rad2 * speed * abs(speed) @ axes
        )
        slip = (own_rate - turning) * (flexing > 0)
        restoring = -(mode**2) * deflection - 0.1 * mode * slip
        return np.concatenate([torque, -cross(turning, gravity), [turning @ down], slip, restoring])

    time_s = step_s * np.arange(samples)
    start = np.zeros(13)
    start[:6] = *([0.05, -0.1, 0.2] + WHEEL * wheels(0) @ axes), 0, 0, 9.81
    start[10:] = np.linalg.solve(INERTIA, start[:3] - WHEEL * wheels(0) @ axes)
    path = solve_ivp(
        slope, (0, time_s[-1]), start, "DOP853", dense_output=True, rtol=1e-7, atol=1e-9
    ).sol
    rates, later = (
        np.array([rate(t, s) for t, s in zip(at, path(at).T, strict=True)])
        for at in (time_s, time_s + 1e-4)
    )
    lever = np.cross((later - rates) / 1e-4, table.position_m) + np.cross(
        rates, np.cross(rates, table.position_m)
    )
    return time_s, rates, np.array([wheels(t) for t in time_s]), lever - path(time_s)[3:6].T


def cross(a, b):
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def fly(
    wheels=filled_wheels,
    imbalance=IMBALANCE,
    *,
    seed=0,
    noise=1.0,
    step_s=0.1,
    samples=500,
    table=RIGID,
):
    """Point samples. The gyro has a bias, and all three sensors white noise."""
    time_s, rate, wheel, force = truth(wheels, imbalance, step_s, samples, table)
    draws = noise * np.random.default_rng(seed).normal(size=(3, samples, 3))
    return Run(
        time_s,
        rate + noise * 2e-5 + 6e-5 * draws[0],
        wheel + 0.02 * draws[1],
        force + 0.05 * draws[2],
        name=f"run-{seed}",
    )


@cache
def throw(moments=(500, 250, 700), start_rad_s=(12, 8, 6), hold=1):
    """0.65 s at 4 kHz, in wheel inertias. Its one wheel shakes the gyro, and is read in steps."""
    inertia = np.diag(moments) + np.array([[0, 10, -5], [10, 0, 8], [-5, 8, 0]])
    inverse = np.linalg.inv(inertia)

    def wheel(t):
        return (
            -100 - 2500 * (1 + np.tanh((t - 0.15) / 0.02)) + 1750 * (1 + np.tanh((t - 0.45) / 0.02))
        )

    def slope(t, momentum):
        return -cross(inverse @ (momentum - [0, 0, wheel(t)]), momentum)

    time_s = np.arange(2600) / 4000
    momentum = solve_ivp(slope, (0, 0.65), inertia @ start_rad_s, t_eval=time_s, rtol=1e-7).y.T
    rate = (momentum - np.outer(wheel(time_s), [0, 0, 1])) @ inverse
    shaking = np.sin(np.cumsum(wheel(time_s))[:, None] / 4000 + [0, 1.5, 2])
    rate += 0.1 * (wheel(time_s)[:, None] / 5000) ** 2 * shaking
    rate += np.random.default_rng(0).normal(0, 0.005, rate.shape)
    logged = np.full_like(rate, np.nan)
    logged[:, 2] = np.repeat(wheel(time_s[::hold]), hold)[:2600].round()
    return Run(time_s, rate, logged, name="throw"), inertia
