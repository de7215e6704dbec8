"""Changes to single settings: `--set KEY=VALUE` in a shell, or a mapping in Python."""

import contextlib
import json
from collections.abc import Iterable, Mapping
from copy import deepcopy
from pathlib import PurePath
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ValidationError

from simsat.errors import InputError, UnknownKeysError
from simsat.settings.document import Document, merge_values, parse
from simsat.settings.problems import validated
from simsat.settings.profile import Profile

Kind = Literal["profile", "scenario", "maneuver"]
Overrides = Mapping[str, object] | Iterable[str]
"""Such as `{"control.kp_nm_rad.z": 40}`, or `["control.kp_nm_rad.z=40"]`."""
M = TypeVar("M", bound=BaseModel)

_AXIS_INDEX = {"x": 0, "y": 1, "z": 2, "roll": 0, "pitch": 1, "yaw": 2}


def assignments(overrides: Overrides | None) -> list[str]:
    """Overrides of either form, as `KEY=VALUE` texts."""
    if isinstance(overrides, str):
        return [overrides]
    if not isinstance(overrides, Mapping):
        return list(overrides or ())
    return [f"{key}={_as_text(key, value)}" for key, value in overrides.items()]


def changes_for(kind: Kind, overrides: Overrides | None) -> list[str]:
    """The changes to a profile, scenario or maneuver, by their prefix. None means the profile."""
    changes = []
    for override in assignments(overrides):
        prefix, _, rest = override.partition(".")
        if prefix not in ("profile", "scenario", "maneuver"):
            prefix, rest = "profile", override
        if prefix == kind:
            changes.append(rest)
    return changes


def overridden(settings: M, overrides: Overrides) -> M:
    """Apply changes such as `control.kp_nm_rad.z=40` or `wheels.axes.x=[-1,0,0]`.

    `KEY*=FACTOR` multiplies a number, or every number of a list or matrix.
    """
    if not (changes := assignments(overrides)):
        return settings
    document, on_defaults = _changed(settings, changes, defaults=settings)
    if on_defaults:  # A derived value is the one that the other changes lead to.
        with contextlib.suppress(InputError):
            others = overridden(settings, [each for each in changes if each not in on_defaults])
            document, _ = _changed(settings, changes, defaults=others)
    try:
        return validated(type(settings), document)
    except InputError as error:
        if isinstance(settings, Profile) and (keys := _unknown_keys(changes, error.__cause__)):
            raise UnknownKeysError(str(error), keys) from error.__cause__
        raise


def _changed(
    settings: BaseModel, changes: list[str], defaults: BaseModel
) -> tuple[Document, list[str]]:
    """What the settings give, with the changes; and those of them that build on a default."""
    given = settings.model_dump(mode="json", exclude_unset=True)
    whole, on_defaults = defaults.model_dump(mode="json"), []
    for change in changes:
        dotted, equals, text = change.partition("=")
        if not equals or not dotted.strip():
            raise InputError(f"--set {change}: expected KEY=VALUE")
        value = deepcopy(parse(text, f"--set {dotted}").data)
        as_factor, dotted = dotted.rstrip().endswith("*"), dotted.strip(" *")
        if _assign(given, whole, dotted, value, as_factor=as_factor):
            on_defaults.append(change)
    return Document(given, {(): "--set"}), on_defaults


def _unknown_keys(changes: list[str], cause: BaseException | None) -> list[str]:
    details = cause.errors() if isinstance(cause, ValidationError) else []
    unknown = [".".join(map(str, d["loc"])) for d in details if d["type"] == "extra_forbidden"]
    keys = [change.partition("=")[0].strip(" *") for change in changes]
    return [key for key in keys if any(f"{key}.".startswith(f"{each}.") for each in unknown)]


def _as_text(key: str, value: object) -> str:
    def plain(item: Any) -> object:
        if hasattr(item, "tolist"):  # numpy's arrays and scalars
            return item.tolist()
        if isinstance(item, BaseModel):
            return item.model_dump(mode="json", exclude_defaults=True)
        if isinstance(item, PurePath):
            return str(item)
        if isinstance(item, Iterable):
            return list(item)
        raise InputError(f"{key}: a setting holds numbers, text, lists or mappings, not {item!r}")

    return json.dumps(value, default=plain, ensure_ascii=False)


def _assign(data: Any, defaults: Any, dotted: str, value: Any, *, as_factor: bool) -> bool:
    """True if it had to take a value from the defaults: to multiply it, or to change one item."""
    parts, took_a_default = dotted.split("."), False
    for depth, part in enumerate(parts, start=1):
        key: str | int = part
        if isinstance(data, list):
            key = int(part) if part.isdecimal() else _AXIS_INDEX.get(part, len(data))
            if key >= len(data):
                raise InputError(f"--set {dotted}: the list has no item {part}")
        elif not isinstance(data, dict):
            raise InputError(f"--set {dotted}: {parts[depth - 2]} is a single value")
        try:
            defaults = defaults[key]
        except (LookupError, TypeError):
            defaults = None
        if isinstance(data, dict) and data.get(key) is None:
            needs_it = (as_factor or depth < len(parts)) and key not in data
            has_one = needs_it and not isinstance(defaults, dict | None)
            data[key] = deepcopy(defaults) if has_one else {}
            took_a_default |= has_one
        if depth == len(parts):
            old = data[key]
            data[key] = _scaled(old, value, dotted) if as_factor else merge_values(old, value)
        data = data[key]
    return took_a_default


def _scaled(value: object, factor: Any, dotted: str) -> object:
    if isinstance(value, list):
        return [_scaled(item, factor, dotted) for item in value]
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"--set {dotted}*=: there is no number of that name to multiply")
    try:
        return value * float(factor)
    except (TypeError, ValueError):
        raise InputError(f"--set {dotted}*={factor}: a factor is one number") from None
