"""Closing a console window on Windows sends no signal that Python can catch.

Windows calls a handler in a thread of its own instead, and kills the process as soon as that
returns, or after five seconds. That may be too short to stop the table. Untried on Windows.
"""

import contextlib
import ctypes
import sys
import threading
from collections.abc import Callable, Iterator

_ENDING_EVENTS = (2, 5, 6)  # The window is closed, the user logs off, the system shuts down.
_ALLOWED_S = 5.0


def control_handler(stop: Callable[[], None], ended: threading.Event) -> Callable[[int], bool]:
    def handle(event: int) -> bool:
        if event not in _ENDING_EVENTS:
            return False  # Ctrl-C and Ctrl-Break go on to Python's own handler.
        stop()
        ended.wait(_ALLOWED_S)
        return True

    return handle


@contextlib.contextmanager
def on_window_close(stop: Callable[[], None]) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        if sys.platform == "win32":
            ended, install = threading.Event(), ctypes.windll.kernel32.SetConsoleCtrlHandler
            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(control_handler(stop, ended))
            install(handler, True)
            stack.callback(install, handler, False)
            stack.callback(ended.set)  # First, as removing a handler waits for it to return.
        yield
