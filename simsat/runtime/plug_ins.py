"""Builds the flight core, with any of the user's own classes that the profile names."""

import inspect
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simsat.errors import InputError
from simsat.flight.commands import RefusedError
from simsat.flight.core import FlightCore
from simsat.flight.user_calls import describe_failure
from simsat.runtime.user_code import SourceImporter, read_code
from simsat.settings.overrides import overridden
from simsat.settings.plug_ins import plug_in_at
from simsat.settings.profile import Profile
from simsat.telemetry.format import Code

Factory = Callable[..., Any]
Choice = str | Path | Factory
"""A built-in name, `FILE.py:CLASS`, a file with one such class in it, or the class itself."""


@dataclass(frozen=True)
class PlugIns:
    """Each by its key in the profile."""

    code: Mapping[str, Code] = field(default_factory=dict)
    """What a recording keeps."""
    classes: Mapping[str, Factory] = field(default_factory=dict)
    """Those that were given as objects. Their code is not run again."""


def read_plug_ins(profile: Profile) -> PlugIns:
    """Reads each file and whatever it imports from beside itself. Nothing is run."""
    return with_choices(profile, {})[1]


def with_choices(profile: Profile, choices: Mapping[str, Choice | None]) -> tuple[Profile, PlugIns]:
    """The profile that names each choice under its key, and all that it names."""
    chosen = {key: choice for key, choice in choices.items() if choice is not None}
    profile = overridden(profile, {key: _name_of(key, choice) for key, choice in chosen.items()})
    classes = {key: choice for key, choice in chosen.items() if callable(choice)}
    code = {
        key: read_code(Path(name.rpartition(":")[0]), key)
        for key, name in profile.plug_ins.items()
        if key not in classes or _file_defining(classes[key])
    }
    return profile, PlugIns(code, classes)


def build_core(
    profile: Profile, plug_ins: PlugIns, core_class: type[FlightCore] = FlightCore
) -> FlightCore:
    """Runs their code, so pass only text that the user has asked to run."""
    try:
        return core_class(profile, load_classes(profile, plug_ins))
    except RefusedError as error:
        raise InputError(str(error)) from error


def load_classes(profile: Profile, plug_ins: PlugIns) -> dict[str, Factory]:
    classes = dict(plug_ins.classes)
    for key, named in profile.plug_ins.items():
        (file, _, name), method = named.rpartition(":"), plug_in_at(key).method
        found = classes.get(key) or _run(Path(file), plug_ins.code[key]).get(name)
        if not callable(found) or (isinstance(found, type) and not hasattr(found, method)):
            raise InputError(f"{key}: {file} has no class {name} with the method `{method}`")
        classes[key] = found
    return classes


def _name_of(key: str, choice: Choice) -> str:
    if callable(choice):
        name = getattr(choice, "__name__", "")
        return f"{_file_defining(choice) or 'python.py'}:{name if name.isidentifier() else 'Own'}"
    return (
        f"{choice}:{_only_one(key, Path(choice))}" if str(choice).endswith(".py") else str(choice)
    )


def _run(file: Path, code: Code) -> dict[str, Any]:
    try:
        return vars(SourceImporter(file.parent, code.helpers).run(file, code.source))
    except (Exception, SystemExit) as error:
        raise InputError(describe_failure(error)) from error


def _only_one(key: str, file: Path) -> str:
    names, (noun, method, _) = _run(file, read_code(file, key)), plug_in_at(key)
    found = [
        name
        for name, value in names.items()
        if isinstance(value, type) and hasattr(value, method)
        if value.__module__ == names["__name__"]
    ]
    if len(found) != 1:
        holds = ", ".join(found) or f"no class with the method `{method}`"
        raise InputError(f"{file} holds {holds}; name one {noun} as {file}:CLASS")
    return found[0]


def _file_defining(factory: Factory) -> Path | None:
    """None for a class in a notebook, a function or the running script: none can be run again."""
    module = sys.modules.get(getattr(factory, "__module__", ""))
    if module is None or module.__name__ == "__main__" or not inspect.isclass(factory):
        return None
    file = getattr(module, "__file__", None) or ""
    importable = getattr(module, factory.__name__, None) is factory and file.endswith(".py")
    return Path(file) if importable and Path(file).is_file() else None
