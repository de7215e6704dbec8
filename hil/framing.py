"""The gyro's two wire formats, as the sending side makes them."""

import re
import struct
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hil.scenario import Packet

Counts = NDArray[np.int64]
"""One row a packet: delta-velocity x, y, z, then delta-angle x, y, z."""

_SDLC_BITS_PER_S = 1_000_000


class BoardFraming:
    def __init__(self, packet: Packet) -> None:
        self._packet = packet
        self._word = np.dtype("<i2" if packet.byte_order == "little" else ">i2")
        self._count_bytes = np.add.outer((packet.accel_index, packet.gyro_index), range(6)).ravel()

    def packets(self, counts: Counts, status: int) -> bytes:
        layout = self._packet
        packets = np.zeros((len(counts), layout.length), np.uint8)
        packets[:, self._count_bytes] = counts.astype(self._word, order="C").view(np.uint8)
        packets[:, layout.marker_index] = layout.marker_value
        if status and (at := layout.status_index) is not None:
            packets[:, at : at + 2] = list(status.to_bytes(2, layout.byte_order))
        return packets.tobytes()

    def corrupted(self, packet: bytes, where: float, keep_marker: bool) -> bytes:
        """Bytes out of step, which is how the corrupt rows of a real LN-200 log look."""
        shift = 1 + int(where * (len(packet) - 1))
        spoiled = bytearray(packet[shift:] + packet[:shift])
        marker = self._packet.marker_value
        spoiled[self._packet.marker_index] = marker if keep_marker else marker ^ shift
        return bytes(spoiled)


class SdlcFraming:
    """A packet here is one frame and the idle line after it, eight line bits to a byte."""

    def __init__(self, packet_rate_hz: float, bit_order: Literal["lsb_first", "msb_first"]) -> None:
        self._slot_bytes = int(_SDLC_BITS_PER_S / packet_rate_hz / 8)
        self._lsb_first = bit_order == "lsb_first"
        self._lead_bits = 0

    def packets(self, counts: Counts, status: int) -> bytes:
        return b"".join(self._slot(frame([*row, status, 0, 0, 0, 0, 0])) for row in counts.tolist())

    def corrupted(self, packet: bytes, where: float, keep_marker: bool) -> bytes:
        spoiled = bytearray(packet)
        spoiled[2 + int(where * 28)] ^= 0x10
        return bytes(spoiled)

    def _slot(self, frame_bytes: bytes) -> bytes:
        self._lead_bits = (self._lead_bits + 4) % 7  # Frames do not start on byte boundaries.
        bits = stuff("".join(f"{byte:08b}"[::-1] for byte in frame_bytes))
        line = f"{'1' * self._lead_bits}01111110{bits}01111110".ljust(8 * self._slot_bytes, "1")
        if self._lsb_first:
            return int(line[::-1], 2).to_bytes(self._slot_bytes, "little")
        return int(line, 2).to_bytes(self._slot_bytes, "big")


def stuff(bits: str) -> str:
    return re.sub("1{5}", r"\g<0>0", bits)


def frame(words: list[int]) -> bytes:
    """Twelve words, their inverted sum, and the X.25 frame check."""
    words = [word & 0xFFFF for word in words]
    payload = struct.pack("<13H", *words, 0xFFFF - sum(words) % 0x10000)
    crc = 0xFFFF
    for byte in payload:
        crc = crc >> 8 ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return payload + struct.pack("<H", crc ^ 0xFFFF)


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = crc >> 1 ^ (0x8408 if crc & 1 else 0)
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]
