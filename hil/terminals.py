"""The rig in real time, behind pseudo-terminals and, for its sensors, sockets. POSIX only."""

import contextlib
import fcntl
import os
import select
import sys
import tempfile
import termios
import time
import tty
from collections.abc import Callable, Iterator
from pathlib import Path

from hil.loopback import loopback_server
from hil.rig import Rig

_PERIOD_S = 0.002
_TIOCGEXCL = 0x80045440  # On Linux.
_RELEASE_PERIOD_NS = 50_000_000
_BAUD_OF_CODE = {
    getattr(termios, name): int(name[1:])
    for name in dir(termios)
    if name[0] == "B" and name[1:].isdigit()
}


class _Terminal:
    """A pty behind a link that keeps its name across a replug, as /dev/serial/by-id does."""

    def __init__(self, link: Path) -> None:
        self._link = link
        # Holding the host's end open too keeps its settings while no program has it.
        self.device_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self.device_end, False)
        link.symlink_to(os.ttyname(self._host_end))

    @property
    def host_baud(self) -> int:
        """A pty moves bytes at any speed, but it remembers the one that the host asked for."""
        code = termios.tcgetattr(self._host_end)[5]
        return _BAUD_OF_CODE.get(code, code) or 9600

    def release_if_abandoned(self) -> None:
        """A real port stops being exclusive when its program dies, which a held pty does not."""
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                if any(fcntl.ioctl(self._host_end, _TIOCGEXCL, bytes(4))):
                    fcntl.flock(self._host_end, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    fcntl.flock(self._host_end, fcntl.LOCK_UN)
                    fcntl.ioctl(self._host_end, termios.TIOCNXCL)

    def read(self) -> bytes:
        try:
            return os.read(self.device_end, 4096)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        with contextlib.suppress(BlockingIOError):  # Nobody is reading.
            os.write(self.device_end, data)

    def close(self) -> None:
        self._link.unlink(missing_ok=True)
        os.close(self.device_end)
        os.close(self._host_end)


class TerminalRig:
    def __init__(self, rig: Rig, folder: Path) -> None:
        self.paths = {port: folder / port for port in rig.ports}
        self._rig = rig
        self._terminals = {port: _Terminal(path) for port, path in self.paths.items()}
        self._servers = {name: loopback_server(each) for name, each in rig.sensors.items()}

    def named_ports(self, written: Callable[[Path], str]) -> tuple[dict[str, str], dict[str, str]]:
        """Those of the gyro and the wheels, and those of the boards and the sensors."""
        paths = {device: written(self.paths[port]) for device, port in self._rig.port_of.items()}
        others = {name: paths.pop(name) for name in self._rig.equipment.boards}
        return paths, others | {name: server.url for name, server in self._servers.items()}

    def serve(self, keep_going: Callable[[], bool]) -> None:
        start_ns = time.monotonic_ns() - self._rig.time_ns
        release_ns = 0
        while keep_going():
            if self._rig.time_ns >= release_ns:
                release_ns = self._rig.time_ns + _RELEASE_PERIOD_NS
                for terminal in self._terminals.values():
                    terminal.release_if_abandoned()
            listening = {
                terminal.device_end: port
                for port, terminal in self._terminals.items()
                if "deaf" not in self._rig.ports[port].faults
            }
            readable = select.select(listening, [], [], _PERIOD_S)[0]
            self._rig.advance(time.monotonic_ns() - start_ns)
            for port in map(listening.__getitem__, readable):
                terminal = self._terminals[port]
                self._rig.write(port, terminal.read(), terminal.host_baud)
            for port in self.paths:
                self._deliver(port)
            for server in self._servers.values():
                server.serve(self._rig.time_ns / 1e9)

    def close(self) -> None:
        while self._terminals:
            self._terminals.popitem()[1].close()
        for server in self._servers.values():
            server.close()

    def _deliver(self, port: str) -> None:
        terminal = self._terminals.get(port)
        if not self._rig.plugged(port):
            self._rig.read(port, 9600)
            if terminal is not None:
                self._terminals.pop(port).close()
        elif terminal is None:
            self._terminals[port] = _Terminal(self.paths[port])
        elif data := self._rig.read(port, terminal.host_baud):
            terminal.write(data)


@contextlib.contextmanager
def terminal_rig(rig: Rig) -> Iterator[TerminalRig]:
    """Makes a link for each port, such as `gyro`, in a temporary folder."""
    with (
        tempfile.TemporaryDirectory(prefix="simsat-rig-") as folder,
        contextlib.closing(TerminalRig(rig, Path(folder))) as terminals,
    ):
        yield terminals
