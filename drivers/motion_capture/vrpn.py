"""A VRPN client over TCP alone, for `vrpn_Tracker Pos_Quat`."""

import struct

from drivers.motion_capture.bodies import Bodies
from drivers.sensor import SensorReading
from drivers.transmission import Transmission

_COOKIE = b"vrpn: ver. 07.35  0".ljust(24, b"\0")
_ANY_COOKIE = b"vrpn: ver. "
_HEADER = struct.Struct(">5i4x")  # Length, seconds, microseconds, sender, type.
_POSE = struct.Struct(">i4x7d")
_SENDER, _TYPE = -1, -2
_POSE_TYPE = "vrpn_Tracker Pos_Quat"
_LONGEST_MESSAGE = 65_536
_MOST_NAMES = 2000
_NOT_VRPN = "sends something that is not VRPN; check its port, which is usually 3883"


class Vrpn:
    """`body` is a tracker's name, or NAME:N for any but its first sensor."""

    def __init__(self, body: str = "") -> None:
        self._bodies, self._buffer = Bodies(body), b""
        self._names: dict[tuple[int, int], str] = {}
        """Of the senders and the types, by kind and number."""
        self._trouble = "does not answer"
        self._greeting = _COOKIE + _description(_TYPE, _POSE_TYPE)
        if body:
            self._greeting += _description(_SENDER, body.partition(":")[0])

    def read(self, data: bytes) -> SensorReading:
        buffer, start = self._buffer + data, 0
        while len(buffer) - start >= _HEADER.size:
            if buffer.startswith(_ANY_COOKIE, start):
                start += len(_COOKIE)
                continue
            length, _, _, sender, kind = _HEADER.unpack_from(buffer, start)
            if not _HEADER.size <= length <= _LONGEST_MESSAGE:
                start, self._trouble = len(buffer), _NOT_VRPN
            elif (end := start + _padded(length)) <= len(buffer):
                self._take(sender, kind, buffer[start + _HEADER.size : start + length])
                start, self._trouble = end, ""
            else:
                break
        self._buffer = buffer[start:]
        return self._bodies.reading(self._trouble)

    def command(self, now_s: float) -> Transmission:
        greeting, self._greeting = self._greeting, b""
        return Transmission(greeting, 1)

    def _take(self, sender: int, kind: int, body: bytes) -> None:
        if kind in (_SENDER, _TYPE):
            if len(self._names) < _MOST_NAMES:
                name = body[4:260].partition(b"\0")[0]
                self._names[kind, sender] = name.decode(errors="replace")
        elif self._names.get((_TYPE, kind)) == _POSE_TYPE and len(body) >= _POSE.size:
            sensor, *pose = _POSE.unpack_from(body)
            tracker = self._names.get((_SENDER, sender), "")
            self._bodies.put(f"{tracker}:{sensor}" if sensor else tracker, pose)


def _description(kind: int, name: str) -> bytes:
    text = name.encode() + b"\0"
    body = struct.pack(">i", len(text)) + text
    header = _HEADER.pack(_HEADER.size + len(body), 0, 0, 0, kind)
    return header + body.ljust(_padded(len(body)), b"\0")


def _padded(length: int) -> int:
    return -(-length // 8) * 8
