"""Starts the page in a process of its own, so that it shares no interpreter with the loop."""

import contextlib
import multiprocessing
import signal
import socket
from collections.abc import Iterator

from simsat.console.link import Link
from simsat.console.messages import LONGEST_FAREWELL_S
from simsat.console.setup import Setup
from simsat.errors import SimsatError
from simsat.runtime.signals import STOP_SIGNALS, on_signals

_LONGEST_START_S = 120.0
_LONGEST_EXIT_S = LONGEST_FAREWELL_S + 5.0


@contextlib.contextmanager
def page_process(setup: Setup, listener: socket.socket) -> Iterator[Link]:
    """Yields once the page is up. It takes `listener` over, and ends when the link closes."""
    ours, theirs = socket.socketpair()
    process = multiprocessing.get_context("spawn").Process(
        target=_main, args=(setup, listener, theirs), name="page"
    )
    with listener, theirs:
        process.start()
    try:
        _await_pulse(ours)
        yield Link(ours)
    finally:
        # Closing with its pulses unread would reset the link, and could lose the report.
        with ours, on_signals(process.kill), contextlib.suppress(OSError):
            ours.shutdown(socket.SHUT_WR)
            process.join(_LONGEST_EXIT_S)
        process.kill()
        process.join()


def _await_pulse(connection: socket.socket) -> None:
    connection.settimeout(_LONGEST_START_S)
    with contextlib.suppress(OSError):
        if connection.recv(1):
            return
    raise SimsatError("the console's page process did not start; nothing was flown")


def _main(setup: Setup, listener: socket.socket, link: socket.socket) -> None:
    # A terminal signals the whole group. The page stays up to show the run stopping.
    for number in set(STOP_SIGNALS) - {signal.SIGTERM}:
        signal.signal(number, signal.SIG_IGN)
    from simsat.console.server import serve_flight

    serve_flight(setup, listener, link)
