"""The console's watch, as a program: it follows the recording, and prints a report now and then.

It reads each frame once, through the code of `simsat watch`, and ends when its input is closed.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import msgspec

from simsat.analysis.watch import Watch
from simsat.console.messages import Sighting, WatchReport
from simsat.estimation.watch.result import unwatched_lines, watch_warnings
from simsat.estimation.watch.ticks import TickWatch
from simsat.estimation.watch.wording import describe, describe_trend
from simsat.measurements.run import AXES
from simsat.settings.derivation import rounded
from simsat.telemetry.feed import SensorTick
from simsat.telemetry.reader import RecordingReader

_POLL_S = 0.25
_EVENTS_SHOWN, _TURNS_FOR_TREND = 50, 120


def reports(path: Path, wait: Callable[[], None] | None) -> Iterator[WatchReport]:
    """With `wait`, it follows a recording that is still growing."""
    while wait and not path.exists():
        wait()
    reader = RecordingReader(path, wait)
    ticks = TickWatch(reader.profile)
    for record in reader.records(SensorTick):
        if isinstance(record, SensorTick) and ticks.put(record):
            yield _report(ticks.watch)
    ticks.end()
    yield msgspec.structs.replace(_report(ticks.watch), finished=True)


def _report(watch: Watch) -> WatchReport:
    status = "No maneuver has shown the inertia yet"
    if watch.track:
        last = watch.track[-1]
        status = f"Last maneuver: {rounded(last.moi):g} kg·m² about {AXES[last.axis]}"
    for trend in watch.trends(_TURNS_FOR_TREND):
        status += f"; {describe_trend(trend)} about {AXES[trend.axis]}" * trend.detected
    events = tuple(
        Sighting(
            event.time_s,
            event.kind,
            event.step.size_nms if event.step else None,
            event.changes[0].percent if event.changes else None,
            describe(event),
        )
        for event in watch.events[-_EVENTS_SHOWN:]
    )
    warnings = [*watch_warnings(watch, lambda time_s: f"{time_s:.1f} s"), *unwatched_lines(watch)]
    read_s = max(watch.span_s[1], 0.0)
    return WatchReport(
        status, read_s, events, event_count=len(watch.events), warnings=tuple(warnings)
    )


def _end_with_input() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_input, daemon=True).start()
    live = sys.argv[2] == "live"
    for report in reports(Path(sys.argv[1]), (lambda: time.sleep(_POLL_S)) if live else None):
        sys.stdout.buffer.write(msgspec.json.encode(report) + b"\n")
        sys.stdout.buffer.flush()
