"""Asks the system for steady timing, and reports what it would not give."""

import contextlib
import ctypes
import gc
import os
import sys
from collections.abc import Callable, Iterator

from simsat.flight.frame import Event

_PRIORITY = 40  # Below the kernel's interrupt threads, which deliver the serial bytes.
_LOCK_PAGES_IN_USE = 1 | 4  # MCL_CURRENT | MCL_ONFAULT: no later allocation can fail for this.


@contextlib.contextmanager
def real_time(report: Callable[[Event], None]) -> Iterator[None]:
    """For the calling thread."""
    with contextlib.ExitStack() as undo:
        for wish, request, remedy in (
            ("real-time priority", _raise_priority, "rtprio"),
            ("locked memory", _lock_memory, "memlock"),
        ):
            try:
                request(undo)
            except OSError as error:
                hint = f"; raise {remedy} in limits.conf" if sys.platform == "linux" else ""
                report(Event("info", "timing", f"flying without {wish} ({error.strerror}{hint})"))
        yield


@contextlib.contextmanager
def manual_collection() -> Iterator[None]:
    """Inside, garbage is collected only by `collect_young_garbage`."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def collect_young_garbage() -> None:
    gc.collect(1)


def _raise_priority(undo: contextlib.ExitStack) -> None:
    if sys.platform != "linux":
        raise OSError(0, "Linux only")
    before = os.sched_getscheduler(0), os.sched_getparam(0)
    os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(_PRIORITY))
    # Without privileges, the reset flag can be set but not cleared.
    undo.callback(os.sched_setscheduler, 0, before[0] | os.SCHED_RESET_ON_FORK, before[1])


def _lock_memory(undo: contextlib.ExitStack) -> None:
    if sys.platform != "linux":
        raise OSError(0, "Linux only")
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.mlockall(_LOCK_PAGES_IN_USE):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    undo.callback(libc.munlockall)
