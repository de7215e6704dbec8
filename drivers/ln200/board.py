"""Fixed-length packets from the interface board, framed by a marker byte."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from math import dist
from operator import itemgetter
from typing import Literal

from drivers.ln200.plausibility import Plausibility
from drivers.ln200.sample import Sample, Scale

_PACKETS_TO_LOCK = 4
_BAD_PACKETS_TO_UNLOCK = 2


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


class BoardDecoder:
    """Bytes in, samples out, with `None` in the place of each corrupt or lost packet.

    The marker alone cannot frame the stream: on a level table the high byte of delta-velocity z
    is 254 as well. The decoder locks only where several packets in a row also read as 1 g.
    """

    def __init__(self, layout: BoardLayout | None = None, scale: Scale | None = None) -> None:
        self._layout = layout or BoardLayout()
        self._struct, order = self._layout.unpacker()
        self._reorder = None if order == sorted(order) else itemgetter(*order)
        self._plausibility = Plausibility(scale or Scale())
        self._buffer = b""
        self.locked = False

    @property
    def buffered_bytes(self) -> int:
        """Always less than five packets."""
        return len(self._buffer)

    def feed(self, data: bytes) -> list[Sample | None]:
        stream, length = self._buffer + data, self._layout.length
        samples: list[Sample | None] = []
        start = 0
        while len(stream) - start >= length * (1 if self.locked else _PACKETS_TO_LOCK + 1):
            start = (self._follow if self.locked else self._search)(stream, start, samples)
        self._buffer = stream[start:]
        return samples

    def _follow(self, stream: bytes, start: int, samples: list[Sample | None]) -> int:
        """Decode until the bytes or the lock run out. Returns where it stopped."""
        length, marker = self._layout.length, self._layout.marker_value
        markers, words = self._unpack(stream, start, (len(stream) - start) // length)
        marked: Iterable[Sample | None] = words
        if markers.count(marker) < len(markers):
            marked = (w if seen == marker else None for seen, w in zip(markers, words, strict=True))
        sifted = self._plausibility.sift(marked, _BAD_PACKETS_TO_UNLOCK)
        self.locked = self._plausibility.bad_in_a_row < _BAD_PACKETS_TO_UNLOCK
        samples += sifted
        return start + len(sifted) * length

    def _search(self, stream: bytes, start: int, samples: list[Sample | None]) -> int:
        """Try each alignment within one packet's length. Returns where to go on."""
        length = self._layout.length
        fits: dict[int, Sample] = {}
        for offset in range(length):
            if stream[start + offset + self._layout.marker_index] == self._layout.marker_value:
                markers, stretch = self._unpack(stream, start + offset, _PACKETS_TO_LOCK)
                if len(set(markers)) == 1 and self._plausibility.could_be_aligned(stretch):
                    fits[offset] = stretch[0]

        last = self._plausibility.last
        if last is not None and fits:
            skip = min(fits, key=lambda offset: dist(fits[offset], last))
        else:
            skip = next(iter(fits)) if len(fits) == 1 else length
        if skip < length:
            self.locked, self._plausibility.bad_in_a_row = True, 0
        if 2 * skip > length:
            samples.append(None)
        return start + skip

    def _unpack(self, stream: bytes, start: int, count: int) -> tuple[bytes, list[Sample]]:
        layout = self._layout
        packets = stream[start : start + count * layout.length]
        words = list(self._struct.iter_unpack(packets))
        if self._reorder:
            words = list(map(self._reorder, words))
        if layout.status_index is None:
            words = [(*sample, 0) for sample in words]
        return packets[layout.marker_index :: layout.length], words
