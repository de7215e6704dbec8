"""Keeps a sensor's driver from taking the flight software down with it."""

import math
from collections.abc import Callable, Iterable

from drivers.guard import Call, Guard, directly
from drivers.sensor import Sensor, SensorReading, TalkingSensor
from drivers.transmission import Transmission

_LENGTH_TOLERANCE = 0.1


class GuardedSensor:
    """A driver that fails is dropped for good. One whose port comes back is built anew."""

    def __init__(self, make: Callable[[], Sensor], baud: int, call: Call = directly) -> None:
        self._make, self._guard = make, Guard(call, baud)
        self._driver: Sensor | None = make()

    def read(self, data: bytes, *, lost: bool = False) -> SensorReading:
        if lost:
            self._driver = None
            return SensorReading(trouble="has lost its port or its server")
        driver = self._driver = self._driver or self._guard.attempt("build", self._make)
        if driver and (reading := self._guard.attempt("read", lambda: _unit(driver.read(data)))):
            return reading
        return SensorReading(trouble=self._guard.failure)

    def command(self, now_s: float) -> Transmission:
        if isinstance(driver := self._driver, TalkingSensor):
            return self._guard.transmission(lambda: driver.command(now_s))
        return Transmission(b"", self._guard.baud)


def _unit(reading: SensorReading) -> SensorReading:
    """In plain numbers of unit length. Servers send NaN or zeros for a body that they have lost."""
    if reading.attitude is not None:
        (w, x, y, z), length = _with_length(reading.attitude)
        if abs(length - 1) < _LENGTH_TOLERANCE:
            return SensorReading(attitude=(w / length, x / length, y / length, z / length))
    elif reading.vector is not None:
        (x, y, z), length = _with_length(reading.vector)
        if 0 < length < math.inf:
            return SensorReading(vector=(x / length, y / length, z / length))
    else:
        return SensorReading(trouble=str(reading.trouble))
    return SensorReading(trouble="sends numbers that are no attitude or direction")


def _with_length(parts: Iterable[float]) -> tuple[list[float], float]:
    numbers = list(map(float, parts))
    return numbers, math.hypot(*numbers)
