"""A simulated sensor behind a socket of this computer's own: TCP, or UDP for NatNet."""

import contextlib
import socket

from hil.cameras import Cameras
from hil.capture_servers import split_datagrams, with_length

_HOST = "127.0.0.1"


class TcpServer:
    """For one client at a time. While it is unplugged, it hangs up on each."""

    def __init__(self, cameras: Cameras) -> None:
        self._cameras, self._listener = cameras, socket.create_server((_HOST, 0))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.url = f"socket://{_HOST}:{self._listener.getsockname()[1]}"

    def serve(self, time_s: float) -> None:
        with contextlib.suppress(BlockingIOError):
            client, _ = self._listener.accept()
            self._hang_up()
            self._client = client
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._cameras.hang_up()
        if "unplug" in self._cameras.faults:
            self._hang_up()
        if (client_now := self._client) is None:
            self._cameras.read(time_s, 0)
            return
        try:
            with contextlib.suppress(BlockingIOError):
                if not (heard := client_now.recv(4096)):
                    raise ConnectionError
                self._cameras.write(time_s, heard, 0)
            client_now.sendall(self._cameras.read(time_s, 0))
        except OSError:
            self._hang_up()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None


class UdpServer:
    """It answers whoever spoke last."""

    def __init__(self, cameras: Cameras) -> None:
        self._cameras, self._socket = cameras, socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind((_HOST, 0))
        self._socket.setblocking(False)
        self._client: tuple[str, int] | None = None
        self.url = f"udp://{_HOST}:{self._socket.getsockname()[1]}"

    def serve(self, time_s: float) -> None:
        with contextlib.suppress(OSError):
            heard, self._client = self._socket.recvfrom(4096)
            self._cameras.write(time_s, with_length(heard), 0)
        for datagram in split_datagrams(self._cameras.read(time_s, 0)):
            if self._client:
                with contextlib.suppress(OSError):
                    self._socket.sendto(datagram, self._client)

    def close(self) -> None:
        self._socket.close()


def loopback_server(cameras: Cameras) -> TcpServer | UdpServer:
    return UdpServer(cameras) if cameras.protocol == "natnet" else TcpServer(cameras)
