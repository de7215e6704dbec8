"""Follows the total angular momentum H = J ω + h, which only an outside torque τ can change.

    Ĥ' = τ̂ - ω × Ĥ + √2 ωₙ (H - Ĥ)
    τ̂' = ωₙ² (H - Ĥ)

This is the steady Kalman filter for a torque that wanders and a gyro with white noise. With no
gyro it runs on without the last terms, and the body rate follows from the wheels: ω = J⁻¹ (Ĥ - h).
"""

import math

from simsat.flight.algebra import ZERO, Mat3, Vec3
from simsat.settings.profile import Profile

_MEAN_TIME_S = 10.0


class MomentumObserver:
    def __init__(self, profile: Profile) -> None:
        self.momentum = ZERO
        self.outside_torque_nm = ZERO
        self.mean_outside_torque_nm = ZERO
        self._inertia = Mat3(profile.inertia_kg_m2)
        self._inverse_inertia = self._inertia.inverse()
        frequency = profile.control.observer_rad_s
        self._momentum_gain, self._torque_gain = math.sqrt(2) * frequency, frequency**2

    def restart(self, rate_rad_s: Vec3, wheel_momentum: Vec3) -> None:
        self.momentum = self._inertia @ rate_rad_s + wheel_momentum
        self.outside_torque_nm = self.mean_outside_torque_nm = ZERO

    def coast(self, rate_rad_s: Vec3, dt_s: float, applied_nm: Vec3 = ZERO) -> None:
        """What the actuators have applied is known, and so is no part of τ."""
        gyroscopic = rate_rad_s.cross(self.momentum)
        self.momentum = self.momentum.plus(self.outside_torque_nm - gyroscopic, dt_s)
        if applied_nm is not ZERO:
            self.momentum = self.momentum.plus(applied_nm, dt_s)

    def rate_rad_s(self, wheel_momentum: Vec3) -> Vec3:
        return self._inverse_inertia @ (self.momentum - wheel_momentum)

    def correct(self, rate_rad_s: Vec3, wheel_momentum: Vec3, dt_s: float) -> None:
        innovation = self._inertia @ rate_rad_s + wheel_momentum - self.momentum
        self.momentum = self.momentum.plus(innovation, self._momentum_gain * dt_s)
        self.outside_torque_nm = self.outside_torque_nm.plus(innovation, self._torque_gain * dt_s)
        mean = self.mean_outside_torque_nm
        self.mean_outside_torque_nm = mean.plus(self.outside_torque_nm - mean, dt_s / _MEAN_TIME_S)
