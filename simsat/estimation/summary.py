"""What `simsat show` says about recordings and logs, in words and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from simsat.errors import InputError
from simsat.estimation.inputs import is_recording, load_inputs
from simsat.importing.table import list_names
from simsat.importing.taken import describe
from simsat.output.new_file import output_path
from simsat.output.tables import Cell, Table
from simsat.output.text import printable
from simsat.telemetry.catalog import recordings_in
from simsat.telemetry.columns import Log
from simsat.telemetry.recording import AnyRun, Recording, load
from simsat.telemetry.steps import Turn, turns
from simsat.telemetry.tracking import TRACKING, Score, errors_deg, score
from simsat.telemetry.units import Unit, decimals_for, unit_for

_MOST_LINES = 40
_MOST_FRAMES = 50_000
_SAVED_HEADING = (
    *("run", "step", "axis", "start_s", "size_deg", "rise_s", "overshoot_percent", "settling_s"),
    *("steady_error_deg", "peak_error_deg", "effort_nms"),
)
_WORDED_HEADING = ("run", "step", "turn", "rise", "overshoot", "settling", "steady error", "effort")


@dataclass(frozen=True)
class Summary:
    runs: list[tuple[AnyRun, list[Turn]]]
    plot: Path | None
    warnings: Sequence[str] = ()
    """Of how the logs were read."""

    @property
    def notes(self) -> list[str]:
        """What each damaged file has lost, and the warnings."""
        recordings = (each for each, _ in self.runs if isinstance(each, Recording))
        return [
            *(f"{each.path}: {note}" for each in recordings for note in each.notes),
            *self.warnings,
        ]

    @property
    def table(self) -> Table:
        """Of the steps. The same step of each run stands on neighbouring rows."""
        ordered = sorted(
            (position, order, Path(recording.name).stem, turn)
            for order, (recording, turns) in enumerate(self.runs)
            for position, turn in enumerate(turns)
        )
        simulated = any(recording.simulated for recording, _ in self.runs)
        rows = [[name, *_numbers(turn)] for _, _, name, turn in ordered]
        units = [_effort_unit(turns) for _, turns in self.runs]
        words = [_in_words(units[order], name, turn) for _, order, name, turn in ordered]
        remark, first = "Simulated." * simulated, 0 if len(self.runs) > 1 else 1
        worded = Table(_WORDED_HEADING[first:], [row[first:] for row in words], remark)
        return Table(_SAVED_HEADING, rows, remark, worded=worded)

    def as_fields(self) -> dict[str, Any]:
        runs = [_as_fields(*run) for run in self.runs]
        several = {"frames": sum(run["frames"] for run in runs), "runs": runs}
        plot = {"plot": str(self.plot)} if self.plot else {}
        return (runs[0] if len(runs) == 1 else several) | plot

    def as_text(self) -> str:
        parts = [_overview(recording) for recording, _ in self.runs]
        parts += [_step_lines(self.table.worded), f"Plot: {self.plot}" if self.plot else ""]
        return "\n\n".join(filter(None, parts))


def summarise(
    files: Sequence[Path],
    *,
    plot: bool = True,
    output: str | Path | None = None,
    overlay: bool = False,
) -> Summary:
    """Count, list and plot what happened in recordings and logs, with the response to each step.

    Args:
        files: One recording or log, several to compare, or folders of them.
        plot: Whether to draw the picture.
        output: Its PNG, SVG or PDF file, or a folder. By default beside the first recording.
        overlay: Lay the runs over each other, with their errors. More than four always are.

    Raises:
        InputError: A file cannot be read, or the picture cannot be written.
    """
    warnings: list[str] = []
    found = {path.resolve(): path for file in files for path in _paths_in(Path(file))}
    if not (paths := list(found.values())):
        raise InputError("no file was given")
    recordings = [run for path in paths for run in _read(path, warnings)]
    picture = None
    if plot:
        from simsat.telemetry.plot import write_plot

        first = paths[0] if paths[0].name else paths[0].resolve()
        suffix = "-compared.png" if len(recordings) > 1 else ".png"
        picture = output_path(output or first.with_name(first.stem + suffix), first.stem, suffix)
        write_plot(recordings, picture, overlay=overlay)
    return Summary([(recording, turns(recording)) for recording in recordings], picture, warnings)


def _paths_in(place: Path) -> list[Path]:
    """A folder's recordings, at any depth. One without any stands for its logs."""
    return [path for path in recordings_in([place]) if is_recording(path)] or [place]


