"""The torques that the laboratory puts on the table apart from gravity, and its magnetic field."""

import math
from functools import lru_cache, partial
from random import Random

from hil.noise import normals
from hil.scenario import ZERO, Room, Vector


class RoomTorque:
    """A steady torque, a sine, and a first-order Gauss-Markov draught, in body axes."""

    def __init__(self, room: Room, random: Random) -> None:
        self._random, self._normals = random, normals(random)
        self._steady_nm, self._sine_nm = room.steady_torque_nm, room.sine_torque_nm
        self._sine_period_s, self._switch_s = room.sine_period_s, room.draught_switch_s
        self._draught = [next(self._normals) * sigma for sigma in room.draught_nm]
        self._renewal = lru_cache(maxsize=1)(partial(_renewal, room))
        self._blowing = True

    def over(self, start_s: float, step_s: float) -> Vector:
        """The torque to hold for the next step."""
        (x, y, z), draws = self._draught, self._normals
        kept, fresh = self._renewal(step_s)
        self._draught = [
            kept * x + next(draws) * fresh[0],
            kept * y + next(draws) * fresh[1],
            kept * z + next(draws) * fresh[2],
        ]
        if self._switch_s and self._random.random() < step_s / self._switch_s:
            self._blowing = not self._blowing

        sine = math.sin(math.tau * (start_s + step_s / 2) / self._sine_period_s)
        steady, wave = self._steady_nm, self._sine_nm
        x, y, z = self._draught if self._blowing else (0.0, 0.0, 0.0)
        return (
            steady[0] + wave[0] * sine + x,
            steady[1] + wave[1] * sine + y,
            steady[2] + wave[2] * sine + z,
        )


def _renewal(room: Room, step_s: float) -> tuple[float, list[float]]:
    """The share of the draught that outlasts a step, and the spread of what is new on each axis."""
    kept = math.exp(-step_s / room.draught_time_s)
    return kept, [math.sqrt(1 - kept * kept) * sigma for sigma in room.draught_nm]


class MagneticField:
    def __init__(self, room: Room) -> None:
        self.in_room_ut = room.field_ut
        self.on_board_ut = ZERO
        """What the rods add at the magnetometer, in body axes."""

    def add(self, field_ut: Vector, sign: int) -> None:
        x, y, z = (a + sign * b for a, b in zip(self.in_room_ut, field_ut, strict=True))
        self.in_room_ut = x, y, z
