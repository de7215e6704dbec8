"""Serial ports behind a network server, named as pyserial names them."""

import socket
import struct
import threading
from queue import Queue
from urllib.parse import urlsplit

from serial import rfc2217

from drivers.lines import MOST_READ_BYTES, Line
from drivers.udp_line import UdpLine

_CONNECT_S = 5.0
_MOST_QUEUED_WRITES = 16
_LAST_WRITES_S = 0.5
_SEND_ERRORS: tuple[type[Exception], ...] = (OSError, AttributeError)  # Closing drops the socket.
# A server that loses power says nothing, so ask each second, and give up after three.
_TCP_OPTIONS = {"TCP_NODELAY": 1, "TCP_KEEPIDLE": 1, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 3}


def open_url(url: str, baud: int) -> Line:
    parts = urlsplit(url)
    if parts.scheme not in ("socket", "rfc2217", "udp") or not (parts.hostname and parts.port):
        raise ValueError("write socket://HOST:PORT or rfc2217://HOST:PORT, or udp:// for a sensor")
    if parts.scheme == "udp":
        address, _, port = parts.query.removeprefix("group=").partition(":")
        group = (address, int(port)) if parts.query else None
        return UdpLine(parts.hostname, parts.port, group=group)
    if parts.scheme == "socket":
        return SocketLine(parts.hostname, parts.port)
    return Rfc2217Line(url, baud)


class SocketLine:
    """Raw TCP. The baud rate is whatever the server has been set to.

    pyserial's own handler spins on a full buffer, and lets TCP hold small commands back.
    """

    writable, sets_baud = True, False

    def __init__(self, host: str, port: int) -> None:
        self._socket = socket.create_connection((host, port), _CONNECT_S)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _TCP_OPTIONS.items():
            if hasattr(socket, name):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)

    def read(self) -> bytes:
        try:
            data = self._socket.recv(MOST_READ_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionError("the server hung up")
        return data

    def write(self, data: bytes, baud: int) -> None:
        if data:
            self._socket.send(data)

    def close(self) -> None:
        self._socket.close()


class Rfc2217Line:
    """Telnet with control of the baud rate. pyserial's writes can wait, so a thread makes them."""

    writable = sets_baud = True

    def __init__(self, url: str, baud: int) -> None:
        self._port = rfc2217.Serial(url, baud)
        self._baud = baud
        self._broken = False
        self._writes: Queue[tuple[bytes, int] | None] = Queue()
        self._sender = threading.Thread(target=self._send, args=(baud,), daemon=True)
        self._sender.start()

    def read(self) -> bytes:
        size = min(self._port.in_waiting, MOST_READ_BYTES)
        data = self._port.read(size)  # It cannot wait, as that much is there.
        self._broken |= len(data) < size  # pyserial counts the end of the stream as a byte.
        if self._broken:
            raise ConnectionError("the server hung up")
        return data

    def write(self, data: bytes, baud: int) -> None:
        if (data or baud != self._baud) and self._writes.qsize() < _MOST_QUEUED_WRITES:
            self._baud = baud
            self._writes.put((data, baud))

    def close(self) -> None:
        self._writes.put(None)
        self._sender.join(_LAST_WRITES_S)
        self._port.close()

    def _send(self, present_baud: int) -> None:
        try:
            for data, baud in iter(self._writes.get, None):
                if baud != present_baud:
                    # Setting `baudrate` would sleep 0.1 s for the answer, which is most of a
                    # motor's time to reply. TCP keeps the request ahead of the data anyway.
                    present_baud, request = baud, struct.pack("!I", baud)
                    self._port.rfc2217_send_subnegotiation(rfc2217.SET_BAUDRATE, request)
                self._port.write(data)
        except _SEND_ERRORS:
            self._broken = True
