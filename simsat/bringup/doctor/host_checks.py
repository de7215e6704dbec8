"""Checks the computer: its serial ports, its timer and its disk."""

import contextlib
import os
import shutil
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median, quantiles

from serial.tools.list_ports import comports

from simsat.bringup.doctor.check import Check, graded
from simsat.flight.frame import Event
from simsat.runtime.connection import Clock
from simsat.runtime.realtime import real_time

_WAKES = 100
_WAKE_PERIOD_NS = 10_000_000
_LEAST_FREE_BYTES = 100e6
_AMPLE_FREE_BYTES = 1e9

_check = partial(graded, "host")


def serial_ports() -> dict[str, str]:
    """Each port that the system lists, with its description. None is opened."""
    return {port.device: port.description for port in sorted(comports())}


def check_permissions(ports: dict[str, str]) -> Check:
    if not ports:
        remedy = "Plug in the adapters. Without hardware, use --sim or --hil."
        return _check("serial ports", "the system lists none", remedy, warn=True)
    barred = [p for p in ports if sys.platform != "win32" and not os.access(p, os.R_OK | os.W_OK)]
    return _check(
        "serial ports",
        f"no permission for {', '.join(barred)}" if barred else f"{len(ports)}, all permitted",
        "Join the group that owns them (often dialout), then log in again.",
        warn=bool(barred),
    )


def check_timing(clock: Clock, period_ns: int, *, real: bool) -> Iterator[Check]:
    """On a `real` clock it asks the system for the same privileges as a flight does."""
    refusals: list[Event] = []
    late_ms = []
    with real_time(refusals.append) if real else contextlib.nullcontext():
        for _ in range(_WAKES):
            deadline_ns = clock.now_ns() + _WAKE_PERIOD_NS
            clock.sleep_until(deadline_ns)
            late_ms.append(max(clock.now_ns() - deadline_ns, 0) / 1e6)
    for refusal in refusals:
        remedy = "Flights work without it, but a busy computer may then miss ticks."
        yield _check("privileges", refusal.message, remedy, warn=True)

    missed_after_ms = period_ns / 2e6
    yield _check(
        "timer jitter",
        f"wakes {median(late_ms):.2f} ms late, {max(late_ms):.2f} ms at worst"
        + ("" if real else " (virtual time)"),
        f"A tick that is {missed_after_ms:g} ms late is missed. Close other programs, turn power "
        "saving off, and avoid virtual machines.",
        fail=quantiles(late_ms, n=20)[-1] > missed_after_ms,
        warn=max(late_ms) > missed_after_ms / 2,
    )


def check_disk(folder: Path) -> Check:
    """`folder` is where recordings will go. It need not exist yet."""
    folder = folder.absolute()
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        remedy = "Work in a folder of your own, or give `simsat run` an --output."
        return _check("disk", f"cannot write in {existing}", remedy, fail=True)
    free_bytes = shutil.disk_usage(existing).free
    return _check(
        "disk",
        f"{free_bytes / 1e9:.1f} GB free for {folder}",
        "Free some space, or work on another disk.",
        fail=free_bytes < _LEAST_FREE_BYTES,
        warn=free_bytes < _AMPLE_FREE_BYTES,
    )
