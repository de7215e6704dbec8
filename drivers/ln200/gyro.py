"""Turns the packets of one interval into one reading in SI units."""

from operator import ne
from typing import Protocol, cast

from drivers.gyro import GyroReading
from drivers.ln200.board import BoardDecoder
from drivers.ln200.sample import FAILURE_BITS, Sample, Scale, status_names


class Decoder(Protocol):
    def feed(self, data: bytes) -> list[Sample | None]: ...


class Ln200:
    """An LN-200. Feed it whatever has arrived, as often as a reading is wanted.

    Args:
        decoder: `BoardDecoder` (the default) for the interface board, `SdlcDecoder` or
            `PayloadDecoder`.
        scale: The packet rate and the size of a count.
        frozen_after: So many identical packets in a row are a freeze. 0 turns that test off.
    """

    def __init__(
        self, decoder: Decoder | None = None, scale: Scale | None = None, frozen_after: int = 8
    ) -> None:
        scale = scale or Scale()
        self._decoder = decoder or BoardDecoder(scale=scale)
        self._rad_s = scale.rad_s_per_count
        self._m_s2 = scale.m_s2_per_count
        self._frozen_after = frozen_after
        self._last: Sample | None = None
        self._repeats = 0

    def read(self, data: bytes) -> GyroReading:
        """The mean rate (rad/s) and specific force (m/s²) of the packets that `data` completes.

        The last good packet stands in for each bad one.
        """
        samples = self._decoder.feed(data)
        filled, bad_packets, most_repeats = self._zero_order_hold(samples)
        if not filled:
            return GyroReading(len(samples), bad_packets)
        fx = fy = fz = wx = wy = wz = 0
        status = FAILURE_BITS
        for ax, ay, az, p, q, r, word in filled:
            fx, fy, fz = fx + ax, fy + ay, fz + az
            wx, wy, wz = wx + p, wy + q, wz + r
            status &= word
        newest = self._rad_s
        rad_s, m_s2 = newest / len(filled), self._m_s2 / len(filled)
        return GyroReading(
            len(samples),
            bad_packets,
            0 < self._frozen_after <= most_repeats + 1,
            status,
            (wx * rad_s, wy * rad_s, wz * rad_s),
            (p * newest, q * newest, r * newest),
            (fx * m_s2, fy * m_s2, fz * m_s2),
            None,
            f"reports: {', '.join(status_names(status))} failed" if status else "",
        )

    def _zero_order_hold(self, samples: list[Sample | None]) -> tuple[list[Sample], int, int]:
        """The samples with gaps filled, how many were bad, and the most repeats in a row."""
        last, repeats, most_repeats, bad = self._last, self._repeats, 0, 0
        if samples and all(samples) and all(map(ne, samples, [last, *samples])):  # As most are.
            self._last, self._repeats = samples[-1], 0
            return cast("list[Sample]", samples), 0, 0
        filled = []
        for sample in samples:
            if sample is not None and sample != last:
                last, repeats = sample, 0
            else:
                bad += sample is None
                repeats += sample is not None
                most_repeats = max(most_repeats, repeats)
            if last is not None:
                filled.append(last)
        self._last, self._repeats = last, repeats
        return filled, bad, most_repeats
