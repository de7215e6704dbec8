"""A serial port for a control loop: it never waits, never raises once open, and reopens itself."""

import contextlib
import errno
import os
import sys
import threading

import serial

if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import termios

    # An unplugged adapter raises any of these, and pyserial goes on calling the port open.
    _PORT_ERRORS = (OSError, ValueError, termios.error)

_TTY_BUFFER_BYTES = 4096
_MOST_BYTES = 2**17
_REOPEN_PERIOD_S = 0.25

_REMEDIES = {
    errno.ENOENT: "no such port; check the cable and the name",
    errno.EACCES: "permission denied; join the group that owns the port (often dialout)",
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
}


class PortError(Exception):
    """The port cannot be opened."""


class SerialPort:
    """8N1, held exclusively. While `lost` is true, reads are empty and writes go nowhere.

    A lost port is closed at once, so that the adapter gets its old name when it is plugged back
    in, and a background thread keeps trying that name.
    """

    def __init__(self, path: str, baud: int) -> None:
        self.path = path
        self._baud = baud
        self._closed = threading.Event()
        self._serial: serial.Serial | None = self._open()

    @property
    def lost(self) -> bool:
        return self._serial is None

    def read(self) -> bytes:
        """Whatever has arrived."""
        data = b""
        if (port := self._serial) is not None:
            try:
                # Reading an empty tty can wait for a kernel worker. Asking its size cannot.
                data = piece = _read_waiting(port)
                while len(piece) >= _TTY_BUFFER_BYTES // 2 and len(data) < _MOST_BYTES:
                    piece = port.read(_TTY_BUFFER_BYTES)  # More is queued behind a full buffer.
                    data += piece
            except _PORT_ERRORS:
                self._lose(port)
        return data

    def write(self, data: bytes, baud: int) -> None:
        """Change the baud rate if need be, then queue `data`. What does not fit is dropped."""
        self._baud = baud
        if (port := self._serial) is None:
            return
        try:
            if port.baudrate != baud:
                port.baudrate = baud
            if sys.platform == "win32":
                port.write(data)
            elif data:
                os.write(port.fileno(), data)  # pyserial's own write spins on a full buffer.
        except BlockingIOError:
            pass  # The device has stopped reading, and its silence will be noticed.
        except _PORT_ERRORS:
            self._lose(port)

    def close(self) -> None:
        self._closed.set()
        port, self._serial = self._serial, None
        if port is not None:
            _close_quietly(port)

    def _open(self) -> serial.Serial:
        try:
            return serial.Serial(self.path, self._baud, timeout=0, write_timeout=0, exclusive=True)
        except _PORT_ERRORS as error:
            cause = _REMEDIES.get(getattr(error, "errno", None) or 0)
            raise PortError(
                f"cannot open {self.path}: {cause or f'not a usable serial port ({error})'}"
            ) from error

    def _lose(self, port: serial.Serial) -> None:
        self._serial = None
        threading.Thread(target=self._reopen, args=(port,), name="reopen", daemon=True).start()

    def _reopen(self, old: serial.Serial) -> None:
        _close_quietly(old)
        while not self._closed.wait(_REOPEN_PERIOD_S):
            try:
                self._serial = self._open()
            except PortError:
                continue
            if self._closed.is_set():
                self.close()
            return


def _read_waiting(port: serial.Serial) -> bytes:
    size = port.in_waiting
    if sys.platform == "win32" or not size:
        return port.read(size)
    return os.read(port.fileno(), size)


def _close_quietly(port: serial.Serial) -> None:
    with contextlib.suppress(*_PORT_ERRORS):
        port.close()
