"""PID with feedforward, which records its integral term."""

from simsat.flight.algebra import Mat3, Vec3
from simsat.flight.laws import Situation
from simsat.settings.profile import Profile


class Tracker:
    """u = ω × (J ω + h) + J ω_cmd' + Kp e + Kd e' + Kp ∫e dt / T"""

    def __init__(self, profile: Profile) -> None:
        self.inertia = Mat3(profile.inertia_kg_m2)
        self.kp = Mat3.diagonal(profile.control.kp_nm_rad)
        self.kd = Mat3.diagonal(profile.control.kd_nms_rad)
        self.time_s: float = profile.control.parameters.get("integral_time_s", 10.0)
        self.integral = Vec3()

    def torque(self, now: Situation) -> Vec3:
        self.integral += self.kp @ now.error * (now.dt / self.time_s)
        now.log(integral_nm=self.integral)
        feedback = self.kp @ now.error + self.kd @ now.rate_error + self.integral
        return now.gyroscopic(self.inertia) + self.inertia @ now.target_acceleration + feedback
