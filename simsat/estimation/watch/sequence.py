"""Recordings and logs, put in order and on one time axis."""

from bisect import bisect
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from simsat.analysis.watch import Watch
from simsat.errors import InputError
from simsat.estimation.watch.ticks import TickWatch, add_run
from simsat.measurements.run import Run
from simsat.output.text import Say
from simsat.settings.profile import Profile
from simsat.telemetry.feed import Feed, SensorTick
from simsat.telemetry.reader import RecordingReader

Source = Run | RecordingReader

_PIECES_AT_ONCE = 30


@dataclass(frozen=True)
class Part:
    name: str
    start_s: float
    """On the common axis."""
    offset_s: float
    """What was added to its own times."""


def in_order(sources: list[Source], warn: Say) -> list[Source]:
    """Recordings go by their date, and logs by their time stamps if no two of those overlap.

    Each kind keeps the places that it was given.
    """
    recordings: dict[tuple[int, str], RecordingReader] = {}
    for reader in (each for each in sources if isinstance(each, RecordingReader)):
        first = recordings.setdefault((reader.header.started_unix_ns, reader.header.origin), reader)
        if first is not reader:
            warn(f"{reader.path} is a copy of {first.path}, and counted once")
    given = [each for each in sources if isinstance(each, Run)]
    logs = sorted(given, key=lambda run: run.time_s[0])
    if any(early.time_s[-1] >= late.time_s[0] for early, late in pairwise(logs)):
        logs = given
    dated = [recordings[key] for key in sorted(recordings)]
    kept = [each for each in sources if isinstance(each, Run) or each in dated]
    return [logs.pop(0) if isinstance(each, Run) else dated.pop(0) for each in kept]


class Timeline:
    """Each file keeps its distance from the last of its kind, but never begins before one ends."""

    def __init__(self, watch: Watch, profile: Profile, warn: Say) -> None:
        self.parts: list[Part] = []
        self._watch, self._profile, self._warn = watch, profile, warn
        self._log_offset_s = 0.0
        self._zero_unix_s: float | None = None

    def add(self, source: Source) -> None:
        if isinstance(source, Run):
            self._add_log(source)
        else:
            self._add_recording(source)

    def part_at(self, time_s: float) -> Part:
        return self.parts[max(bisect([part.start_s for part in self.parts], time_s) - 1, 0)]

    def when(self, time_s: float) -> str:
        part = self.part_at(time_s)
        own = f"{time_s - part.offset_s:.1f} s"
        return own if len(self.parts) == 1 else f"{own} of {part.name}"

    def _add_log(self, run: Run) -> None:
        interval_s = float(np.median(np.diff(run.time_s)))
        earliest_s = self._watch.span_s[1] + interval_s - float(run.time_s[0])
        self._log_offset_s = offset_s = max(self._log_offset_s, earliest_s)
        self.parts.append(Part(run.name, float(run.time_s[0]) + offset_s, offset_s))
        self._watch.begin(interval_s)
        add_run(self._watch, replace(run, time_s=run.time_s + offset_s))
        self._watch.end()

    def _add_recording(self, reader: RecordingReader) -> None:
        own, shared = reader.profile, self._profile
        if len(own.wheels.axes) != len(shared.wheels.axes):
            raise InputError(
                f"{reader.path} has {len(own.wheels.axes)} wheels, and profile {shared.name} has "
                f"{len(shared.wheels.axes)}; a watch follows one table"
            )
        began_s = reader.header.started_unix_ns / 1e9
        start_s = 0.0 if self._zero_unix_s is None else began_s - self._zero_unix_s
        start_s = max(start_s, self._watch.span_s[1] + 1 / own.rate_hz)
        self._zero_unix_s = began_s - start_s
        self.parts.append(Part(str(reader.path), start_s, start_s))
        profile = shared.model_copy(update={"rate_hz": own.rate_hz})
        ticks = TickWatch(profile, self._watch, Feed(profile, start_s, _PIECES_AT_ONCE))
        for record in reader.records(SensorTick):
            if isinstance(record, SensorTick):
                ticks.put(record)
        ticks.end()
        for note in reader.notes:
            self._warn(f"{reader.path}: {note}")