def _read(path: Path, warnings: list[str]) -> list[AnyRun]:
    if is_recording(path):
        return [load(path, most_frames=_MOST_FRAMES)]
    inputs = load_inputs([path], needs_wheels=False)
    warnings += [*inputs.warnings, *describe(inputs.columns)]
    return [Log.of(run) for run in inputs.runs]


def _as_fields(recording: AnyRun, turns: Sequence[Turn]) -> dict[str, Any]:
    steps = [
        {"step": t.step, "axis": t.axis, "start_s": t.start_s, **asdict(t.response)} for t in turns
    ]
    scores = {name: asdict(each) for name, each in _scores(recording).items()}
    shared = {
        "steps": steps,
        "tracking": scores.pop(TRACKING, None),
        "against_sensors": scores,
        "signals": list(recording.signals),
    }
    if isinstance(recording, Log):
        time_s = recording.time_s
        return {
            "log": recording.name,
            "frames": len(time_s),
            "duration_s": float(time_s[-1] - time_s[0]),
            "origin": recording.origin,
            "columns": list(recording.columns),
            **shared,
        }
    return {
        "recording": str(recording.path),
        **asdict(recording.totals),
        "origin": recording.header.origin,
        "profile": recording.profile.name,
        "maneuver": recording.maneuver.name if recording.maneuver else None,
        "outcome": recording.header.outcome or None,
        "tags": recording.header.tags,
        "note": recording.header.note,
        "notes": recording.notes,
        **shared,
        "events": [
            {"time_s": e.time_ns / 1e9, "level": e.level, "name": e.name, "message": e.message}
            for e in recording.events
        ],
    }


def _overview(recording: AnyRun) -> str:
    if isinstance(recording, Log):
        time_s, columns = recording.time_s, list_names(list(recording.columns))
        size = f"{len(time_s)} samples in {time_s[-1] - time_s[0]:.1f} s, of {columns}"
        return "\n".join(
            map(printable, [f"{recording.name}: {recording.origin}", size, *_errors(recording)])
        )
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
    said = {
        "Outcome": header.outcome.replace("_", " "),
        "Changed in the scenario": ", ".join(header.scenario_changes),
        "Tags": ", ".join(f"{key}={value}" for key, value in header.tags.items()),
        "Note": header.note,
        "Signals": list_names(recording.signals),
    }
    lines += [f"{name}: {text}" for name, text in said.items() if text] + _errors(recording)
    if len(recording.time_s) < totals.frames:
        lines.append(f"The plot and the steps use {len(recording.time_s)} evenly spaced frames")
    events = [event.describe() for event in recording.events if event.name != "accepted"]
    return "\n".join([*map(printable, lines), "", *_shortened(events)])


def _scores(run: AnyRun) -> dict[str, Score]:
    return {name: each for name, error in errors_deg(run).items() if (each := score(run, error))}


def _errors(run: AnyRun) -> list[str]:
    return [f"Angle from {name}: {each.as_text()}" for name, each in _scores(run).items()]


def _numbers(turn: Turn) -> list[Cell]:
    return [turn.step, turn.axis, turn.start_s, *astuple(turn.response)]


def _step_lines(steps: Table | None) -> str:
    if not (steps and steps.rows):
        return ""
    return "\n".join(_shortened(Table(steps.heading, steps.rows).as_text().splitlines()))


def _effort_unit(turns: Sequence[Turn]) -> Unit:
    return unit_for(max((turn.response.effort_nms for turn in turns), default=0.0), "N·m·s")


def _in_words(effort: Unit, name: str, turn: Turn) -> list[str]:
    size, rise_s, overshoot, settling_s, steady, _, effort_nms = astuple(turn.response)
    in_unit = effort_nms * effort.per_si
    return [
        name,
        str(turn.step) if turn.step else f"at {turn.start_s:.0f} s",
        f"{turn.axis} {size:+.{decimals_for(size, 2, fewest=2)}f}°",
        "not reached" if rise_s is None else f"{rise_s:.2f} s",
        f"{overshoot:.1f} %",
        "not settled" if settling_s is None else f"{settling_s:.2f} s",
        f"{steady:+.{decimals_for(steady, 2, fewest=3)}f}°",
        f"{in_unit:.{decimals_for(in_unit, 3, fewest=0)}f} {effort.name}",
    ]


def _shortened(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LINES:
        return lines
    half = _MOST_LINES // 2
    return [*lines[:half], f"... {len(lines) - 2 * half} more; --json has all ...", *lines[-half:]]
