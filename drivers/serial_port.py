"""A serial port for a control loop: it never waits, never raises once open, and reopens itself."""

import contextlib
import errno
import threading
from collections import deque

from drivers.lines import LINE_ERRORS, Line, TtyLine, open_local
from drivers.network_lines import open_url

_REOPEN_PERIOD_S = 0.25
# Linux throttles a tty once 4,096 bytes wait, which takes 0.36 s at this rate and 20 ms at 2 Mbaud.
_FASTEST_UNDRAINED_BAUD = 115_200
_DRAIN_PERIOD_S = 0.005
_MOST_UNREAD_PIECES = 400

_REMEDIES = {
    errno.ENOENT: "no such port; check the cable and the name",
    errno.EACCES: "permission denied; join the group that owns the port (often dialout)",
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
    errno.ECONNREFUSED: "the connection is refused; check the address and that the server runs",
}
# On Windows pyserial gives only the text of the error, and a port in use denies access.
_NUMBERS_ON_WINDOWS = {"FileNotFoundError(": errno.ENOENT, "PermissionError(": errno.EBUSY}


def _number_of(error: Exception) -> int:
    """pyserial hides a network error inside one of its own."""
    number = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
    return number or next((n for text, n in _NUMBERS_ON_WINDOWS.items() if text in str(error)), 0)


class PortError(Exception):
    """The port cannot be opened."""


class SerialPort:
    """While `lost` is true, reads are empty and writes go nowhere.

    A lost port is closed at once, so that the adapter gets its old name when it is plugged back
    in, and a background thread keeps trying that name. Another drains any port but a slow tty
    between reads, and keeps the newest 2 s or more.

    Args:
        path: A tty (8N1, held exclusively), `socket://HOST:PORT` or `rfc2217://HOST:PORT`.
            Or a FIFO or a character device that is no tty, which are only read.
        baud: Ignored unless `sets_baud`.
        listen_only: Whether a port that cannot be written will do.

    Raises:
        PortError: It cannot be opened. The message gives the cause.
    """

    def __init__(self, path: str, baud: int, *, listen_only: bool = True) -> None:
        self.path = path
        self._baud, self._listen_only = baud, listen_only
        self._closed = threading.Event()
        self._reading = threading.Lock()
        self._unread: deque[bytes] = deque(maxlen=_MOST_UNREAD_PIECES)
        self._draining = self._has_written = False
        line = self._open()
        self._line: Line | None = line
        self.sets_baud = line.sets_baud
        self._drain_if_needed(line)

    @property
    def lost(self) -> bool:
        return self._line is None

    def read(self) -> bytes:
        """Whatever has arrived."""
        if (line := self._line) is not None:
            try:
                self._collect()
            except LINE_ERRORS:
                self._lose(line)
        return b"".join([self._unread.popleft() for _ in range(len(self._unread))])

    def write(self, data: bytes, baud: int) -> None:
        """Change the baud rate if need be, then queue `data`. What does not fit is dropped."""
        self._baud = baud
        if (line := self._line) is None:
            return
        self._drain_if_needed(line)
        self._has_written |= bool(data)
        try:
            line.write(data, baud)
        except BlockingIOError:
            pass  # The device has stopped reading, and its silence will be noticed.
        except LINE_ERRORS:
            self._lose(line)

    def end_session(self) -> None:
        """If anything has been sent, the port is `lost` for a moment, and a server starts anew."""
        if self._has_written and (line := self._line) is not None:
            self._has_written = False
            self._lose(line)
            self._unread.clear()

    def close(self) -> None:
        self._closed.set()
        with self._reading:
            line, self._line = self._line, None
        if line is not None:
            self._close_quietly(line)

    def _open(self) -> Line:
        try:
            line = (open_url if "://" in self.path else open_local)(self.path, self._baud)
        except LINE_ERRORS as error:
            cause = _REMEDIES.get(_number_of(error), f"not a usable serial port ({error})")
            raise PortError(f"cannot open {self.path}: {cause}") from error
        if not (line.writable or self._listen_only):
            line.close()
            raise PortError(f"cannot open {self.path}: not a usable serial port (it is no tty)")
        return line

    def _collect(self) -> None:
        """Leaves it to the other thread, if that one is at it already."""
        if self._reading.acquire(blocking=False):
            try:
                if (line := self._line) is not None and (data := line.read()):
                    self._unread.append(data)
            finally:
                self._reading.release()

    def _drain_if_needed(self, line: Line) -> None:
        slow_tty = isinstance(line, TtyLine) and self._baud <= _FASTEST_UNDRAINED_BAUD
        if not (self._draining or slow_tty):
            self._draining = True
            threading.Thread(target=self._drain, name="drain", daemon=True).start()

    def _drain(self) -> None:
        while not self._closed.wait(_DRAIN_PERIOD_S):
            with contextlib.suppress(*LINE_ERRORS):  # The next `read` meets it too.
                self._collect()

    def _lose(self, line: Line) -> None:
        self._line = None
        threading.Thread(target=self._reopen, args=(line,), name="reopen", daemon=True).start()

    def _reopen(self, old: Line) -> None:
        self._close_quietly(old)
        while not self._closed.wait(_REOPEN_PERIOD_S):
            try:
                self._line = self._open()
            except PortError:
                continue
            if self._closed.is_set():
                self.close()
            return

    def _close_quietly(self, line: Line) -> None:
        with self._reading, contextlib.suppress(*LINE_ERRORS):
            line.close()
