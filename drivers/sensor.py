"""What the flight software needs of an attitude or vector sensor's driver (docs/sensors.md).

As for a gyro, a driver does no I/O and reads no clock, and no bytes may make it grow without bound.
"""

from typing import Protocol, runtime_checkable

from msgspec import Struct

from drivers.transmission import Transmission


class SensorReading(Struct, frozen=True, gc=False):
    """The newest measurement since the last reading. With none, both are None."""

    attitude: tuple[float, float, float, float] | None = None
    """A quaternion, scalar first, that takes the sensor's axes into those of its own room."""
    vector: tuple[float, float, float] | None = None
    """Or a direction that is fixed in the room, such as a lamp's, in the sensor's axes."""
    trouble: str = ""
    """Why there is no measurement, if that is known, as the rest of "the sensor ..."."""


class Sensor(Protocol):
    def read(self, data: bytes) -> SensorReading:
        """Called once a tick, with all that the port has received since the last call."""


@runtime_checkable
class TalkingSensor(Sensor, Protocol):
    """One that has to be set up or polled."""

    def command(self, now_s: float) -> Transmission:
        """Called after each `read`, with a monotonic time."""
