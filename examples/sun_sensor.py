"""A driver for a sensor that prints lines whose last three numbers point to a lamp."""

from drivers.sensor import SensorReading
from simsat.settings.profile import Profile

_LONGEST_LINE = 200


class SunSensor:
    def __init__(self, profile: Profile, name: str) -> None:
        self.unfinished = b""

    def read(self, data: bytes) -> SensorReading:
        *lines, rest = (self.unfinished + data).split(b"\n")
        self.unfinished = rest[-_LONGEST_LINE:]
        try:
            x, y, z = map(float, lines[-1].split()[-3:])
        except (IndexError, ValueError):
            return SensorReading()
        return SensorReading(vector=(x, y, z))
