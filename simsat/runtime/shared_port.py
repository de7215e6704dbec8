"""A port as the loop sees it, and one port as several devices see it."""

from collections.abc import Sequence
from typing import Protocol

from drivers import odrive
from simsat.settings.profile import Device, Profile

_MOST_UNREAD_BYTES = 2**20


class Port(Protocol):
    @property
    def lost(self) -> bool: ...

    def read(self) -> bytes: ...

    def write(self, data: bytes, baud: int) -> None: ...


def why_not_shared(devices: Sequence[Device], profile: Profile) -> str:
    """What to do about these devices being on one port. Empty if they can be."""
    wheels = profile.wheels
    if wheels.driver == "odrive" and all(device.kind == "wheel" for device in devices):
        own = [wheels.of(wheels.names.index(device.name)) for device in devices]
        if sorted(each.odrive_axis for each in own) != [0, 1]:
            return "an ODrive's port serves two wheels, with odrive_axis 0 and 1 in wheels.each"
        most_hz = 1 / (odrive.exchange_time_s(wheels.baud, axes=2) + wheels.latency_s)
        too_fast = (
            f"two axes on one port allow {int(most_hz)} Hz; lower rate_hz or raise wheels.baud"
        )
        return too_fast if profile.rate_hz > most_hz else ""
    if not all(device.can_share_port for device in devices):
        return "give each device its own port"
    if len({device.baud for device in devices}) > 1:
        return "on one port, gyro.baud, wheels.baud and any board's must be the same"
    return ""


def shared(port: Port, count: int) -> list[Port]:
    """Each device gets every byte, and picks out its own. What they write goes out in turn."""
    inboxes = [bytearray() for _ in range(count)]
    return [_Share(port, inbox, inboxes) for inbox in inboxes]


class _Share:
    def __init__(self, port: Port, inbox: bytearray, inboxes: list[bytearray]) -> None:
        self._port, self._inbox, self._inboxes = port, inbox, inboxes

    @property
    def lost(self) -> bool:
        return self._port.lost

    def read(self) -> bytes:
        data = self._port.read()
        for inbox in self._inboxes:
            inbox += data
            del inbox[:-_MOST_UNREAD_BYTES]
        data = bytes(self._inbox)
        self._inbox.clear()
        return data

    def write(self, data: bytes, baud: int) -> None:
        self._port.write(data, baud)
