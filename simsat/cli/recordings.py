"""The commands that check or copy a recording: `replay`, `export` and `repair`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.common import JsonFlag, SetOption, changes_for, emit, say
from simsat.errors import InputError

RecordingArgument = Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")]


def replay(
    file: RecordingArgument,
    overrides: SetOption = None,
    trust_law: Annotated[
        bool, typer.Option("--trust-law", help="Run the control law's code that the file holds.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Feed a recording through the flight core and compare every command byte."""
    from simsat.cli.laws import build_core, law_source
    from simsat.settings.files import overridden
    from simsat.settings.profile import BUILT_IN_LAWS
    from simsat.telemetry import replay as replaying
    from simsat.telemetry.reader import RecordingReader
    from simsat.version import __version__

    changes = changes_for("profile", overrides)
    if len(changes) < len(overrides or ()):
        raise InputError("a replay can change only the profile")
    reader = RecordingReader(file)
    profile, source = overridden(reader.profile, changes), reader.header.law_source
    if any(change.partition("=")[0].strip() == "control.law" for change in changes):
        source = law_source(profile)
    elif profile.control.law not in BUILT_IN_LAWS and not trust_law:
        raise InputError(
            f"{file} was flown with a user's control law, {profile.control.law!r}. Give "
            "--trust-law to run the copy inside it, or --set control.law=FILE.py:CLASS for yours"
        )
    result = replaying.replay(reader, build_core(profile, source))

    if result.differing:
        lines = [f"Different: {result.differing} of {result.compared} frames. The first:"]
        lines += [
            f"  {d.time_s:.2f} s, wheel {d.wheel}: {d.recorded} became {d.replayed}"
            for d in result.differences
        ]
        if reader.header.software_version != __version__:
            lines.append(f"It was flown by simsat {reader.header.software_version!r}.")
    elif result.identical:
        lines = [f"Identical: every command byte of {result.frames} frames."]
    elif not result.compared:
        lines = ["Nothing can be checked: the recording lacks its first frame."]
    else:
        lines = [
            f"Identical for {result.compared} frames, up to a gap in the recording. "
            f"The {result.frames - result.compared} frames after it cannot be checked."
        ]
    report_losses(reader.notes)
    fields = {"identical": result.identical, **asdict(result), "notes": reader.notes}
    emit(fields, "\n".join(lines), as_json=as_json)
    raise typer.Exit(0 if result.identical else 1)


def export(
    file: RecordingArgument,
    output: Annotated[Path, typer.Option(metavar="X.csv|X.mat", help="A new file.")],
    as_json: JsonFlag = False,
) -> None:
    """Write a recording as plain CSV or MAT."""
    from simsat.telemetry import export as copies
    from simsat.telemetry.recording import load

    recording = load(file)
    copies.export(recording, output)
    _copied(recording.totals.frames, output, recording.notes, as_json=as_json)


def repair(
    file: RecordingArgument,
    output: Annotated[Path, typer.Option(metavar="FILE", help="A new file.")],
    as_json: JsonFlag = False,
) -> None:
    """Write a clean copy of a cut or damaged recording."""
    from simsat.telemetry import export as copies
    from simsat.telemetry.reader import RecordingReader

    reader = RecordingReader(file)
    _copied(copies.repair(reader, output), output, reader.notes, as_json=as_json)


def report_losses(notes: list[str]) -> None:
    for note in notes:
        say(f"Note: {note}")


def _copied(frames: int, output: Path, notes: list[str], *, as_json: bool) -> None:
    report_losses(notes)
    result = {"frames": frames, "output": str(output), "notes": notes}
    emit(result, f"Wrote {frames} frames to {output}", as_json=as_json)
