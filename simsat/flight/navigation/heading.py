"""Heading from the magnetic field, which also tells when the field cannot be trusted.

The field is taken to be the same everywhere that the sensor goes, and to stay as it was found in
the first seconds. Its level part defines north. A reading whose level or vertical part has changed
in size is disturbed. One that has only turned is caught by the filter, since the gyro disagrees.
"""

import math

from simsat.flight.algebra import ZERO, Mat3, Quaternion, Vec3, wrapped
from simsat.settings.profile import Attitude

_LEARNING_S = 5.0
_LEAST_SINE = 0.1  # Of the angle between the field and the vertical.
_LEAST_CLEAN_SHARE = 0.9


def triad(first: Vec3, second: Vec3, first_in_room: Vec3, second_in_room: Vec3) -> Quaternion:
    """The attitude that takes two vectors in body axes into the room's, matching the first exactly.

    Raises:
        ValueError: The two are nearly parallel, and so leave a turn about them open.
    """
    in_body, in_room = _axes(first, second), _axes(first_in_room, second_in_room).transposed()
    x, y, z = (in_room @ column for column in in_body.transposed())  # The body's axes.
    return Quaternion.from_euler(
        math.atan2(y.z, z.z), math.atan2(-x.z, math.hypot(y.z, z.z)), math.atan2(x.y, x.x)
    )


def _axes(first: Vec3, second: Vec3) -> Mat3:
    across = first.cross(second)
    if abs(across) <= _LEAST_SINE * abs(first) * abs(second):
        raise ValueError("the two vectors are nearly parallel")
    along, across = first / abs(first), across / abs(across)
    return Mat3((along, across, along.cross(across)))


class Compass:
    def __init__(self, settings: Attitude) -> None:
        self._north_rad = 0.0
        self._hard_iron_ut, self._tolerance = Vec3(*settings.hard_iron_ut), settings.field_tolerance
        self._level_ut = self._down_ut = self._learnt_s = 0.0
        self._sum_ut, self._clean_s = ZERO, 0.0

    def align(self, force_m_s2: Vec3, field_ut: Vec3) -> Quaternion | None:
        """By TRIAD. None if the field is too steep, or unlike the one that was learnt."""
        field, north = field_ut - self._hard_iron_ut, self._north_rad
        in_room = Vec3(0.0, 0.0, -1.0), Vec3(math.cos(north), math.sin(north), 0.0)
        try:
            attitude = triad(force_m_s2, field, *in_room)
        except ValueError:
            return None
        return attitude if self._is_clean(attitude.rotate(field)) else None

    def turn_room(self, turn: Quaternion, yaw_rad: float) -> None:
        self._north_rad, self._sum_ut = self._north_rad + yaw_rad, turn.rotate(self._sum_ut)

    def observe(self, attitude: Quaternion, field_ut: Vec3, rate_rad_s: Vec3, dt_s: float) -> None:
        """Take in the mean field of the tick that ends at `attitude`."""
        field = field_ut - self._hard_iron_ut
        in_room = attitude.rotate(field.plus(rate_rad_s.cross(field), -dt_s / 2))
        if self._learnt_s < _LEARNING_S:
            self._learnt_s += dt_s
            share = dt_s / self._learnt_s
            self._level_ut += (math.hypot(in_room.x, in_room.y) - self._level_ut) * share
            self._down_ut += (in_room.z - self._down_ut) * share
        if self._is_clean(in_room):
            self._sum_ut, self._clean_s = self._sum_ut.plus(in_room, dt_s), self._clean_s + dt_s

    def yaw_error_rad(self, span_s: float) -> float | None:
        """The turn that the attitude lacked since the last call, if the field was clean."""
        total, clean_s, self._sum_ut, self._clean_s = self._sum_ut, self._clean_s, ZERO, 0.0
        if clean_s < _LEAST_CLEAN_SHARE * span_s or abs(total.z) * _LEAST_SINE >= _level(total):
            return None
        return wrapped(self._north_rad - math.atan2(total.y, total.x))

    def _is_clean(self, in_room_ut: Vec3) -> bool:
        change = math.hypot(_level(in_room_ut) - self._level_ut, in_room_ut.z - self._down_ut)
        learnt = math.hypot(self._level_ut, self._down_ut)
        return self._learnt_s < _LEARNING_S or change <= self._tolerance * learnt


def _level(vector: Vec3) -> float:
    return math.hypot(vector.x, vector.y)
