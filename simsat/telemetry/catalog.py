"""What a folder's recordings are, from their headers alone: `simsat list`."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import msgspec

from simsat.errors import InputError
from simsat.output.tables import Table
from simsat.telemetry.chunks import chunks, last_chunk, messages
from simsat.telemetry.format import (
    EVENT_CHANNEL,
    FORMAT_VERSION,
    HEADER_CHANNEL,
    Header,
    LoggedEvent,
)
from simsat.telemetry.labels import Tags, parse_tags, tag_order
from simsat.telemetry.maneuver_log import ManeuverLog
from simsat.telemetry.migrations import outcome_from


@dataclass(frozen=True)
class Entry:
    """One run: a whole recording, or one maneuver of a recording from the console."""

    path: str
    started: str
    """ISO 8601, in UTC."""
    maneuver: str | None
    profile: str
    outcome: str
    """As `simsat run` reported it, or "cut_short" for a file that was never closed."""
    frames: int | None
    simulated: bool
    origin: str
    scenario_changes: tuple[str, ...]
    tags: dict[str, str]
    note: str
    start_s: float | None = None
    end_s: float | None = None
    """These two place a maneuver within a recording of the console."""

    @property
    def label(self) -> str:
        return self.path if self.start_s is None else f"{self.path} at {self.start_s:.0f} s"


@dataclass(frozen=True)
class Catalog:
    recordings: list[Entry]
    notes: list[str]
    """Each file that is named like a recording, and cannot be read as one."""

    @property
    def table(self) -> Table:
        keys = list(dict.fromkeys(key for entry in self.recordings for key in entry.tags))
        heading = ["recording", "started, UTC", "maneuver", "outcome", "rig", *keys, "note"]
        rows = [
            [
                *(entry.label, entry.started[:19].replace("T", " "), entry.maneuver),
                entry.outcome.replace("_", " "),
                _rig(entry),
                *map(entry.tags.get, keys),
                entry.note,
            ]
            for entry in self.recordings
        ]
        width = len(heading) - (not any(entry.note for entry in self.recordings))
        return Table(heading[:width], [row[:width] for row in rows])

    def as_fields(self) -> dict[str, Any]:
        return {"recordings": list(map(asdict, self.recordings)), "notes": self.notes}

    def as_text(self) -> str:
        return self.table.as_text() if self.recordings else "No recording matches."


def list_recordings(
    places: str | Path | Iterable[str | Path] = "runs",
    *,
    tags: Tags = (),
    maneuver: str | None = None,
    outcome: str | None = None,
) -> Catalog:
    """List runs in the order flown, without reading their frames.

    Args:
        places: Recordings, or folders that hold them at any depth.
        tags: Keep only runs that have all of these. Numbers match by value.
        maneuver: Keep only runs of the maneuver with this name.
        outcome: Keep only runs that ended so, such as "completed".

    Raises:
        InputError: A place does not exist.
    """
    wanted, notes = parse_tags(tags), []
    entries: list[Entry] = []
    for path in recordings_in([places] if isinstance(places, str | Path) else list(places)):
        try:
            entries += entries_of(path)
        except InputError as error:
            notes.append(str(error))
    entries = [
        entry
        for entry in entries
        if maneuver in (None, entry.maneuver)
        if outcome is None or outcome.replace(" ", "_") == entry.outcome
        if all(
            key in entry.tags and tag_order(entry.tags[key]) == tag_order(value)
            for key, value in wanted.items()
        )
    ]
    return Catalog(sorted(entries, key=lambda entry: entry.started), notes)


def recordings_in(places: Sequence[str | Path]) -> list[Path]:
    """Each file as given, and for a folder its MCAP files at any depth, but for hidden ones."""
    found: list[Path] = []
    for place in map(Path, places):
        if not place.exists():
            raise InputError(f"cannot read {place}: No such file or directory")
        if not place.is_dir():
            found.append(place)
        for folder, folders, names in os.walk(place):
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            shown = (name for name in sorted(names) if not name.startswith("."))
            files = (Path(folder, name) for name in shown if name.lower().endswith(".mcap"))
            found += filter(Path.is_file, files)
    return list(dict.fromkeys(found))


def entries_of(path: Path) -> list[Entry]:
    try:
        header = _closing_header(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except msgspec.DecodeError:
        header = None
    if header is None:
        raise InputError(f"{path} is not a simsat recording, or holds no whole chunk of one")
    if header.format_version > FORMAT_VERSION:
        raise InputError(f"{path} has a newer format than this simsat reads")

    def clock_time(after_s: float) -> str:
        started = datetime.fromtimestamp(header.started_unix_ns / 1e9 + after_s, UTC)
        return started.isoformat(timespec="milliseconds")

    whole = Entry(
        path=str(path),
        started=clock_time(0),
        maneuver=header.maneuver.get("name"),
        profile=header.profile.get("name", ""),
        outcome=header.outcome,
        frames=header.frames_before if header.closed else None,
        simulated=header.simulated,
        origin=header.origin,
        scenario_changes=header.scenario_changes,
        tags=header.tags,
        note=header.note,
    )
    if header.maneuver or not header.flown:
        return [whole]
    return [
        replace(
            whole,
            started=clock_time(each.start_s),
            maneuver=each.name,
            outcome=each.outcome,
            start_s=each.start_s,
            end_s=each.end_s,
        )
        for each in header.flown
    ]


def _closing_header(path: Path) -> Header | None:
    """A file that lacks one, or one with an outcome, is read through to make up for it."""
    header, events = None, []
    with path.open("rb") as file:
        for channel, data in messages(last_chunk(file) or b""):
            if channel == HEADER_CHANNEL:
                header = msgspec.json.decode(data, type=Header)
        if header is not None and header.outcome:
            return header
        file.seek(0)
        for records in chunks(file):
            for channel, data in messages(records or b""):
                if channel == HEADER_CHANNEL:
                    header = msgspec.json.decode(data, type=Header)
                elif channel == EVENT_CHANNEL:
                    events.append(msgspec.json.decode(data, type=LoggedEvent))
    if header is None:
        return None
    log = ManeuverLog()
    for event in events:
        log.put(event)
    outcome = (header.outcome or outcome_from(events)) if header.closed else "cut_short"
    return msgspec.structs.replace(header, outcome=outcome, flown=tuple(log.flown))


def _rig(entry: Entry) -> str:
    if not entry.simulated:
        return "serial ports"
    changed = f", changed {' '.join(entry.scenario_changes)}" if entry.scenario_changes else ""
    return f"simulated {entry.origin.partition('scenario ')[2]}{changed}"
