"""Turns whatever would end or suspend the process into an orderly stop."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator

from simsat.runtime.windows import on_window_close

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP")
STOP_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
"""Ctrl-C, `kill`, a dropped terminal, Ctrl-\\ and Ctrl-Z. A suspended loop would steer nothing."""
_ECHO_S = 0.15


@contextlib.contextmanager
def on_signals(handler: Callable[[], None]) -> Iterator[None]:
    """The `STOP_SIGNALS` call `handler`, and so does closing the window on Windows.

    Only a later Ctrl-C calls it a second time. A closing terminal hangs up twice, and `timeout`
    and other wrappers pass a signal on twice: neither is an operator who insists.
    """
    if threading.current_thread() is not threading.main_thread():
        yield  # Python gives signals to the main thread alone.
        return
    first_s: float | None = None

    def handle(number: int, _frame: object) -> None:
        nonlocal first_s
        if first_s is None:
            first_s = time.monotonic()
            handler()
        elif number == signal.SIGINT and time.monotonic() - first_s > _ECHO_S:
            handler()

    numbers = list(STOP_SIGNALS)
    hang_up = getattr(signal, "SIGHUP", None)
    if hang_up and signal.getsignal(hang_up) is signal.SIG_IGN:
        numbers.remove(hang_up)  # Started under nohup.
    before = [signal.signal(number, handle) for number in numbers]
    try:
        with on_window_close(lambda: handle(signal.SIGTERM, None)):
            yield
    finally:
        for number, previous in zip(numbers, before, strict=True):
            signal.signal(number, previous)
