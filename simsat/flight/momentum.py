"""Follows the total angular momentum H = J ω + h, which only an outside torque τ can change.

    Ĥ' = τ̂ - ω × Ĥ + √2 ωₙ (H - Ĥ)
    τ̂' = ωₙ² (H - Ĥ)

This is the steady Kalman filter for a torque that wanders and a gyro with white noise. With no
gyro it runs on without the last terms, and the body rate follows from the wheels: ω = J⁻¹ (Ĥ - h).
"""

import math

from simsat.flight.algebra import ZERO, Mat3, Vec3
from simsat.settings.profile import Profile

_MEAN_TORQUE_TIME_S = 10.0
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
        self._frequency = profile.control.observer_rad_s
        self._recent_body = self._recent_wheels = ZERO

    def restart(self, rate_rad_s: Vec3, wheel_momentum: Vec3) -> None:
        self._recent_body, self._recent_wheels = self._inertia @ rate_rad_s, wheel_momentum
        self.momentum = self._recent_body + wheel_momentum
        self.outside_torque_nm = self.mean_outside_torque_nm = ZERO
        self.runaway_nm = 0.0

    def coast(self, rate_rad_s: Vec3, dt_s: float) -> None:
        self.momentum += (self.outside_torque_nm - rate_rad_s.cross(self.momentum)) * dt_s

    def rate_rad_s(self, wheel_momentum: Vec3) -> Vec3:
        return self._inverse_inertia @ (self.momentum - wheel_momentum)

    def correct(self, rate_rad_s: Vec3, wheel_momentum: Vec3, dt_s: float) -> None:
        body = self._inertia @ rate_rad_s
        surprise = body + wheel_momentum - self.momentum
        self.momentum += surprise * (math.sqrt(2) * self._frequency * dt_s)
        self.outside_torque_nm += surprise * (self._frequency**2 * dt_s)
        lag = self.outside_torque_nm - self.mean_outside_torque_nm
        self.mean_outside_torque_nm += lag * (dt_s / _MEAN_TORQUE_TIME_S)

        body_gain, wheel_gain = body - self._recent_body, wheel_momentum - self._recent_wheels
        self._recent_body += body_gain * (dt_s / _RUNAWAY_TIME_S)
        self._recent_wheels += wheel_gain * (dt_s / _RUNAWAY_TIME_S)
        self.runaway_nm = max(map(_in_common, body_gain, wheel_gain)) / _RUNAWAY_TIME_S


def _in_common(a: float, b: float) -> float:
    return min(abs(a), abs(b)) if a * b > 0 else 0.0
