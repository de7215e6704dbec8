"""Fixed-length packets from the interface board, framed by a marker byte."""

from collections.abc import Sequence
from math import dist
from operator import itemgetter

from drivers.ln200.fixed_length import FixedLengthDecoder
from drivers.ln200.layout import BoardLayout
from drivers.ln200.sample import Sample, Scale


class BoardDecoder(FixedLengthDecoder):
    """Bytes in, samples out, with `None` in the place of each corrupt or lost packet.

    The marker alone cannot frame the stream: on a level table the high byte of delta-velocity z
    is 254 as well. The decoder locks only where several packets in a row also read as 1 g.
    """

    def __init__(self, layout: BoardLayout | None = None, scale: Scale | None = None) -> None:
        self._layout = layout or BoardLayout()
        self._struct, order = self._layout.unpacker()
        self._reorder = None if order == sorted(order) else itemgetter(*order)
        super().__init__(self._layout.length, scale or Scale())

    def _passes(self, stream: bytes, start: int) -> bool:
        return stream[start + self._layout.marker_index] == self._layout.marker_value

    def _unpack(self, packets: bytes) -> Sequence[Sample | None]:
        layout = self._layout
        words: list[Sample] = list(self._struct.iter_unpack(packets))
        if self._reorder:
            words = list(map(self._reorder, words))
        if layout.status_index is None:
            words = [(*sample[:6], 0) for sample in words]
        markers, marker = packets[layout.marker_index :: layout.length], layout.marker_value
        if markers.count(marker) == len(markers):
            return words
        return [w if seen == marker else None for seen, w in zip(markers, words, strict=True)]

    def _choose(self, fits: dict[int, Sample], bytes_left: int) -> int | None:
        if (last := self._plausibility.last) is not None:
            return min(fits, key=lambda offset: dist(fits[offset], last))
        return next(iter(fits)) if len(fits) == 1 else None
