"""What the flight software needs of a board's driver. docs/actuators.md shows how to write one.

A board switches fans, valves or rods, or steps trim masses. Its safe state is off, and it must go
there by itself when the commands stop, since a program that is killed sends nothing more. As for a
wheel, a driver does no I/O and reads no clock, and no bytes may make it grow without bound.
"""

from collections.abc import Mapping
from typing import Protocol

from msgspec import Struct

from drivers.transmission import Transmission


class BoardReading(Struct, frozen=True, gc=False):
    answered: bool = False
    """The board was heard in this tick. If not, only `trouble` counts."""
    timeout_s: float | None = None
    """After so long without a command it switches everything off, as it has said or shown."""
    positions: dict[int, int] = {}
    """Each stepper's count by its channel, if that is known."""
    supply_v: float | None = None
    trouble: str = ""
    """Why it cannot be used, as the rest of "the board ..."."""
    assumed: frozenset[int] = frozenset()
    """The channels whose position is the profile's, since the board has lost its count."""


class Board(Protocol):
    def read(self, now_s: float, data: bytes) -> BoardReading:
        """Called once a tick, with a monotonic time and all that the port has received."""

    def command(self, outputs: Mapping[int, float]) -> Transmission:
        """Called after each `read`, with a value for each channel.

        An actuator's is its drive from -1 to 1, and 0 is off. A stepper's is the count to go to,
        and one that is left out stops where it is.
        """
