"""Turns the readings that captures allow into profile keys, and says what they leave open."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from drivers.ln200 import Scale, status_names
from simsat.bringup.doctor.sensor_fields import TRIPLE_BYTES, Placement, placements
from simsat.settings.gyro import Packet

_PUBLISHED = Packet()
_ROLL_OVER = "A second capture, with the table rolled over, settles it."


@dataclass(frozen=True)
class Layout:
    packet: Packet
    """The believed one if the captures bear it out, or else the likeliest."""
    one_g_counts: float
    ambiguities: tuple[str, ...]


def find_layout(captures: Sequence[bytes], believed: Packet, scale: Scale) -> Layout | None:
    """The captures are of one board at rest, in any attitudes."""
    readings = placements(captures[0], scale)
    for capture in captures[1:]:
        others = placements(capture, scale)
        readings = [both for one in readings for two in others if (both := one.confirmed_by(two))]
    # The native frame has the gyros right after the accelerometers.
    readings = sorted((each for each in readings if each.steady), key=lambda r: r.gyro_offset)
    if not readings:
        return None
    if reading := next((each for each in readings if _bears_out(each, believed)), None):
        packet = believed
    else:
        reading, packet = readings[0], _packet(readings[0])
    ambiguities = (
        *_word_ambiguities(readings, packet),
        *_marker_ambiguities(reading, packet),
        *_status_ambiguities(reading, packet),
    )
    return Layout(packet, math.hypot(*reading.forces[0]), ambiguities)


def _bears_out(reading: Placement, packet: Packet) -> bool:
    marker = _offset(packet, packet.marker_index)
    return (
        (packet.length, packet.byte_order) == (reading.length, reading.byte_order)
        and _offset(packet, packet.gyro_index) == reading.gyro_offset
        and reading.steady.get(marker) == packet.marker_value
        and (not reading.holds_data(marker) or marker == _marker(reading))
    )


def _packet(reading: Placement) -> Packet:
    """A stream does not show where a packet begins, and any start that splits no field will do."""
    length, marker, status = reading.length, _marker(reading), _status(reading)
    if status is not None and not _reads_healthy(reading, status):
        status = None
    fields = [(0, TRIPLE_BYTES), (reading.gyro_offset, TRIPLE_BYTES)]
    fields += [] if status is None else [(status, 2)]
    start = next(
        start
        for start in (marker - _PUBLISHED.marker_index, marker, 0)
        if all((offset - start) % length + size <= length for offset, size in fields)
    )
    return Packet(
        length=length,
        marker_index=(marker - start) % length,
        marker_value=reading.steady[marker],
        byte_order=reading.byte_order,
        accel_index=-start % length,
        gyro_index=(reading.gyro_offset - start) % length,
        status_index=None if status is None else (status - start) % length,
    )


def _marker(reading: Placement) -> int:
    """Any steady byte frames the stream. One inside a sensor word lasts only in this attitude."""

    def merit(offset: int) -> tuple[bool, bool, bool, int]:
        value = reading.steady[offset]
        is_published, is_filler = value == _PUBLISHED.marker_value, value in (0, 255)
        return not reading.holds_data(offset), is_published, not is_filler, offset

    return max(reading.steady, key=merit)


def _status(reading: Placement) -> int | None:
    """Where the status word would be if it follows the sensor words, as in the native frame."""
    offset, marker = reading.gyro_offset + TRIPLE_BYTES, _marker(reading)
    if offset == reading.length:  # The gyros come first.
        offset = TRIPLE_BYTES
    free = not any(reading.holds_data(n) or n == marker for n in (offset, offset + 1))
    return offset if free else None


def _steady_word(reading: Placement, offset: int) -> int | None:
    if offset in reading.steady and offset + 1 in reading.steady:
        pair = (reading.steady[offset], reading.steady[offset + 1])
        return int.from_bytes(pair, reading.byte_order)
    return None


def _reads_healthy(reading: Placement, offset: int) -> bool:
    word = _steady_word(reading, offset)
    return word is not None and not status_names(word)


def _word_ambiguities(readings: Sequence[Placement], packet: Packet) -> Iterator[str]:
    if len({(each.byte_order, each.forces) for each in readings}) > 1:
        further = "Rolling over has not told them apart." if readings[0].rolled_over else _ROLL_OVER
        yield f"More than one set of words reads as 1 g. {further}"
    elif len(readings) > 1:
        starts = sorted(_index(packet, each.gyro_offset) for each in readings)
        yield (
            f"The gyro words could start at any of bytes {', '.join(map(str, starts))}. No "
            "capture at rest can tell: turn the table by a known angle, and see which show it."
        )
    if not readings[0].gyro_flickers:
        yield "No three words flicker as live gyros do, so those chosen may be padding."


def _marker_ambiguities(reading: Placement, packet: Packet) -> Iterator[str]:
    marker = f"byte {packet.marker_index} (always {packet.marker_value})"
    if reading.holds_data(_offset(packet, packet.marker_index)):
        yield (
            f"Only sensor bytes are steady, so the marker, {marker}, is one of them and will "
            "change when the table tilts far. A capture with the table rolled over shows it."
        )
        return
    if reading.rolled_over:
        return
    published = _PUBLISHED.marker_value
    false_markers = [
        _index(packet, offset)
        for offset, value in reading.steady.items()
        if value == published and reading.holds_data(offset)
    ]
    ambiguity = f"The marker, {marker}, could be data that is steady only in this attitude."
    if false_markers and packet.marker_value == published:
        ambiguity += f" Byte {false_markers[0]}, the top of an accelerometer word, is such a 254."
    elif false_markers:
        ambiguity += (
            f" It stands in for the published 254, which may be byte {false_markers[0]}: "
            "the top of an accelerometer word, and no marker at all."
        )
    yield f"{ambiguity} {_ROLL_OVER}"


def _status_ambiguities(reading: Placement, packet: Packet) -> Iterator[str]:
    if packet.status_index is not None:
        yield (
            f"The status word at byte {packet.status_index} is assumed: a healthy one cannot be "
            "told from padding."
        )
        return
    ambiguity = "No status word is set, so the gyro's own failure reports will go unseen."
    offset = _status(reading)
    if offset is not None and (failures := status_names(_steady_word(reading, offset) or 0)):
        ambiguity += (
            f" If it is at byte {_index(packet, offset)}, it reports: {', '.join(failures)}."
        )
    yield ambiguity


def _offset(packet: Packet, index: int) -> int:
    return (index - packet.accel_index) % packet.length


def _index(packet: Packet, offset: int) -> int:
    return (offset + packet.accel_index) % packet.length
