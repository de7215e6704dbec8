"""The shape of the interface board's packets."""

import struct
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class BoardLayout:
    """Where things are in a packet. Only the length and the marker are published."""

    length: int = 21
    marker_index: int = 2
    marker_value: int = 254
    byte_order: Literal["little", "big"] = "little"
    accel_index: int = 3
    gyro_index: int = 9
    status_index: int | None = 15

    def __post_init__(self) -> None:
        if not 0 <= self.marker_index < self.length:
            raise ValueError("the marker lies outside the packet")
        self.unpacker()

    def unpacker(self) -> tuple[struct.Struct, list[int]]:
        """A struct for one packet, and where each word of a `Sample` lands in its result."""
        starts = [first + 2 * n for first in (self.accel_index, self.gyro_index) for n in range(3)]
        if self.status_index is not None:
            starts.append(self.status_index)
        layout, end = "<" if self.byte_order == "little" else ">", 0
        for start in sorted(starts):
            if start < end or start + 2 > self.length:
                raise ValueError(f"the word at byte {start} overlaps another or leaves the packet")
            layout += f"{start - end}x{'H' if start == self.status_index else 'h'}"
            end = start + 2
        order = [sorted(starts).index(start) for start in starts]
        return struct.Struct(f"{layout}{self.length - end}x"), order
