"""What `simsat show` says about recordings, in words and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from simsat.cli.tables import table
from simsat.runtime.log import describe, printable
from simsat.telemetry.recording import Recording
from simsat.telemetry.steps import Turn

_MOST_LINES = 40


def as_fields(recording: Recording, turns: Sequence[Turn]) -> dict[str, Any]:
    return {
        "recording": str(recording.path),
        **asdict(recording.totals),
        "origin": recording.header.origin,
        "profile": recording.profile.name,
        "maneuver": recording.maneuver.name if recording.maneuver else None,
        "notes": recording.notes,
        "steps": [
            {"step": t.step, "axis": t.axis, "start_s": t.start_s, **asdict(t.response)}
            for t in turns
        ],
        "events": [
            {"time_s": e.time_ns / 1e9, "level": e.level, "name": e.name, "message": e.message}
            for e in recording.events
        ],
    }


def overview(recording: Recording) -> str:
    header, totals = recording.header, recording.totals
    started = datetime.fromtimestamp(header.started_unix_ns / 1e9, UTC)
    flown = recording.maneuver.name if recording.maneuver else "no maneuver"
    lines = [
        f"{recording.path}: {flown}, profile {recording.profile.name}, {header.origin}",
        f"Started {started:%Y-%m-%d %H:%M:%S} UTC by simsat {header.software_version}",
        f"{totals.frames} frames in {totals.duration_s:.1f} s, {totals.missed_ticks} missed ticks",
        f"Gyro: {totals.gyro_packets} packets, {totals.gyro_bad_packets} bad; "
        f"{totals.frames_without_gyro} frames without data",
    ]
    if len(recording.time_s) < totals.frames:
        lines.append(f"The plot and the steps use {len(recording.time_s)} evenly spaced frames")
    events = [
        describe(event.time_ns, event.level, event.name, event.message)
        for event in recording.events
        if event.name != "accepted"
    ]
    return "\n".join([*map(printable, lines), "", *_shortened(events)])


def step_table(runs: Sequence[tuple[Recording, Sequence[Turn]]]) -> str:
    """The same step of each run stands on neighbouring lines."""
    ordered = sorted(
        (position, order, printable(recording.path.stem), turn)
        for order, (recording, turns) in enumerate(runs)
        for position, turn in enumerate(turns)
    )
    if not ordered:
        return ""
    heading = ["run", "step", "turn", "rise", "overshoot", "settling", "steady error", "effort"]
    rows = [[name, *_cells(turn)] for _, _, name, turn in ordered]
    first = 0 if len(runs) > 1 else 1
    lines = table(heading[first:], [row[first:] for row in rows]).splitlines()
    return "\n".join(_shortened(lines))


def _cells(turn: Turn) -> list[str]:
    response = turn.response
    return [
        str(turn.step) if turn.step else f"at {turn.start_s:.0f} s",
        f"{turn.axis} {response.size_deg:+.2f}°",
        "not reached" if response.rise_s is None else f"{response.rise_s:.2f} s",
        f"{response.overshoot_percent:.1f} %",
        "not settled" if response.settling_s is None else f"{response.settling_s:.2f} s",
        f"{response.steady_error_deg:+.3f}°",
        f"{response.effort_nms:.2f} N·m·s",
    ]


def _shortened(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    half = _MOST_LINES // 2
    return [*lines[:half], f"... {len(lines) - 2 * half} more; --json has all ...", *lines[-half:]]
