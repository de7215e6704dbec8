"""The few facts of a table from which its gains, thresholds, timers and maneuvers derive."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from simsat.settings.fields import Matrix
from simsat.settings.gyro import Gyro
from simsat.settings.wheels import Wheels


@dataclass(frozen=True)
class Table:
    """Each mapping is by body axis, and holds only those about which the table can turn."""

    inertia_kg_m2: dict[int, float]
    torque_nm: dict[int, float]
    momentum_nms: dict[int, float]
    """These two are the most that the wheels give about that axis alone."""
    wheel_speed_rad_s: float
    """The highest limit of any wheel."""
    wheel_swing_s: float
    """The longest that a wheel takes from one limit to the other."""
    tick_s: float
    random_walk_rad_sqrt_s: float

    @classmethod
    def of(
        cls, inertia: Matrix, free_axes: tuple[int, ...], wheels: Wheels, gyro: Gyro, rate_hz: float
    ) -> Self:
        each = [wheels.of(index) for index in range(len(wheels.axes))]
        torques_nm = np.array([wheel.torque_limit_nm for wheel in each])
        swings_s = np.array([2 * w.speed_limit_rad_s / w.acceleration_rad_s2 for w in each])
        # The share of each motor's torque that 1 N·m about each axis takes, in least squares.
        loads = np.abs(np.linalg.pinv(np.transpose(wheels.axes)[list(free_axes)] * torques_nm)).T
        return cls(
            {axis: inertia[axis][axis] for axis in free_axes},
            dict(zip(free_axes, (1 / loads.max(axis=1)).tolist(), strict=True)),
            dict(zip(free_axes, (1 / (2 * loads / swings_s).max(axis=1)).tolist(), strict=True)),
            max(wheel.speed_limit_rad_s for wheel in each),
            float(swings_s.max()),
            1 / rate_hz,
            gyro.random_walk_rad_sqrt_s,
        )

    @property
    def acceleration_rad_s2(self) -> dict[int, float]:
        return {axis: self.torque_nm[axis] / each for axis, each in self.inertia_kg_m2.items()}

    @property
    def top_rate_rad_s(self) -> dict[int, float]:
        """That to which the wheels can bring the body, both starting from rest."""
        return {axis: self.momentum_nms[axis] / each for axis, each in self.inertia_kg_m2.items()}

    @property
    def rate_noise_rad_s(self) -> float:
        """The sigma of one tick's mean rate."""
        return self.random_walk_rad_sqrt_s / math.sqrt(self.tick_s)
