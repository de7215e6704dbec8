"""A small table under gravity, integrated apart from both the estimators and the simulated rig."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from simsat.measurements.run import Run

WHEEL = 0.001
INERTIA = np.array([[0.32, 0.006, -0.004], [0.006, 0.41, 0.008], [-0.004, 0.008, 0.27]])
_SUBSTEPS = 5


@dataclass(frozen=True)
class Swing:
    imbalance_kg_m: tuple = (0.0003, -0.0004, 0.012)
    start_deg: tuple = (7, -5)
    """Of the vertical from body z, towards x and y."""
    wheels: tuple = ()
    """Each is an axis, a top speed and the period of its trapezoid, or of 0 for a steady speed."""
    duration_s: float = 120.0
    step_s: float = 0.05
    restrained_s: float = 0.0
    """At first, by a hand that trembles."""
    cone_deg: float = 180.0
    """A padded stop."""
    position_m: tuple = (0.05, -0.03, -0.1)

    def wheel_rad_s(self, time_s):
        total = np.zeros(3)
        for axis, top, period_s in self.wheels:
            saw = np.arcsin(np.sin(2 * np.pi * time_s / period_s)) if period_s else 1.0
            total += np.array(axis) / np.linalg.norm(axis) * top * np.clip(0.8 * saw, -1, 1)
        return total


def cross(a, b):
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


@cache
def truth(swing):
    inverse, imbalance = np.linalg.inv(INERTIA), np.array(swing.imbalance_kg_m)

    def rate_of(time_s, state):
        return inverse @ (state[:3] - WHEEL * swing.wheel_rad_s(time_s))

    def slope(time_s, state):
        rate, down = rate_of(time_s, state), state[3:]
        torque = cross(imbalance, 9.81 * down) - 2e-4 * rate
        if time_s < swing.restrained_s:
            torque = INERTIA @ (0.04 * np.sin(np.array([5.0, 7.0, 3.0]) * time_s) - 20 * rate)
        if (depth := np.arccos(min(down[2], 1)) - np.radians(swing.cone_deg)) > 0:
            outward = np.array([down[1], -down[0], 0]) / np.hypot(down[0], down[1])
            torque -= 40 * depth * outward + 3 * rate
        return np.concatenate([torque - cross(rate, state[:3]), -cross(rate, down)])

    down = np.append(np.tan(np.radians(swing.start_deg)), 1)
    state = np.concatenate([WHEEL * swing.wheel_rad_s(0), down / np.linalg.norm(down)])
    rows, h = [], swing.step_s / _SUBSTEPS
    for count in range(round(swing.duration_s / h)):
        t = count * h
        state = state + h * slope(t + h / 2, state + h / 2 * slope(t, state))
        rows.append([*rate_of(t + h, state), *swing.wheel_rad_s(t + h), *state[3:]])
    rate, wheel, down = np.hsplit(np.array(rows), 3)
    lever = np.cross(np.gradient(rate, h, axis=0), swing.position_m)
    force = lever + np.cross(rate, np.cross(rate, swing.position_m)) - 9.81 * down
    return [each.reshape(-1, _SUBSTEPS, 3).mean(axis=1) for each in (rate, wheel, force)]


def log(swing, seed=0, *, z_up=False):
    """By a MEMS unit. With `z_up`, y and z are reversed: multiply the truth by [1, -1, -1]."""
    rate, wheel, force = truth(swing)
    draws = np.random.default_rng(seed).normal(size=(3, *rate.shape))
    wheel = np.where(wheel.any(axis=0), wheel * (1 + 1e-3 * draws[1][:, :1]), np.nan)
    signs = np.array([1, -1, -1] if z_up else [1, 1, 1])
    return Run(
        swing.step_s * np.arange(1, len(rate) + 1),
        signs * (rate + 2e-5 + 4e-4 * draws[0]),
        signs * wheel,
        signs * (force + 0.01 * draws[2]),
        name=f"swing-{seed}",
    )
