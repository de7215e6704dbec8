"""What all guidance gives to the controller, and the slew from one attitude to another."""

import math
from typing import Self

from msgspec import Struct

from simsat.flight.algebra import ZERO, Quaternion, Vec3
from simsat.settings.maneuver import Optionals

CLOSED_LOOP: Optionals = (None, None, None)


class Reference(Struct, frozen=True, gc=False):
    attitude: Quaternion
    euler_rad: Vec3
    """The same attitude, for people and for laws that think in angles."""
    rate_rad_s: Vec3 = ZERO
    acceleration_rad_s2: Vec3 = ZERO
    """Both in the reference's own axes."""
    open_loop_nm: Optionals = CLOSED_LOOP
    """For each axis, any torque that takes the place of the law's."""

    @classmethod
    def from_euler(
        cls,
        euler_rad: Vec3,
        rate_rad_s: Vec3 = ZERO,
        acceleration_rad_s2: Vec3 = ZERO,
        open_loop_nm: Optionals = CLOSED_LOOP,
    ) -> Self:
        attitude = Quaternion.from_euler(euler_rad.x, euler_rad.y, euler_rad.z)
        return cls(attitude, euler_rad, rate_rad_s, acceleration_rad_s2, open_loop_nm)


class Slew(Struct, frozen=True):
    """A cycloid in each Euler angle, so that rate and acceleration start and end at zero."""

    start_s: float
    duration_s: float
    turn_rad: Vec3

    def motion(self, goal_rad: Vec3, now_s: float, tick_s: float) -> tuple[Vec3, Vec3, Vec3]:
        """The angles and the body rate now, and the acceleration over the coming tick."""
        next_s = min(now_s + tick_s, self.start_s + self.duration_s)
        euler, next_euler = (goal_rad - self._remaining(time_s) for time_s in (now_s, next_s))
        rate = self._body_rate(now_s, euler)
        return euler, rate, (self._body_rate(next_s, next_euler) - rate) * (1 / tick_s)

    def _remaining(self, now_s: float) -> Vec3:
        phase = math.tau * (now_s - self.start_s) / self.duration_s
        return self.turn_rad * (1 - (phase - math.sin(phase)) / math.tau)

    def _body_rate(self, now_s: float, euler_rad: Vec3) -> Vec3:
        phase = math.tau * min((now_s - self.start_s) / self.duration_s, 1.0)
        roll_rate, pitch_rate, yaw_rate = self.turn_rad * ((1 - math.cos(phase)) / self.duration_s)
        roll, pitch, _ = euler_rad
        return Vec3(
            roll_rate - yaw_rate * math.sin(pitch),
            pitch_rate * math.cos(roll) + yaw_rate * math.cos(pitch) * math.sin(roll),
            yaw_rate * math.cos(pitch) * math.cos(roll) - pitch_rate * math.sin(roll),
        )
