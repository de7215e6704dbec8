"""Replays a recording with the law and settings that flew it, or with others."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from simsat.errors import InputError
from simsat.runtime.plug_ins import Factory, PlugIns, build_core
from simsat.runtime.user_code import read_code
from simsat.settings.overrides import Overrides, assignments, changes_for, overridden
from simsat.settings.plug_ins import FILTER, LAW
from simsat.settings.profile import Profile
from simsat.telemetry.migrations import changes_for_replay
from simsat.telemetry.reader import RecordingReader
from simsat.telemetry.replay import Replay, compare


def replay(
    file: str | Path,
    overrides: Overrides = (),
    *,
    trust_law: bool = False,
    law: Factory | None = None,
    attitude_filter: Factory | None = None,
) -> Replay:
    """Feed a recording's inputs through the flight core again, and compare every byte sent.

    Args:
        file: The recording.
        overrides: Changes to its profile, to see where another setting would have differed.
        trust_law: Run the user's code that the recording holds: its law, and any other class.
        law: A class to use in place of the recorded law.
        attitude_filter: Likewise.

    Returns:
        `identical`, the counts of frames, and the first differences.

    Raises:
        InputError: The file is no recording, or names a user's class that is neither trusted nor
            given.
    """
    changes = changes_for("profile", overrides)
    if len(changes) < len(assignments(overrides)):
        raise InputError("a replay can change only the profile")
    reader = RecordingReader(file)
    classes = {k: given for k, given in ((LAW, law), (FILTER, attitude_filter)) if given}
    return compare(reader, build_core(*as_flown(reader, changes, classes, trust_law=trust_law)))


def as_flown(
    reader: RecordingReader,
    changes: Sequence[str] = (),
    classes: Mapping[str, Factory] | None = None,
    *,
    trust_law: bool,
) -> tuple[Profile, PlugIns]:
    """What builds the core that flew a recording. Its own code is given only if it is trusted."""
    profile = overridden(reader.profile, changes_for_replay(reader.header, reader.profile))
    profile, classes = overridden(profile, changes), classes or {}
    changed = {change.partition("=")[0].strip() for change in changes}
    code = reader.header.code
    for key, name in profile.plug_ins.items():
        if key in changed:
            code[key] = read_code(Path(name.rpartition(":")[0]), key)
        elif key not in classes and not (trust_law and key in code):
            inside = "--trust-law to run the copy inside it"
            if key not in code:
                inside = f"{'law' if key == LAW else 'attitude_filter'}=CLASS in Python"
            raise InputError(
                f"{reader.path} was flown with a user's {key.replace('.', ' ')}, {name!r}. Give "
                f"{inside}, or --set {key}=FILE.py:CLASS for yours"
            )
    return profile, PlugIns(code, classes)
