"""Finds the settings under which an LN-200's bytes make sense: baud rate, framing and scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.serial_port import SerialPort
from simsat.bringup.doctor.capture import Capture, listen
from simsat.bringup.doctor.layout import find_layout
from simsat.bringup.doctor.native_frames import Checksum, NativeFrames, find_payloads, find_sdlc
from simsat.runtime.connection import Clock, Port
from simsat.settings.gyro import Gyro

BAUDS = (
    *(115_200, 230_400, 460_800, 921_600, 57_600, 38_400, 19_200),
    *(250_000, 500_000, 1_000_000, 1_500_000, 2_000_000, 3_000_000),
)
_RATE_TOLERANCE = 0.01
_PACKET_RATES_HZ = (50.0, 100.0, 200.0, 250.0, 360.0, 400.0, 500.0, 800.0, 1000.0)
_CAPTURE_S = 3.0  # Outlasts a freeze.
_PROBE_PACKETS = 120
_SHORTEST_PROBE_S = 0.3
_PACKET_BITS = 210
_BITS_PER_BYTE = 10


@dataclass(frozen=True)
class Link:
    gyro: Gyro
    """The believed settings, changed where the capture contradicts them."""
    packet_rate_hz: float | None
    ambiguities: tuple[str, ...] = ()
    checksums: tuple[Checksum, ...] = ()


def search_baud(port: Port, clock: Clock, believed: Gyro) -> tuple[Capture, Gyro]:
    """A capture at the baud rate that makes sense of it, or else at the believed one."""
    capture = listen(port, clock, believed.line_baud, _CAPTURE_S)
    sets_baud = not isinstance(port, SerialPort) or port.sets_baud
    # A wrong rate gives junk and never silence, so silence is not worth a search.
    if not (capture.pieces and sets_baud) or understand(capture, believed):
        return capture, believed
    for baud in BAUDS * 2:  # Twice, as a freeze may hide the right one.
        probe_s = max(_PROBE_PACKETS * _PACKET_BITS / baud, _SHORTEST_PROBE_S)
        if understand(listen(port, clock, baud, probe_s), believed):
            return listen(port, clock, baud, _CAPTURE_S), believed.model_copy(update={"baud": baud})
    return capture, believed


def understand(capture: Capture, believed: Gyro, earlier: Sequence[Capture] = ()) -> Link | None:
    """`earlier` captures, made in other attitudes, narrow down a board's layout."""
    # Payloads would pass for a board's packets too, with some steady byte as the marker.
    if frames := find_sdlc(capture) or find_payloads(capture, believed):
        return _as_native(capture, believed, frames)
    return _as_board(capture, believed, earlier)


def _as_board(capture: Capture, believed: Gyro, earlier: Sequence[Capture]) -> Link | None:
    captures = [each.data for each in (capture, *earlier)]
    layout = find_layout(captures, believed.packet, believed.scale)
    if layout is None:
        return None
    rate_hz = capture.bytes_per_s and capture.bytes_per_s / layout.packet.length
    gyro = _revised(believed, capture, layout.packet.length, protocol="board", packet=layout.packet)
    doublings = round(math.log2(gyro.scale.one_g_counts / layout.one_g_counts))
    count_m_s = gyro.velocity_m_s_per_count * 2.0**doublings
    gyro = gyro.model_copy(update={"velocity_m_s_per_count": count_m_s})
    return Link(gyro, rate_hz, layout.ambiguities)


def _as_native(capture: Capture, believed: Gyro, frames: NativeFrames) -> Link:
    off = {each.key: False for each in frames.checksums if each.follows_another_rule}
    gyro = _revised(believed, capture, frames.bytes_per_frame, **frames.settings, **off)
    rate_hz = capture.bytes_per_s and capture.bytes_per_s / frames.bytes_per_frame
    return Link(gyro, rate_hz, checksums=frames.checksums)


def _revised(believed: Gyro, capture: Capture, packet_bytes: float, **changes: object) -> Gyro:
    """A measured rate is adopted only if units are built for it; any other means lost packets."""
    measured_hz = (capture.bytes_per_s or 0) / packet_bytes
    for rate_hz in (believed.packet_rate_hz, *_PACKET_RATES_HZ):
        if abs(measured_hz / rate_hz - 1) < _RATE_TOLERANCE + 3 * capture.rate_sigma:
            changes["packet_rate_hz"] = rate_hz
            break
    gyro = believed.model_copy(update=changes)

    # A file, a socket or a USB bridge makes sense at any baud rate, even one too slow for it.
    needed_baud = _BITS_PER_BYTE * packet_bytes * gyro.packet_rate_hz
    heard = capture.bytes_per_s is not None and believed.line_baud >= needed_baud
    baud = believed.line_baud if heard else gyro.line_baud
    if baud < needed_baud and gyro.protocol == "sdlc":
        baud = Gyro(protocol="sdlc").line_baud
    return gyro if baud == gyro.line_baud else gyro.model_copy(update={"baud": baud})
