"""What a sweep varies: lists of values, which make a grid, and random draws."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from random import Random
from typing import Any

from simsat.errors import InputError
from simsat.settings.document import parse

Vary = Mapping[str, object] | Iterable[str]
"""Such as `{"control.law": ["pd", "lqr"]}`, or `["control.law=pd,lqr"]`."""

_DRAW = re.compile(r"\s*(uniform|normal)\s*\((.*)\)\s*")
_MOST_CELLS = 100_000


@dataclass(frozen=True)
class Draw:
    distribution: str
    first: float
    second: float

    def value(self, key: str, seed: int) -> float:
        """The same in every cell, and whatever else is drawn."""
        random = Random(f"{key} {seed}")
        draw = random.uniform if self.distribution == "uniform" else random.normalvariate
        return float(f"{draw(self.first, self.second):.6g}")

    @property
    def typical(self) -> float:
        return (self.first + self.second) / 2 if self.distribution == "uniform" else self.first


@dataclass(frozen=True)
class Variation:
    grid: dict[str, list[Any]]
    draws: dict[str, Draw]

    @property
    def cells(self) -> list[dict[str, Any]]:
        """Every combination of the lists. The last key changes fastest."""
        return [dict(zip(self.grid, each, strict=True)) for each in product(*self.grid.values())]

    def drawn(self, seed: int) -> dict[str, float]:
        return {key: draw.value(key, seed) for key, draw in self.draws.items()}


def variation_of(vary: Vary) -> Variation:
    variation = Variation({}, {})
    for key, values in _pairs(vary):
        if key in variation.grid or key in variation.draws:
            raise InputError(f"--vary {key} is given twice; list all its values at once")
        if isinstance(values, str) and (match := _DRAW.fullmatch(values)):
            variation.draws[key] = _draw(key, match[1], match[2])
            continue
        if isinstance(values, str):
            values = parse(f"[{values}]", f"--vary {key}").data
        elif isinstance(values, Mapping) or not isinstance(values, Iterable):
            raise InputError(f"--vary {key}: give a list, uniform(LOW,HIGH) or normal(MEAN,SD)")
        variation.grid[key] = listed = [_with_numbers(value) for value in values]
        if not listed:
            raise InputError(f"--vary {key}: give at least one value")
        if len({json.dumps(value, default=repr) for value in listed}) < len(listed):
            raise InputError(f"--vary {key}: a value is listed twice")
    if math.prod(map(len, variation.grid.values())) > _MOST_CELLS:
        raise InputError(f"a sweep has at most {_MOST_CELLS:,} cells")
    return variation


def as_json(value: object) -> Any:
    """A value of the grid as it is reported. A class or a loaded profile goes by its name."""

    def named(item: object) -> str:
        is_path = hasattr(item, "__fspath__")
        return str(item if is_path else getattr(item, "__name__", getattr(item, "name", item)))

    return json.loads(json.dumps(value, default=named))


def as_cell(value: object) -> str | float:
    """The same, for a table."""
    value = as_json(value)
    is_plain = isinstance(value, str | int | float) and not isinstance(value, bool)
    return value if is_plain else json.dumps(value, ensure_ascii=False)


def _pairs(vary: Vary) -> list[tuple[str, object]]:
    if isinstance(vary, Mapping):
        return list(vary.items())
    pairs: list[tuple[str, object]] = []
    for text in [vary] if isinstance(vary, str) else vary:
        key, equals, values = text.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"--vary {text}: expected KEY=A,B,C")
        pairs.append((key.strip(), values))
    return pairs


def _draw(key: str, distribution: str, arguments: str) -> Draw:
    try:
        first, second = map(float, arguments.split(","))
    except ValueError:
        first = second = math.nan
    least = first if distribution == "uniform" else 0.0
    if not (math.isfinite(first) and least < second < math.inf):
        raise InputError(f"--vary {key}: give uniform(LOW,HIGH) or normal(MEAN,SD), with a spread")
    return Draw(distribution, first, second)


def _with_numbers(value: Any) -> Any:
    """Settings are parsed to text, and numpy's numbers are no JSON."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_with_numbers, value))
    if isinstance(value, dict):
        return {key: _with_numbers(item) for key, item in value.items()}
    for number in (int, float) if isinstance(value, str) else ():
        try:
            return number(value) if math.isfinite(number(value)) else value
        except (ValueError, OverflowError):
            continue
    return value
