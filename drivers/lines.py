"""What a port's name can stand for: a tty, or a device or FIFO that is only read."""

import contextlib
import os
import stat
import sys
from typing import Protocol

import serial

if sys.platform == "win32":
    LINE_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import fcntl
    import termios

    # An unplugged adapter raises any of these, and pyserial goes on calling the port open.
    LINE_ERRORS = (OSError, ValueError, termios.error)

MOST_READ_BYTES = 2**14
_TTY_BUFFER_BYTES = 4096
_MOST_TTY_BYTES = 2**17


class Line(Protocol):
    """Nothing here waits. Once it is broken, every `read` raises one of `LINE_ERRORS`."""

    writable: bool
    sets_baud: bool

    def read(self) -> bytes: ...

    def write(self, data: bytes, baud: int) -> None: ...

    def close(self) -> None: ...


def open_local(path: str, baud: int) -> Line:
    if sys.platform != "win32":
        mode = os.stat(path).st_mode  # noqa: PTH116
        if stat.S_ISCHR(mode) or stat.S_ISFIFO(mode):
            with contextlib.ExitStack() as stack:
                descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
                stack.callback(os.close, descriptor)
                if os.isatty(descriptor):
                    return TtyLine(path, baud)  # Before the close, which would hang the line up.
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                stack.pop_all()
                return DeviceLine(descriptor)
    return TtyLine(path, baud)


class TtyLine:
    """8N1, held exclusively."""

    writable = sets_baud = True

    def __init__(self, path: str, baud: int) -> None:
        self._port = serial.Serial(path, baud, timeout=0, write_timeout=0, exclusive=True)
        if sys.platform != "win32":
            # pyserial's lock only keeps out programs that ask for it, which terminals do not.
            with contextlib.suppress(OSError):
                fcntl.ioctl(self._port.fileno(), termios.TIOCEXCL)
        if sys.platform == "linux":
            # An FTDI adapter otherwise holds replies back for 16 ms. Not every tty has the setting.
            with contextlib.suppress(ValueError):
                self._port.set_low_latency_mode(True)

    def read(self) -> bytes:
        port = self._port
        # Reading an empty tty can wait for a kernel worker. Asking its size cannot.
        size = port.in_waiting
        direct = size and sys.platform != "win32"
        data = piece = os.read(port.fileno(), size) if direct else port.read(size)
        while len(piece) >= _TTY_BUFFER_BYTES // 2 and len(data) < _MOST_TTY_BYTES:
            piece = port.read(_TTY_BUFFER_BYTES)  # More is queued behind a full buffer.
            data += piece
        return data

    def write(self, data: bytes, baud: int) -> None:
        port = self._port
        if port.baudrate != baud:
            port.baudrate = baud
        if sys.platform == "win32":
            port.write(data)
        elif data:
            os.write(port.fileno(), data)  # pyserial's own write spins on a full buffer.

    def close(self) -> None:
        if sys.platform != "win32" and self._port.is_open:
            with contextlib.suppress(OSError):  # A pty would stay exclusive.
                fcntl.ioctl(self._port.fileno(), termios.TIOCNXCL)
        self._port.close()


class DeviceLine:
    """A synchronous card, which gives one frame for each `read()`, or a FIFO.

    A FIFO that nobody writes to is silent, and speaks again when a writer comes.
    """

    writable = sets_baud = False

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def read(self) -> bytes:
        data = b""
        with contextlib.suppress(BlockingIOError):
            # A card refuses a read that is too small for its next frame, so each is full size.
            while len(data) < MOST_READ_BYTES and (
                piece := os.read(self._descriptor, MOST_READ_BYTES)
            ):
                data += piece
        return data

    def write(self, data: bytes, baud: int) -> None:
        """Nothing is sent: the device might be anything."""

    def close(self) -> None:
        os.close(self._descriptor)
