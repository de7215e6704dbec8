"""A client of OptiTrack's NatNet 3 and 4, for rigid bodies."""

import math
import struct
from typing import Any

from drivers.datagrams import datagrams, framed
from drivers.motion_capture.bodies import Bodies
from drivers.sensor import SensorReading
from drivers.transmission import Transmission

_CONNECT, _SERVER_INFO, _FRAME, _KEEP_ALIVE = 0, 1, 7, 10
_HEADER, _COUNT = struct.Struct("<2H"), struct.Struct("<I")
_VERSION = struct.Struct("<260x2B")
_RIGID_BODY = struct.Struct("<I7f4xH")
_MARKER_BYTES = 12
_SIZES_FROM = (4, 1)
_ASK_EVERY_S = 0.5
_NO_FRAMES = (
    "answers but sends no frames; if it streams by multicast, add ?group=239.255.42.99:1511 to its "
    "port, or set it to unicast"
)


class NatNet:
    """`body` is a rigid body's streaming ID. A server that falls silent is greeted again."""

    def __init__(self, body: str = "") -> None:
        self._bodies = Bodies(body)
        self._version: tuple[int, ...] | None = None
        """A frame does not say it, and cannot be read without it."""
        self._trouble, self._asked_s = "does not answer", -math.inf
        self._heard = self._streaming = False

    def read(self, data: bytes) -> SensorReading:
        for datagram in datagrams(data):
            try:
                self._take(_HEADER.unpack_from(datagram)[0], datagram[_HEADER.size :])
            except (struct.error, ValueError):
                self._trouble = "sends frames that do not fit its version of NatNet"
        return self._bodies.reading(self._trouble)

    def command(self, now_s: float) -> Transmission:
        if now_s < self._asked_s + _ASK_EVERY_S:
            return Transmission(b"", 1)
        kind, text = (_KEEP_ALIVE, b"") if self._streaming else (_CONNECT, b"Ping\0")
        if not self._heard:
            self._trouble = "does not answer"
        self._asked_s, self._heard, self._streaming = now_s, False, False
        return Transmission(framed(_HEADER.pack(kind, len(text)) + text), 1)

    def _take(self, kind: int, payload: bytes) -> None:
        self._heard = True
        if kind == _SERVER_INFO:
            major, minor = version = _VERSION.unpack_from(payload)
            self._version = version if major in (3, 4) else None
            unknown = f"speaks NatNet {major}.{minor}, and only 3 and 4 are known; use VRPN"
            self._trouble = _NO_FRAMES if self._version else unknown
        elif kind == _FRAME and self._version:
            for number, *pose, flags in _rigid_bodies(payload, self._version >= _SIZES_FROM):
                self._bodies.put(str(number), pose, tracked=bool(flags & 1))
            self._trouble, self._streaming = "", True


def _rigid_bodies(frame: bytes, has_sizes: bool) -> list[tuple[Any, ...]]:
    """They follow the frame's number, the marker sets and the loose markers."""

    def section(start: int) -> tuple[int, int]:
        """The count of its items, and where they begin."""
        return _COUNT.unpack_from(frame, start)[0], start + _COUNT.size * (1 + has_sizes)

    sets, at = section(_COUNT.size)
    for _ in range(sets):
        at = frame.index(b"\0", at) + 1
        at += _COUNT.size + _MARKER_BYTES * _COUNT.unpack_from(frame, at)[0]
    markers, at = section(at)
    bodies, at = section(at + _MARKER_BYTES * markers)
    return [_RIGID_BODY.unpack_from(frame, at + n * _RIGID_BODY.size) for n in range(bodies)]
