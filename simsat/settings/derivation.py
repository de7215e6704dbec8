"""Settings that follow from the table, unless the profile gives them.

A derived value is a default that depends on other keys. It is filled in when a profile is
validated, but does not count among the `model_fields_set`. So code reads every setting in the same
way, a recording keeps them all, and a change to the table derives them anew.
"""

from collections.abc import Iterable
from functools import reduce
from typing import Any, NamedTuple

from pydantic import BaseModel

DERIVED: Any = None
"""Stands as the default of a key that a `Rule` fills in."""


class Rule(NamedTuple):
    key: str
    """Dotted, from the section that the rule is applied to."""
    value: Any
    source: str
    """Where the value comes from, in a few words."""


def apply_rules(settings: BaseModel, rules: Iterable[Rule]) -> None:
    """Each rule is applied before the next is asked for, so a generator may build on the last."""
    for key, value, _ in rules:
        *way, name = key.split(".")
        section = settings
        for part in way:  # Sections are shared between profiles, and so are copied first.
            vars(section)[part] = getattr(section, part).model_copy()
            section = getattr(section, part)
        if name not in section.model_fields_set:
            vars(section)[name] = value


def is_given(settings: BaseModel, key: str) -> bool:
    *way, name = key.split(".")
    return name in reduce(getattr, way, settings).model_fields_set


def rounded(value: float, digits: int = 3) -> float:
    """To significant digits, so that a derived value reads well and is the same on any machine."""
    return float(f"{value:.{digits}g}")
