"""What the flight software needs of a wheel's driver. docs/porting.md shows how to write one.

A driver does no I/O and reads no clock, so that a recording replays exactly. No bytes may make it
raise, or grow without bound. Nothing that it sends unasked may change the wheel's speed.
"""

from typing import NamedTuple, Protocol, runtime_checkable

from msgspec import Struct

from drivers.transmission import Transmission


class Status(NamedTuple):
    word: int = 0
    """The device's own bits, for the recording."""
    servo_off: bool = False
    tripped: bool = False
    """A fault has shut the servo down. Latched."""
    hot: bool = False
    overcurrent: bool = False


class WheelReading(Struct, frozen=True, gc=False):
    online: bool
    """The device is set up, and takes speeds."""
    speed_rad_s: float | None
    """`None` if this tick brought no believable one."""
    angle_rad: float = 0.0
    """At the last answered poll, unwrapped, from where the motor came online."""
    silent_s: float = 0.0
    """Since the last understood reply."""
    status: Status = Status()
    temperature_c: int = 0
    dropped_out: bool = False
    """The servo is off although it was told to go."""
    was_reset: bool = False
    """True for one reading, when a motor that had been online is found as at power-up."""
    unparsed: bytes = b""
    """A reply in these bytes that made no sense."""
    late_share: float = 0.0
    """Of the recent polls, those whose answer did not come before the next was due."""
    supply_v: float | None = None
    """If it was read in this tick."""


class Wheel(Protocol):
    """The least that will do. Its readings need only `online` and the tick's `speed_rad_s`."""

    def read(self, now_s: float, data: bytes) -> WheelReading:
        """Called once a tick, with a monotonic time and all that the port has received."""

    def command(self, speed_rad_s: float | None = None) -> Transmission:
        """Called after each `read`. The wheel ramps to the speed and keeps it. None only polls."""


@runtime_checkable
class PolledWheel(Wheel, Protocol):
    """One that is asked for its position every tick, and so knows more of itself.

    Its speed is the mean between its last two polls, and it fills in all of a reading.
    `drivers.speed_only.SpeedOnly` makes one of any other `Wheel`.
    """

    confirmed: bool
    """It has answered everything sent so far, so it holds the last speed commanded."""

    @property
    def seen(self) -> bool:
        """It has been online at some time."""

    @property
    def obstacle(self) -> str:
        """Why a motor that answers is not online, as the rest of "the motor ...". Else empty."""

    @property
    def trip(self) -> str:
        """What has shut its servo down, and how the wheel then slows, after "has tripped"."""

    @property
    def settled(self) -> bool:
        """Online for long enough that `steady_speed_rad_s` is known."""

    @property
    def steady(self) -> bool:
        """Settled, and at constant speed."""

    def steady_speed_rad_s(self) -> float:
        """The first speed to command, so that a wheel that already spins is not jerked."""

    def reconnect(self) -> None:
        """Set the motor up afresh, which also clears its latched faults."""
