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
_RUNAWAY_TIME_S = 1.0


class MomentumObserver:
    def __init__(self, profile: Profile) -> None:
        self.momentum = ZERO
        self.outside_torque_nm = ZERO
        self.mean_outside_torque_nm = ZERO
        self.runaway_nm = 0.0
        """The largest torque with which the body and a wheel both speed up the same way.

        They should always move oppositely, so this shows a wrong sign, or a hand on the table.
        """
        self._inertia = Mat3(profile.inertia_kg_m2)
        self._inverse_inertia = self._inertia.inverse()
        frequency = profile.control.observer_rad_s
        self._momentum_gain, self._torque_gain = math.sqrt(2) * frequency, frequency**2
        self._recent_body = self._recent_wheels = ZERO

    def restart(self, rate_rad_s: Vec3, wheel_momentum: Vec3) -> None:
        self._recent_body, self._recent_wheels = self._inertia @ rate_rad_s, wheel_momentum
        self.momentum = self._recent_body + wheel_momentum
        self.outside_torque_nm = self.mean_outside_torque_nm = ZERO
        self.runaway_nm = 0.0

    def coast(self, rate_rad_s: Vec3, dt_s: float) -> None:
        gyroscopic = rate_rad_s.cross(self.momentum)
        self.momentum = self.momentum.plus(self.outside_torque_nm - gyroscopic, dt_s)
        # A wheel that takes up this torque does not push the body.
        self._recent_wheels = self._recent_wheels.plus(gyroscopic, -dt_s)

    def run_unaided(self, wheel_momentum: Vec3) -> None:
        """Without a gyro the body's rate is only inferred from the wheels, and proves nothing."""
        self._recent_body, self._recent_wheels = self.momentum - wheel_momentum, wheel_momentum
        self.runaway_nm = 0.0

    def rate_rad_s(self, wheel_momentum: Vec3) -> Vec3:
        return self._inverse_inertia @ (self.momentum - wheel_momentum)

    def correct(self, rate_rad_s: Vec3, wheel_momentum: Vec3, dt_s: float) -> None:
        body = self._inertia @ rate_rad_s
        innovation = body + wheel_momentum - self.momentum
        self.momentum = self.momentum.plus(innovation, self._momentum_gain * dt_s)
        self.outside_torque_nm = self.outside_torque_nm.plus(innovation, self._torque_gain * dt_s)
        mean = self.mean_outside_torque_nm
        self.mean_outside_torque_nm = mean.plus(self.outside_torque_nm - mean, dt_s / _MEAN_TIME_S)

        a, b = body - self._recent_body, wheel_momentum - self._recent_wheels
        self._recent_body = self._recent_body.plus(a, dt_s / _RUNAWAY_TIME_S)
        self._recent_wheels = self._recent_wheels.plus(b, dt_s / _RUNAWAY_TIME_S)
        in_common = max(_in_common(a.x, b.x), _in_common(a.y, b.y), _in_common(a.z, b.z))
        self.runaway_nm = in_common / _RUNAWAY_TIME_S


def _in_common(a: float, b: float) -> float:
    if a * b <= 0.0:
        return 0.0
    return abs(a if abs(a) < abs(b) else b)
