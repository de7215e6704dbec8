"""The flight process's end of the link. In flight no call waits, or does unbounded work."""

import contextlib
import socket

import msgspec

from simsat.console.messages import LONGEST_COMMAND_BYTES, Downlink, EndReport, Sample
from simsat.telemetry.format import LoggedEvent

_SEND_BUFFER_BYTES = 32_768  # Small, since whatever waits there is old when it arrives.
_MOST_UNSENT_BYTES = 262_144
_LONGEST_FINISH_S = 5.0


class Link:
    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        self.closed = False
        self._connection = connection
        self._received = bytearray()
        self._unsent = bytearray()

    def receive(self) -> bytes | None:
        """One command at most. Empty for a mere sign of life, and None for silence."""
        if b"\n" not in self._received and not self._fill():
            return None
        self._received = self._received.lstrip(b"\n")
        line, whole, rest = self._received.partition(b"\n")
        if whole:
            self._received = rest.lstrip(b"\n")
            return bytes(line)
        self.closed |= len(line) > LONGEST_COMMAND_BYTES
        return b""

    def send(self, sample: Sample, events: list[LoggedEvent]) -> None:
        """A page that is behind loses samples at once, and events only when it is far behind."""
        if not self._unsent:
            self._queue(Downlink(sample, events))
        elif events and len(self._unsent) < _MOST_UNSENT_BYTES:
            self._queue(Downlink(None, events))
        try:
            del self._unsent[: self._connection.send(self._unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self.closed = True

    def finish(self, report: EndReport) -> None:
        """After the flight, so it can wait until the page's process has taken everything."""
        self._queue(Downlink(None, [], report))
        self._connection.settimeout(_LONGEST_FINISH_S)
        with contextlib.suppress(OSError):
            self._connection.sendall(self._unsent)

    def _queue(self, downlink: Downlink) -> None:
        self._unsent += msgspec.json.encode(downlink) + b"\n"

    def _fill(self) -> bool:
        if self.closed:
            return False
        try:
            data = self._connection.recv(LONGEST_COMMAND_BYTES)
        except BlockingIOError:
            return False
        except OSError:
            data = b""
        self._received += data
        self.closed = not data
        return bool(data)
