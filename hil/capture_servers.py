"""The servers' side of VRPN and NatNet. Each also streams a second body, once the table's is named.

NatNet's datagrams pass in and out behind their length, as a little-endian uint16.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from hil.scenario import Sensor, Vector

_POSITION_M = (0.25, 1.0, 0.5)
_UNTURNED = (1.0, 0.0, 0.0, 0.0)


class Pose(NamedTuple):
    time_s: float
    attitude: tuple[float, float, float, float]
    """Scalar first."""
    direction: Vector
    tracked: bool


class Server(Protocol):
    def hear(self, data: bytes) -> None: ...

    def send(self, poses: Sequence[Pose]) -> bytes: ...


def make_server(sensor: Sensor) -> Server:
    if sensor.protocol == "text":
        return TextServer()
    return VrpnServer(sensor) if sensor.protocol == "vrpn" else NatNetServer(sensor)


def split_datagrams(data: bytes) -> Iterator[bytes]:
    while len(data) >= 2:
        end = 2 + int.from_bytes(data[:2], "little")
        yield data[2:end]
        data = data[end:]


def with_length(datagram: bytes) -> bytes:
    return len(datagram).to_bytes(2, "little") + datagram


class TextServer:
    def hear(self, data: bytes) -> None:
        pass

    def send(self, poses: Sequence[Pose]) -> bytes:
        rows = ((*pose.attitude, *pose.direction) for pose in poses if pose.tracked)
        return "".join(" ".join(f"{each:.6f}" for each in row) + "\n" for row in rows).encode()


class VrpnServer:
    """It sends nothing of a body that it cannot see."""

    _TABLE, _WAND, _POSE = 2, 1, 4

    def __init__(self, sensor: Sensor) -> None:
        name, _, number = sensor.body.partition(":")
        self._senders = {0: "VRPN Control", self._WAND: "Wand", self._TABLE: name or "Table"}
        self._number, self._has_wand = int(number or 0), bool(name)
        self._heard, self._greeted = b"", False
        self._waiting = b"vrpn: ver. 07.33  0" + bytes(5)

    def hear(self, data: bytes) -> None:
        self._heard = (self._heard + data)[:24]
        if not self._greeted and len(self._heard) == 24 and self._heard[:14] == b"vrpn: ver. 07.":
            self._greeted = True
            types = {3: "vrpn_Base pong_message", self._POSE: "vrpn_Tracker Pos_Quat"}
            for kind, names in ((-1, self._senders), (-2, types)):
                for number, name in names.items():
                    text = name.encode() + b"\0"
                    self._waiting += _message(0.0, number, kind, len(text).to_bytes(4) + text)

    def send(self, poses: Sequence[Pose]) -> bytes:
        data, self._waiting = self._waiting, b""
        for pose in poses if self._greeted else ():
            if self._has_wand:
                data += self._report(pose.time_s, self._WAND, 0, _UNTURNED)
            if pose.tracked:
                data += self._report(pose.time_s, self._TABLE, self._number, pose.attitude)
        return data

    def _report(self, time_s: float, sender: int, number: int, attitude: Sequence[float]) -> bytes:
        body = struct.pack("!ii7d", number, 0, *_POSITION_M, *attitude[1:], attitude[0])
        return _message(time_s, sender, self._POSE, body)


def _message(time_s: float, sender: int, kind: int, body: bytes) -> bytes:
    seconds, microseconds = divmod(round(time_s * 1e6), 10**6)
    header = struct.pack("!6i", 24 + len(body), seconds, microseconds, sender, kind, 0)
    return header + body + bytes(-len(body) % 8)


class NatNetServer:
    """By unicast. It streams to a client that has connected."""

    def __init__(self, sensor: Sensor) -> None:
        self._version, self._id = sensor.natnet_version, int(sensor.body or 1)
        self._has_wand = bool(sensor.body)
        self._connected, self._waiting, self._frames = False, b"", 0

    def hear(self, data: bytes) -> None:
        for datagram in split_datagrams(data):
            if datagram[:2] == b"\0\0":
                versions = bytes((3, 1, 0, 0, *self._version, 0, 0))
                self._waiting += _packet(1, b"Motive".ljust(256, b"\0") + versions + bytes(15))
                self._connected = True

    def send(self, poses: Sequence[Pose]) -> bytes:
        data, self._waiting = self._waiting, b""
        return data + b"".join(_packet(7, self._frame(pose)) for pose in poses if self._connected)

    def _frame(self, pose: Pose) -> bytes:
        self._frames += 1
        newer = self._version >= (4, 1)
        marker = struct.pack("<3f", *_POSITION_M)
        wand = [(self._id + 1, _UNTURNED, True)] * self._has_wand
        bodies = [
            struct.pack("<I8fH", number, *_POSITION_M, *attitude[1:], attitude[0], 2e-4, tracked)
            for number, attitude, tracked in (*wand, (self._id, pose.attitude, pose.tracked))
        ]
        marker_set = b"Table\0" + struct.pack("<I", 3) + 3 * marker
        # Skeletons, assets, labelled markers, force plates and devices follow, all empty.
        sections = [[marker_set], [marker, marker], bodies, *[[]] * (4 + newer)]
        frame = struct.pack("<I", self._frames)
        for items in sections:
            size = struct.pack("<I", sum(map(len, items))) if newer else b""
            frame += struct.pack("<I", len(items)) + size + b"".join(items)
        return frame + struct.pack("<2Id3Q", 0, 0, pose.time_s, 0, 0, 0) + bytes(8 * newer + 6)


def _packet(kind: int, payload: bytes) -> bytes:
    return with_length(struct.pack("<2H", kind, len(payload)) + payload)
