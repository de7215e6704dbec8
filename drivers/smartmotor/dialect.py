"""What differs between the motor classes: command words, status bits and scales."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

from drivers.wheel import Status


@dataclass(frozen=True)
class Dialect:
    motor_class: int
    poll: bytes
    """Asks for the position, then the status word."""
    go: bytes
    """Sets a velocity and starts towards it."""
    set_acceleration: str
    acceleration_step: int
    release_limits: tuple[str, ...]
    status_bits: tuple[int, int, int, int]
    """The bit behind each flag of `Status`, in order."""
    other_trips: tuple[tuple[int, str], ...] = ()
    """The bit and the name of each further fault that shuts the servo down."""
    ready_bit: int | None = None
    top_baud: int = 38400

    def poll_and_go(self, setpoint_before_status: bool) -> bytes:
        """A tick's commands when it has a new setpoint, which takes the place of `%d`.

        The position comes first, so that its timing does not depend on the setpoint's digits. The
        status comes before `G`, which turns on a servo that had dropped out. With only `G` after
        it, its reply outlasts the rest of the commands, so a motor that answers has the new speed.
        """
        (position, status), (velocity, start) = self.poll.split(), self.go.split()
        middle = (velocity, status) if setpoint_before_status else (status, velocity)
        return b" ".join((position, *middle, start, b""))

    def status(self, word: int) -> Status:
        servo_off, _, hot, overcurrent = (bool(word >> bit & 1) for bit in self.status_bits)
        return Status(word, servo_off, bool(self.trips(word)), hot, overcurrent)

    def trips(self, word: int) -> list[str]:
        """Why the servo cannot run, by a status word."""
        named = ((self.status_bits[1], "position error"), *self.other_trips)
        causes = [name for bit, name in named if word >> bit & 1]
        # A drive is also not ready when hot, or before its unwired limit switches are turned off.
        explained = causes or word >> self.status_bits[2] & 1 or word & _LIMIT_SWITCH_BITS
        if self.ready_bit is not None and not (word >> self.ready_bit & 1 or explained):
            return ["drive not ready"]
        return causes


_LIMIT_SWITCH_BITS = 0xF000
CLASS_4 = Dialect(4, b"RP RW ", b"V=%d G ", "A", 1, ("UCI", "UDI"), (7, 5, 6, 14))
CLASS_5 = Dialect(
    *(5, b"RPA RW(0) ", b"VT=%d G ", "ADT", 2, ("EIGN(2)", "EIGN(3)"), (1, 6, 5, 4)),
    other_trips=((3, "bus voltage fault"), (7, "velocity limit"), (9, "dE/dt fault")),
    ready_bit=0,
    top_baud=115200,
)

_FIXED_POINT = 65536
_RSP_REPLY = re.compile(rb"(?<!\d)(0?[1-9]\d{3,5})/(\w[\w.]*)$")
_LATER_CLASS = re.compile(r"([56])\.")  # Class 4 firmware is named like 412, 4.15 or Q3.


@dataclass(frozen=True)
class Identity:
    """A motor as it describes itself."""

    dialect: Dialect
    firmware: str
    servo_rate_hz: float
    counts_per_rev: int

    @classmethod
    def from_reply(cls, reply: bytes, counts_per_rev: int) -> "Identity | None":
        """Read an `RSP` reply: the servo period in units of 10 ns, a slash, and the firmware."""
        match = _RSP_REPLY.search(reply.strip())
        if match is None:
            return None
        firmware = match[2].decode()
        dialect = CLASS_5 if _LATER_CLASS.match(firmware) else CLASS_4
        return cls(dialect, firmware, 1e8 / int(match[1]), counts_per_rev)

    @property
    def motor_class(self) -> int:
        """Class 6 is driven as Class 5 is."""
        later = _LATER_CLASS.match(self.firmware)
        return int(later[1]) if later else self.dialect.motor_class

    @cached_property
    def rad_per_count(self) -> float:
        return math.tau / self.counts_per_rev

    @cached_property
    def rad_s_per_unit(self) -> float:
        return self.rad_per_count * self.servo_rate_hz / _FIXED_POINT

    def acceleration_units(self, acceleration_rad_s2: float) -> int:
        units = max(1, round(acceleration_rad_s2 / (self.rad_s_per_unit * self.servo_rate_hz)))
        return units + units % self.dialect.acceleration_step
