"""The port of a control law in another program."""

import time

from drivers.datagrams import datagrams
from drivers.udp_line import UdpLine
from simsat.errors import InputError
from simsat.settings.control import Control
from simsat.settings.plug_ins import peer_address

_TICK_BYTES = 8
_FIRST_WAIT_S, _ASK_AGAIN_S = 10.0, 0.5  # MATLAB may still be starting.
_AFTER_A_WRONG_REPLY_S = 0.2
_PATIENT_MISSES, _HOPEFUL_MISSES, _SHORT_WAIT_S = 2, 50, 0.02


class PeerPort:
    """In real time it never waits."""

    lost = False

    def __init__(self, line: UdpLine) -> None:
        self._line = line

    def read(self) -> bytes:
        return self._line.read()

    def write(self, data: bytes, baud: int) -> None:
        self._line.write(data)

    def close(self) -> None:
        self._line.close()


class LockstepPort(PeerPort):
    """Holds virtual time until the peer has answered, or has shown that it will not."""

    def __init__(self, line: UdpLine, wait_s: float) -> None:
        super().__init__(line)
        self._wait_s, self._request, self._requests, self._misses = wait_s, b"", 0, 0

    def write(self, data: bytes, baud: int) -> None:
        self._request, self._requests = data, self._requests + 1
        self._line.write(data)

    def read(self) -> bytes:
        if not self._request:
            return b""
        if self._requests > 1:
            patient = self._misses < _PATIENT_MISSES
            wait_s = self._wait_s if patient else _SHORT_WAIT_S * (self._misses < _HOPEFUL_MISSES)
            return self._await_reply(wait_s)
        for _ in range(round(max(_FIRST_WAIT_S, self._wait_s) / _ASK_AGAIN_S)):
            if data := self._await_reply(_ASK_AGAIN_S):
                return data
            self._line.write(self._request)
        return b""

    def _await_reply(self, wait_s: float) -> bytes:
        tick, data = next(datagrams(self._request))[:_TICK_BYTES], b""
        deadline_s = time.monotonic() + wait_s
        while True:
            data += self._line.read()
            if any(each.startswith(tick) for each in datagrams(data)):
                self._misses = 0
                return data
            now_s = time.monotonic()
            if data:
                deadline_s = min(deadline_s, now_s + _AFTER_A_WRONG_REPLY_S)
            if now_s >= deadline_s:
                self._misses += 1
                return data
            self._line.wait(deadline_s - now_s)


def open_peer(control: Control, *, real_time: bool) -> PeerPort:
    """Raises `InputError` if the host is unknown, or `control.peer.listen_port` is taken."""
    host, port = peer_address(control.law)
    peer = control.peer
    try:
        line = UdpLine(host, port, from_port=peer.from_port or port, listen_port=peer.listen_port)
    except (OSError, ValueError) as error:
        raise InputError(f"control.law: cannot open {control.law}: {error}") from error
    return PeerPort(line) if real_time else LockstepPort(line, peer.lockstep_wait_s)
