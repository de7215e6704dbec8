"""Writes docs/settings-reference.md from the settings models.

A key's meaning is the docstring under its field. It is read from the source here, so that importing
a model costs nothing more. "docs/PAGE.md#anchor" in a docstring becomes a link.
"""

import ast
import inspect
import json
import math
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from hil.scenario import Scenario
from simsat.settings.fields import IDENTITY
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import Profile

PAGE = Path(__file__).resolve().parent.parent / "docs" / "settings-reference.md"

_OPENING = """\
<!-- Written by scripts/make_settings_reference.py. Edit the models' docstrings, and run it. -->
# Settings reference

This page lists every key of a [profile](#profile), a [maneuver](#maneuver) and a
[scenario](#scenario). [Settings](settings.md) explains how to write and combine the files.

A *derived* value follows from the rest of the profile unless you give it, and `simsat profile FILE`
prints each one with its source. A scenario's defaults are those of a file that extends no other,
before [your table is built into it](settings.md#which-table-is-simulated). `N` stands for an
item's number in a list."""
_LINK = re.compile(r"docs/([\w-]+\.md)(#[\w-]+)?")

Model = type[BaseModel]


class Key(NamedTuple):
    name: str
    field: FieldInfo
    docstring: str
    derived: bool

    @property
    def section(self) -> Model | None:
        """The model that this key holds one of, or a list of."""
        return next((each for each in _parts(self.field.annotation) if _is_model(each)), None)

    @property
    def prefix(self) -> str:
        """Of the keys inside it."""
        kind = get_origin(self.field.annotation)
        items = "N." if kind is tuple else "NAME." if kind is dict else ""
        return f"{self.name}.{items}"

    @property
    def default(self) -> str:
        if self.field.is_required():
            return "required"
        if self.derived:
            return "derived"
        return _written(self.field.get_default(call_default_factory=True))

    @property
    def meaning(self) -> str:
        """With the choices, unless the docstring goes through them."""
        text = _LINK.sub(r"[\1](\1\2)", self.docstring)
        literals = [each for each in _parts(self.field.annotation) if get_origin(each) is Literal]
        words = [f"`{word}`" for each in literals for word in get_args(each) if not _is_count(word)]
        if all(word in text for word in words):
            return text
        return f"{text} Give {', '.join(words[:-1])} or {words[-1]}."


def page() -> str:
    blocks = [_OPENING]
    for model in (Profile, Maneuver, Scenario):
        keys = keys_of(model)
        plain = [_row(key.name, key) for key in keys if not key.section]
        blocks += [f"## {model.__name__}", _table("Key", plain)]
        listed: set[Model] = set()
        for key in keys:
            if section := key.section:
                prefix = f"`{key.prefix}`"
                rows = list(_rows(section, "", listed))
                blocks += [f"### {model.__name__}: {key.name}", key.meaning, _table(prefix, rows)]
    return "\n\n".join(blocks) + "\n"


def keys_of(model: Model) -> list[Key]:
    (definition,) = ast.parse(inspect.getsource(model)).body
    assert isinstance(definition, ast.ClassDef)
    keys = []
    for statement, after in pairwise([*definition.body, None]):
        match statement:
            case ast.AnnAssign(target=ast.Name(id=name), value=default):
                derived = isinstance(default, ast.Name) and default.id == "DERIVED"
                keys.append(Key(name, model.model_fields[name], _docstring(after), derived))
    assert [key.name for key in keys] == list(model.model_fields)
    return keys


def _docstring(statement: ast.stmt | None) -> str:
    match statement:
        case ast.Expr(value=ast.Constant(value=str(text))):
            return " ".join(text.split())
    return ""


def _rows(model: Model, prefix: str, listed: set[Model]) -> Iterator[str]:
    """A model's keys are listed where it first appears, and not again."""
    listed.add(model)
    keys = keys_of(model)
    if (common := keys[0].section) and all(key.section is common for key in keys):
        yield from _rows(common, f"{prefix}NAME.", listed)
        return
    for key in sorted(keys, key=lambda key: key.name == "each"):  # It repeats the others.
        name = prefix + key.name
        if key.docstring or not key.section:
            yield _row(name, key)
        if key.section and key.section not in listed:
            yield from _rows(key.section, prefix + key.prefix, listed)


def _row(name: str, key: Key) -> str:
    if not key.docstring:
        raise ValueError(f"the key {name} needs a docstring, which is its entry in the manual")
    return f"| `{name}` | {key.default} | {key.meaning} |"


def _table(first_heading: str, rows: list[str]) -> str:
    return "\n".join([f"| {first_heading} | Default | Meaning |", "|---|---|---|", *rows])


def _written(value: Any) -> str:
    match value:
        case _ if value in (None, "", (), {}):
            return "none"
        case _ if value == IDENTITY:
            return "identity"
        case tuple():
            return f"[{', '.join(map(_written, value))}]"
        case float() if 0 < value < 1e-3 and math.log2(value).is_integer():
            return f"2<sup>{math.log2(value):.0f}</sup>"
        case float():
            return f"{value:g}"
        case str():
            return f"`{value}`"
    return json.dumps(value)


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _is_model(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _is_count(choice: object) -> bool:
    return str(choice).isdigit()


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
