"""UDP to and from one host. Its bytes are framed as in `drivers.datagrams`."""

import contextlib
import select
import socket
from typing import Any

from drivers.datagrams import datagrams, framed

_LARGEST_DATAGRAM = 65_535
_MOST_DATAGRAMS = 256
_MOST_BYTES = 2**18


class UdpLine:
    """It listens only on the interface that leads to the host, and drops what any other sends.

    Args:
        host, port: Where datagrams go.
        from_port: The host's port that is heard, or 0 for any.
        listen_port: This end's port, or 0 for a free one.
        group: A multicast address and port at which the host is heard too.
    """

    writable, sets_baud = True, False

    def __init__(
        self,
        host: str,
        port: int,
        *,
        from_port: int = 0,
        listen_port: int = 0,
        group: tuple[str, int] | None = None,
    ) -> None:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        self._to: tuple[Any, ...] = address
        if host == "localhost":  # Its first address may be IPv6, where few peers listen.
            family, self._to = socket.AF_INET, ("127.0.0.1", port)
        self._from_port, self._connected = from_port, from_port == port
        with socket.socket(family, socket.SOCK_DGRAM) as probe:
            probe.connect(self._to)  # This sends nothing.
            interface = probe.getsockname()[0]
        with contextlib.ExitStack() as stack:
            own = stack.enter_context(socket.socket(family, socket.SOCK_DGRAM))
            own.bind((interface, listen_port))
            if self._connected:  # The system then drops a stranger's flood before it takes room.
                own.connect(self._to)
            self._sockets = [own]
            if group:
                member = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                member.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                member.bind(("", group[1]))
                membership = socket.inet_aton(group[0]) + socket.inet_aton(interface)
                member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
                self._sockets.append(member)
            for each in self._sockets:
                each.setblocking(False)
            stack.pop_all()

    def read(self) -> bytes:
        data = bytearray()
        for each in self._sockets:
            for _ in range(_MOST_DATAGRAMS):
                try:
                    datagram, (host, port, *_) = each.recvfrom(_LARGEST_DATAGRAM)
                except BlockingIOError:
                    break
                except OSError:  # An earlier datagram found nobody, which shows as silence.
                    continue
                heard = host == self._to[0] and self._from_port in (0, port)
                if heard and len(data) < _MOST_BYTES:
                    data += framed(datagram)
        return bytes(data)

    def write(self, data: bytes, baud: int = 0) -> None:
        for datagram in datagrams(data):
            with contextlib.suppress(OSError):
                if self._connected:
                    self._sockets[0].send(datagram)
                else:
                    self._sockets[0].sendto(datagram, self._to)

    def wait(self, timeout_s: float) -> None:
        """Until there may be something to read."""
        select.select(self._sockets, [], [], max(timeout_s, 0.0))

    def close(self) -> None:
        for each in self._sockets:
            each.close()
