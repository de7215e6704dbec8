"""Profile lines, and the small files that lay them over another profile."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from simsat.errors import InputError
from simsat.output.new_file import require_creatable
from simsat.output.text import printable
from simsat.settings.document import merge_values
from simsat.settings.files import built_in, is_a_file_name, load_profile, names_a_profile
from simsat.settings.overrides import overridden
from simsat.settings.plug_ins import users_in
from simsat.settings.profile import Profile


def changed_keys(before: BaseModel, after: BaseModel) -> dict[str, Any]:
    """The keys that turn one into the other, nested as in a file. What derives is left to."""
    wanted = after.model_dump(mode="json", exclude_unset=True), after.model_dump(mode="json")
    keys: dict[str, Any] = _changes(before.model_dump(mode="json"), *wanted)
    # A value that is the same in both must be given too, if those keys would derive another.
    keys |= merge_values(keys, _changes(overridden(before, keys).model_dump(mode="json"), *wanted))
    for section, key in users_in(keys):  # The file may be saved anywhere.
        section[key] = str(Path(section[key]).absolute())
    if is_a_file_name(keys.get("testbed")):
        keys["testbed"] = str(Path(keys["testbed"]).absolute())
    return keys


def profile_lines(keys: Mapping[str, Any]) -> str:
    return yaml.dump(dict(keys), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)


def yaml_text(keys: Mapping[str, Any], comments: Iterable[str]) -> str:
    return "".join(f"# {printable(line)}\n" for line in comments) + profile_lines(keys)


def require_yaml_file(path: Path) -> None:
    """Call it before long work, so that the work is not in vain."""
    if not is_a_file_name(path.name):
        raise InputError(f"--output needs a name that ends in .yaml, not {path}")
    require_creatable(path)


def overlay_text(
    base: str,
    keys: Mapping[str, Any],
    path: Path,
    comments: Iterable[str],
    *,
    flown: Profile | None = None,
) -> str:
    """For a file at `path` that lays these keys over the profile `base`.

    If they were measured on the simulated rig, `flown` is the profile that flew it. A rig that was
    built from `base` then stays as it is, and does not follow what has been measured of it.
    """
    parent = base if base in built_in("profile") else seen_from(path.parent, Path(base))
    built_from_base = flown and flown.testbed is None and _same_table(flown, load_profile(base))
    testbed = {"testbed": parent} if built_from_base and names_a_profile(parent) else {}
    return yaml_text({"extends": parent, **testbed, **keys}, comments)


def _same_table(one: Profile, other: Profile) -> bool:
    keys = ("bearing", "inertia_kg_m2", "limits", "gyro", "wheels")
    return all(getattr(one, key) == getattr(other, key) for key in keys)


def _changes(
    before: Mapping[str, Any], given: Mapping[str, Any], after: Mapping[str, Any]
) -> dict[str, Any]:
    """`given` is the part of `after` that is not left to its defaults."""
    changes = {}
    for key, value in given.items():
        if isinstance(value, dict) and isinstance(before.get(key), dict):
            if inner := _changes(before[key], value, after[key]):
                changes[key] = inner
        elif key not in before or after[key] != before[key]:
            changes[key] = value
    return changes


def seen_from(folder: Path, file: Path) -> str:
    """A relative name lets the two files move together, but none leads to another drive."""
    folder, file = folder.resolve(), file.resolve()
    if folder.drive != file.drive:
        return str(file)
    relative = Path(os.path.relpath(file, folder)).as_posix()
    return f"./{relative}" if relative in built_in("profile") else relative


class _Dumper(yaml.SafeDumper):
    """Writes each list on one line, and a matrix or a list of mappings row by row."""

    def represent_sequence(
        self, tag: str, sequence: Iterable[Any], flow_style: bool | None = None
    ) -> yaml.SequenceNode:
        is_matrix = any(isinstance(item, list | dict) for item in sequence)
        return super().represent_sequence(tag, sequence, flow_style=not is_matrix)
