"""Says what is wrong with a setting: the file, the line, the key, and how to put it right."""

import re
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from simsat.errors import InputError
from simsat.settings.document import Document, Key

M = TypeVar("M", bound=BaseModel)
_MOST_SHOWN = 5


def validated(model: type[M], document: Document) -> M:
    try:
        return model.model_validate(document.data)
    except ValidationError as error:
        details = error.errors()
        # A misspelt key also shows as a missing one, and a bad item as too short a list.
        causes = [d for d in details if d["type"] not in ("missing", "too_short")] or details
        lines = [_describe(model, document, detail) for detail in causes[:_MOST_SHOWN]]
        raise InputError("\n".join(dict.fromkeys(lines))) from error


def has_key(model: type[BaseModel], dotted: str) -> bool:
    """Whatever follows a plain key, or stands for an item of a list, is taken on trust."""
    section: type[BaseModel] | None = model
    for part in dotted.split("."):
        if section is not None and not part.isdecimal():
            if part not in section.model_fields:
                return False
            section = _model_in(section.model_fields[part].annotation)
    return True


def _describe(model: type[BaseModel], document: Document, detail: ErrorDetails) -> str:
    key, kind, value = detail["loc"], detail["type"], detail["input"]
    if kind == "extra_forbidden":
        problem = _unknown_key(str(key[-1]), _keys_at(model, key[:-1]))
    elif kind == "missing":
        problem = "missing"
        if len(key) == 1 and "rate_hz" in model.model_fields:
            problem += " (`simsat init` writes a profile; `extends: NAME` builds on one)"
    elif kind in ("float_parsing", "int_parsing"):
        problem = _not_a_number(str(value), whole=kind == "int_parsing")
    elif kind == "model_type":
        problem = f"expected keys such as {', '.join(_keys_at(model, key)[:3])}"
    elif kind == "tuple_type":
        problem = "expected a list"
    elif value is None:
        problem = "has no value"
    else:
        problem = detail["msg"].removeprefix("Value error, ").removeprefix("Input ")
        problem = problem.replace("Tuple", "the list").replace(" after validation", "")
        if isinstance(value, str):
            problem += f" (got {value[:40]})"
    return ": ".join(part for part in (document.place(key), _dotted(key), problem) if part)


def _unknown_key(name: str, known: list[str]) -> str:
    if name.isdigit():
        return "unknown key; if this is part of a number, write it with a decimal point"
    stem = name.lower().split("_")[0]
    same_quantity = [key for key in known if key.split("_")[0] == stem]
    nearest = get_close_matches(name.lower(), same_quantity, 1, 0) or get_close_matches(
        name.lower(), known, 1, 0.5
    )
    if nearest:
        return f"unknown key; did you mean {nearest[0]}?"
    return f"unknown key; the keys here are {', '.join(known)}"


def _not_a_number(text: str, *, whole: bool) -> str:
    if re.fullmatch(r"[-+]?\d+,\d+", text):
        return f"write {text} with a decimal point and no thousands separator"
    if re.match(r"[-+]?[\d.]+\s*[^\d\s.,]", text):
        return f"write {text} as a bare number, in the unit that ends the key's name"
    return f"expected a {'whole ' if whole else ''}number, not {text[:40]!r}"


def _keys_at(model: type[BaseModel], key: Key) -> list[str]:
    for part in key:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_in(model.model_fields[part].annotation) or model
    return list(model.model_fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _dotted(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")
