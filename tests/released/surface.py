"""Describes the public surface of whichever simsat is imported: names, keys and routes.

Each release has a file, named after its commit, that lists what it offered.
"""

import dataclasses
import functools
import inspect
import json
import pkgutil
import re
import typing
from pathlib import Path

import pydantic
import typer

COMMITS = "60179bc", "79ca4e2"


def released(section):
    """For each name in a section, what each release offered under it, the oldest first."""
    found = {}
    for commit in COMMITS:
        listed = json.loads(Path(__file__).with_name(f"{commit}.json").read_text())
        for name, offered in listed.get(section, {}).items():
            found.setdefault(name, []).append(offered)
    return found


def ever_released(section):
    """For a section of lists, all that any release had in each."""
    return {name: set().union(*lists) for name, lists in released(section).items()}


def parameters(thing):
    """Each as [name, kind, has a default]. None for what is not called with any."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[each.name, each.kind.name, each.default is not each.empty] for each in found]


def members(thing):
    """A class's public attributes, with the parameters of those that are methods."""
    if not inspect.isclass(thing):
        return {}
    ours = [base for base in thing.__mro__ if base.__module__.startswith(("simsat", "drivers"))]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    if dataclasses.is_dataclass(thing):
        names |= {field.name for field in dataclasses.fields(thing)}
    methods = dict(
        inspect.getmembers(thing, lambda m: inspect.isfunction(m) or inspect.ismethod(m))
    )
    return {
        name: parameters(methods[name]) if name in methods else None
        for name in sorted(names)
        if not name.startswith("_") and name not in dir(pydantic.BaseModel)
    }


def python_name(dotted):
    """`f()` stands for the class that f returns, and `f().a` for that of its attribute.

    The docs do not say where those classes live or how they are built, so only members count.
    """
    name, called, attribute = dotted.partition("()")
    thing = pkgutil.resolve_name(name)
    if not called:
        return {"parameters": parameters(thing), "members": members(thing)}
    for hint in ("return", *attribute.split(".")[1:]):
        found = getattr(thing, hint, None)
        if getter := getattr(found, "fget", None) or getattr(found, "func", None):  # A property.
            thing, hint = getter, "return"
        thing = typing.get_type_hints(thing)[hint]
        thing = typing.get_origin(thing) or thing
    return {"parameters": None, "members": members(thing)}


def flags(command=None, path="simsat"):
    """For each command, its flags with their choices, as `--axis=z`, and its arguments' count."""
    from simsat.cli.main import app

    command = command or typer.main.get_command(app)
    own = []
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            own.append(f"argument of {parameter.nargs}")
            continue
        own += [*parameter.opts, *parameter.secondary_opts]
        usage, _ = parameter.get_help_record(typer.Context(command))
        if choices := re.search(r"[a-z-]+(\|[a-z-]+)+", usage):
            own += [f"{parameter.opts[0]}={each}" for each in choices[0].split("|")]
    found = {path: own}
    for name, child in getattr(command, "commands", {}).items():
        found |= flags(child, f"{path} {name}")
    return found


def keys(value, path=""):
    """Every key of a JSON value, as a dotted path."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if not isinstance(value, dict):
        return set()
    return {k for key, v in value.items() for k in (path + key, *keys(v, f"{path}{key}."))}


def routes():
    from simsat.console.api import routes

    return [
        f"{method} {each.path}"
        for each in routes(None, None, None).routes
        for method in each.methods
    ]


def settings_keys(model):
    """Every key as a dotted path, and each of its choices, as `gyro.protocol=sdlc`."""
    schema = model.model_json_schema()

    def walk(node, path, within):
        if (name := node.get("$ref", "").rpartition("/")[2]) and name not in within:
            yield from walk(schema["$defs"][name], path, (*within, name))
        for key in ("anyOf", "allOf", "oneOf", "prefixItems"):
            for each in node.get(key, ()):
                yield from walk(each, path, within)
        if isinstance(node.get("items"), dict):
            yield from walk(node["items"], path, within)
        yield from (f"{path[:-1]}={choice}" for choice in node.get("enum", ()))
        yield from (path + key for key in node.get("propertyNames", {}).get("enum", ()))
        for key, child in node.get("properties", {}).items():
            yield path + key
            yield from walk(child, f"{path}{key}.", within)

    return sorted(set(walk(schema, "", ())))


@functools.cache
def settings():
    """The keys of each kind of file, and the names that a user may give."""
    from hil.scenario import FAULT_KINDS, Scenario
    from simsat.defaults import STUDIES
    from simsat.flight.laws import BUILT_IN
    from simsat.settings.files import built_in
    from simsat.settings.maneuver import Maneuver
    from simsat.settings.profile import Profile
    from simsat.sweeps.file import SweepFile

    models = {"profile": Profile, "maneuver": Maneuver, "scenario": Scenario, "sweep": SweepFile}
    return {
        **{f"{kind} keys": settings_keys(model) for kind, model in models.items()},
        **{f"{kind}s": built_in(kind) for kind in ("profile", "maneuver", "scenario")},
        "laws": list(BUILT_IN),
        "studies": list(STUDIES),
        "faults": [f"{device} {kind}" for device, kinds in FAULT_KINDS.items() for kind in kinds],
    }
