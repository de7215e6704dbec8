"""A control law in another program, which is asked by UDP. docs/outside-law.md has the format.

Each tick ends with a request, and the next begins by reading its reply. So the loop never waits,
and the torque is one tick older than a Python law's. Replies are inputs, and replay like any other.
"""

import struct
from collections.abc import Callable

from drivers.datagrams import datagrams, framed
from simsat.flight.algebra import ZERO, Vec3
from simsat.flight.laws import Situation
from simsat.flight.signals import MOST_COLUMNS
from simsat.settings.profile import Profile

_REQUEST = struct.Struct("<24d")
_FIXED = 4  # The tick and the torque.
_HELD_TICKS = 2
_LARGEST_NM = 1e9
_SMOOTHING_S = 2.0


class Peer:
    """Without a good reply, the last torque is held for two ticks and is then zero."""

    def __init__(self, profile: Profile) -> None:
        self.address = profile.control.law
        self.silent_s = self.late_share = 0.0
        self.in_time, self.trouble = False, "does not answer"
        self._names, self._weight = (
            profile.control.peer.signals,
            1 / (profile.rate_hz * _SMOOTHING_S),
        )
        self._tick, self._missed = -1, 0
        self._torque_nm, self._heard = ZERO, False

    def read(self, data: bytes, dt_s: float, log: Callable[..., None]) -> None:
        """Only the first good reply to the latest request counts."""
        self.in_time = False
        for datagram in datagrams(data):
            if trouble := self._take(datagram, log):
                self.trouble = trouble
            else:
                self.in_time = self._heard = True
                break
        self._missed = 0 if self.in_time else self._missed + 1
        self.silent_s = 0.0 if self.in_time else self.silent_s + dt_s
        if self._heard:
            self.late_share += (float(not self.in_time) - self.late_share) * self._weight
        if not data and self._missed > _HELD_TICKS:
            self.trouble = "does not answer"

    def torque(self, now: Situation) -> Vec3:
        return self._torque_nm if self._missed <= _HELD_TICKS else ZERO

    def request(self, now: Situation) -> bytes:
        self._tick += 1
        return framed(
            _REQUEST.pack(
                *(self._tick, now.time, *now.attitude, *now.rate, *now.error, *now.rate_error),
                *(*now.target_rate, *now.target_acceleration, *now.wheel_momentum),
            )
        )

    def _take(self, datagram: bytes, log: Callable[..., None]) -> str:
        """Returns what is wrong with it, if anything."""
        count, rest = divmod(len(datagram), 8)
        if rest or not _FIXED <= count <= _FIXED + MOST_COLUMNS:
            return (
                f"sends {len(datagram)} bytes, where a reply is the tick, three torques and up to "
                f"{MOST_COLUMNS} signals, all as float64"
            )
        tick, x, y, z, *signals = struct.unpack(f"<{count}d", datagram)
        if tick != self._tick:
            if tick in range(max(self._tick - 1000, 0), self._tick):
                return "answers too late"
            return f"answers with the tick {tick:g}; it must repeat the request's, in little-endian"
        if not all(abs(part) <= _LARGEST_NM for part in (x, y, z)):
            return f"asks for a torque of {x:g}, {y:g}, {z:g}"
        self._torque_nm, self.trouble = Vec3(x, y, z), "answers too late"
        names = (*self._names, *(f"signal_{n + 1}" for n in range(len(self._names), len(signals))))
        log(**dict(zip(names, signals, strict=False)))
        return ""
