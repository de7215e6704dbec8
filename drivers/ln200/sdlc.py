"""Native LN-200 frames, recovered from the raw SDLC bit stream.

Bits are held as a string of "0" and "1" in line order, so that finding flags and removing stuffed
zeros are string operations.
"""

import binascii
import struct
from typing import Literal

from drivers.ln200.sample import Sample

_FLAG = "01111110"
_SIX_ONES = "111111"  # Never inside a frame: the start of a flag or of an abort.
_FRAME_BYTES = 28
_LONGEST_FRAME_BITS = 8 * _FRAME_BYTES * 6 // 5 + len(_FLAG)
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def crc16_x25(data: bytes) -> int:
    """The frame check: the CCITT polynomial with its bits mirrored, then inverted."""
    crc = binascii.crc_hqx(data.translate(_MIRRORED), 0xFFFF)
    return int(f"{crc:016b}"[::-1], 2) ^ 0xFFFF


def destuff(bits: str) -> str:
    return bits.replace("111110", "11111")


def _decode(stuffed_bits: str) -> Sample | None:
    bits = destuff(stuffed_bits)
    if len(bits) != 8 * _FRAME_BYTES:
        return None
    frame = int(bits[::-1], 2).to_bytes(_FRAME_BYTES, "little")
    *words, word_sum, frame_check = struct.unpack("<14H", frame)
    if frame_check != crc16_x25(frame[:-2]) or word_sum != ~sum(words) & 0xFFFF:
        return None
    return struct.unpack_from("<6hH", frame)


class SdlcDecoder:
    """Bytes of eight line bits in, samples out, with `None` for each bad or aborted frame."""

    def __init__(self, bit_order: Literal["lsb_first", "msb_first"] = "lsb_first") -> None:
        self._mirror = bit_order == "lsb_first"
        self._bits = ""

    @property
    def buffered_bytes(self) -> int:
        """Never much more than one frame."""
        return len(self._bits) // 8

    def feed(self, data: bytes) -> list[Sample | None]:
        if not data:
            return []
        if self._mirror:
            data = data.translate(_MIRRORED)
        bits = self._bits + f"{int.from_bytes(data, 'big'):0{8 * len(data)}b}"

        samples: list[Sample | None] = []
        cursor = 0
        while (flag := bits.find(_FLAG, cursor)) >= 0:
            first = flag + len(_FLAG)
            limit = first + _LONGEST_FRAME_BITS
            ones = bits.find(_SIX_ONES, first, limit)
            deciding_bit = ones + len(_SIX_ONES) if ones >= 0 else limit
            if deciding_bit >= len(bits):
                self._bits = bits[flag:]
                return samples
            if ones < 0:
                samples.append(None)
                cursor = first
                continue
            cursor = ones - 1
            if cursor - first >= 8:  # Anything shorter is idle line, or one flag after another.
                closed = bits[deciding_bit] == "0"
                samples.append(_decode(bits[first:cursor]) if closed else None)
        self._bits = bits[max(cursor, len(bits) - len(_FLAG) + 1) :]
        return samples
