"""In orbit, a Sun sensor keeps the attitude as the accelerometers do on a table.

The errors are kept in axes that do not turn, with z on the Sun. The turns about x and y are then
measured, as a table's tilt is. The turn about the Sun's line is not seen, and rests on the gyro.
"""

import math
from collections.abc import Sequence

from simsat.flight.algebra import ZERO, Quaternion, Vec3
from simsat.flight.navigation.kalman import ErrorFilter
from simsat.flight.navigation.sensors import OutsideSensor
from simsat.settings.profile import Profile

_X, _Y, _Z = Vec3(1.0, 0.0, 0.0), Vec3(0.0, 1.0, 0.0), Vec3(0.0, 0.0, 1.0)
_CORRECT_EVERY_S = 1.0
_UNKNOWN_RAD2 = 10.0


class SunAid:
    def __init__(self, profile: Profile, sensors: Sequence[OutsideSensor]) -> None:
        orbit, gyro = profile.orbit, profile.gyro
        assert orbit is not None and orbit.sun is not None
        self._sensors = [sensor for sensor in sensors if sensor.aids]
        self._to_sun = Quaternion.from_rotation(_turn_onto_z(Vec3(*orbit.sun)))
        self._frame_rad_s = Vec3(*orbit.frame_rate_rad_s)
        self._walk_rad2_s = gyro.random_walk_rad_sqrt_s**2
        self._bias_walk = (math.radians(gyro.bias_walk_deg_h_sqrt_s) / 3600) ** 2
        bias_variance = (math.radians(gyro.bias_sigma_deg_h) / 3600) ** 2
        self._errors = ErrorFilter([_UNKNOWN_RAD2] * 2 + [bias_variance] * 3)
        self._sum_rad, self._weight, self._span_s = ZERO, 0.0, 0.0

    def propagate(self, dt_s: float) -> None:
        self._to_sun *= Quaternion.from_rotation(self._frame_rad_s * dt_s)
        self._span_s += dt_s

    def correction(self, attitude: Quaternion) -> tuple[Vec3, Vec3] | None:
        """Once a second: the turn that the attitude lacks, in the frame's axes, and the bias."""
        in_sun = self._to_sun * attitude
        for sensor in self._sensors:
            if (direction := sensor.direction) is not None:
                weight = sensor.noise_rad**-2
                self._sum_rad = self._sum_rad.plus(_turn_onto_z(in_sun.rotate(direction)), weight)
                self._weight += weight
        if (span_s := self._span_s) < _CORRECT_EVERY_S:
            return None
        x, y = (in_sun.inverse().rotate(axis) * -span_s for axis in (_X, _Y))
        noise = [self._walk_rad2_s * span_s] * 2 + [self._bias_walk * span_s] * 3
        self._errors.predict([(1.0, 0.0, *x), (0.0, 1.0, *y)], noise)
        total_rad, weight = self._sum_rad, self._weight
        self._sum_rad, self._weight, self._span_s = ZERO, 0.0, 0.0
        if not weight:
            return None
        seen_rad = (total_rad * (1 / weight))[:2]
        self._errors.allow_for_jump(seen_rad, 1 / weight)
        error = self._errors.measure(seen_rad, [1 / weight] * 2)
        return self._to_sun.inverse().rotate(Vec3(*error[:2])), Vec3(*error[2:])


def _turn_onto_z(direction: Vec3) -> Vec3:
    axis = direction.cross(_Z)
    angle_rad = math.atan2(abs(axis), direction.z)
    return axis * (angle_rad / abs(axis)) if abs(axis) else _X * angle_rad
