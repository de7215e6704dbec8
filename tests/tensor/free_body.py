"""Runs of a rigid body, integrated apart from both the estimator and the simulated rig."""

from functools import cache

import numpy as np
from scipy.integrate import solve_ivp

from simsat.analysis.run import Run

WHEEL = 0.02
INERTIA = np.array([[5.0, 0.4, -0.3], [0.4, 64.0, 0.5], [-0.3, 0.5, 66.0]])
IMBALANCE = (0.0006, -0.0004, 0.003)
FREQUENCIES = np.array([[0.31, 0.9], [0.55, 1.3], [0.72, 1.1]])
AMPLITUDES = np.array([[25.0, 15.0], [50.0, 30.0], [50.0, 30.0]])


def all_wheels(t):
    return np.sum(AMPLITUDES * np.sin(FREQUENCIES * t), axis=1)


def yaw_wheel(t):
    return all_wheels(t) * [0, 0, 1]


def skew_wheels(t):
    """Pitch and yaw always together, so that the two cannot be told apart."""
    return all_wheels(t)[[0, 2, 2]]


@cache
def truth(wheels, imbalance, step_s, samples):
    def rate(t, momentum):
        return np.linalg.solve(INERTIA, momentum - WHEEL * wheels(t))

    def slope(t, state):
        momentum, gravity = state[:3], state[3:]
        turning = rate(t, momentum)
        torque = np.cross(imbalance, gravity) - np.cross(turning, momentum)
        return np.concatenate([torque, -np.cross(turning, gravity)])

    time_s = step_s * np.arange(samples)
    start = [0.05, -0.1, 0.2, 0, 0, 9.81]
    states = solve_ivp(slope, (0, time_s[-1]), start, "DOP853", time_s, rtol=1e-9, atol=1e-11).y.T
    rates = np.array([rate(t, state[:3]) for t, state in zip(time_s, states, strict=True)])
    return time_s, rates, np.array([wheels(t) for t in time_s]), -states[:, 3:]


def fly(wheels=all_wheels, imbalance=IMBALANCE, *, seed=0, noise=1.0, step_s=0.1, samples=500):
    """Point samples. The gyro has a bias, and all three sensors white noise."""
    time_s, rate, wheel, force = truth(wheels, imbalance, step_s, samples)
    draws = noise * np.random.default_rng(seed).normal(size=(3, samples, 3))
    return Run(
        time_s,
        rate + noise * 2e-5 + 6e-5 * draws[0],
        wheel + 0.02 * draws[1],
        force + 0.05 * draws[2],
        name=f"run-{seed}",
    )
