"""What goes into the flight core each tick, and what comes out. All of it is recorded."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from msgspec import Meta, Struct

from simsat.flight.algebra import Quaternion, Vec3

Level = Literal["info", "warning", "error"]
Rest = Literal["at_rest", "moving", "unknown"]


class Inputs(Struct, frozen=True, gc=False):
    time_ns: int
    """Monotonic, from the first tick."""
    received: Annotated[tuple[bytes, ...], Meta(min_length=2, max_length=7)]
    """The gyro's, then each wheel's."""
    commands: tuple[str, ...] = ()
    """The operator's, as JSON text."""
    lost_ports: tuple[str, ...] = ()
    recorder_behind_s: float = 0.0
    law_stalled_in: str = ""
    """The calls to a user's code, such as "torque", that were broken off, joined by commas."""
    others: dict[str, bytes] = {}
    """What each of the profile's sensors sent, by its name, and a law in another program."""


class Outputs(Struct, frozen=True, gc=False, omit_defaults=True):
    """For each wheel: set the baud rate, then send the bytes. Empty if the core failed."""

    sent: tuple[bytes, ...]
    baud: tuple[int, ...]
    gyro_sent: bytes = b""
    gyro_baud: int = 0
    """Zero for a gyro that is only listened to."""
    others: dict[str, tuple[bytes, int]] = {}
    """The bytes and the baud rate for each of the `Inputs`' others that is sent anything."""


class GyroFrame(Struct, frozen=True, gc=False, omit_defaults=True):
    """Means over the tick's packets, in body axes, with bias and Earth rate still in."""

    valid: bool
    packets: int
    bad_packets: int
    status: int
    rate_rad_s: Vec3
    newest_rate_rad_s: Vec3
    accel_m_s2: Vec3
    field_ut: Vec3 | None = None


class WheelFrame(Struct, frozen=True, gc=False):
    valid: bool
    speed_rad_s: float
    """The mean over the tick before the one just ended. The last valid one, if not `valid`."""
    driven: bool
    command_rad_s: float
    status: int
    temperature_c: int
    saturates_in_s: float


class WheelFrames(Struct, frozen=True, gc=False):
    x: WheelFrame
    y: WheelFrame
    z: WheelFrame

    def __iter__(self) -> Iterator[WheelFrame]:
        return iter((self.x, self.y, self.z))


def wheel_frames(frames: Sequence[WheelFrame]) -> WheelFrames | tuple[WheelFrame, ...]:
    """Three go by name, and any other number in order."""
    return WheelFrames(*frames) if len(frames) == 3 else tuple(frames)


class Frame(Struct, frozen=True, gc=False):
    mode: int
    mode_name: str
    step: int
    """Of the maneuver, from 1. Zero outside one."""
    ready: bool
    """The preflight checks pass."""
    finished: bool
    faults: tuple[str, ...]
    gyro: GyroFrame
    wheels: WheelFrames | tuple[WheelFrame, ...]
    attitude: Quaternion
    euler_deg: Vec3
    target_deg: Vec3
    rate_rad_s: Vec3
    """Relative to the room. Comes from wheel momentum while the gyro is not valid."""
    gyro_bias_deg_h: Vec3
    torque_nm: Vec3
    """Asked of the wheels, after the limits."""
    outside_torque_nm: Vec3
    rest: Rest = "unknown"
    alarm: str = ""
    """Why someone must catch the table, if they must."""
    signals: dict[str, float] = {}
    """What the law and the filter logged in this tick, and what the sensors saw, by column."""


class Event(Struct, frozen=True, gc=False):
    level: Level
    name: str
    message: str
    command_id: str = ""
    """Of the command that this event accepts or refuses."""


class Result(Struct, frozen=True, gc=False):
    outputs: Outputs
    frame: Frame
    events: list[Event]
