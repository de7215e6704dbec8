"""Ends a tick that does not end by itself, which a user's law, filter or driver can cause.

A thread watches the tick in progress. When it is overdue, a signal raises `Stalled` inside the
law, and the flight goes on as after any failure of a law: the table is damped. A law that swallows
that, or is stuck in compiled code, leaves only the last resort. In virtual time a slow law does no
harm, so nothing is overdue until the operator has asked to stop.
"""

import _thread
import contextlib
import select
import signal
import socket
import threading
from collections.abc import Callable, Iterator

from simsat.flight.core import FlightCore
from simsat.flight.frame import Inputs
from simsat.flight.user_calls import Stalled
from simsat.runtime.signals import STOP_SIGNALS

_PERIOD_S = 0.25
_LAST_RESORT_S = 3.0
_BREAK = getattr(signal, "SIGUSR2", None) or vars(signal)["SIGBREAK"]


class Watchdog:
    def __init__(self, core: FlightCore, *, real_time: bool) -> None:
        self.tick: Inputs | None = None
        """The loop sets it for as long as the core is working."""
        self._core, self._in_force = core, real_time
        self._patience_s = max(core.profile.monitors.loop_stalled_s.threshold, 2 * _PERIOD_S)
        self._overdue: Inputs | None = None

    @contextlib.contextmanager
    def watching(self, last_resort: Callable[[Inputs], None]) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield  # Python gives signals to the main thread alone.
            return
        # Python runs no handler while compiled code has the thread, but it does write here.
        listener, notifier = socket.socketpair()
        notifier.setblocking(False)
        thread = threading.Thread(target=self._watch, args=(listener, last_resort), name="watchdog")
        handler_before = signal.signal(_BREAK, self._break_off)
        notifier_before = signal.set_wakeup_fd(notifier.fileno(), warn_on_full_buffer=False)
        thread.start()
        try:
            yield
        finally:
            self.tick = None
            signal.set_wakeup_fd(notifier_before)
            notifier.close()
            thread.join()
            listener.close()
            signal.signal(_BREAK, handler_before)

    def _watch(self, listener: socket.socket, last_resort: Callable[[Inputs], None]) -> None:
        """Periods are counted, not timed, so that a suspended process is not overdue on waking."""
        seen, stuck_s = None, 0.0
        while True:
            if select.select([listener], [], [], _PERIOD_S)[0]:
                if not (signals := listener.recv(64)):
                    return
                self._in_force |= any(number in signals for number in STOP_SIGNALS)
                continue
            tick = self.tick
            stuck_s = stuck_s + _PERIOD_S if tick is seen and self._in_force else 0.0
            seen = tick
            if tick is None or stuck_s < self._patience_s:
                continue
            if stuck_s >= self._patience_s + _LAST_RESORT_S:
                last_resort(tick)
            self._overdue = tick
            _signal_main_thread()

    def _break_off(self, _number: int, _frame: object) -> None:
        if self.tick is self._overdue and self._core.user_calls.running:
            raise Stalled


def _signal_main_thread() -> None:
    if hasattr(signal, "pthread_kill"):  # This also wakes a law that sleeps.
        signal.pthread_kill(threading.main_thread().ident or 0, _BREAK)
    else:
        _thread.interrupt_main(_BREAK)
