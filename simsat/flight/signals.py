"""What a law or a filter chooses to record of its own, such as an integrator."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

MOST_COLUMNS, MOST_IN_ONE, LONGEST_NAME = 64, 16, 40
PREFIXES = ("law_", "filter_")


def unlogged(**_: object) -> None:
    """Stands for `now.log` outside a flight, as in a user's own tests."""


class Signals:
    """A value that is not logged in a tick, or is not finite, is missing in that frame."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}
        """Of this tick, by column."""
        self._columns: set[str] = set()

    def logger(self, source: str) -> Callable[..., None]:
        """It raises `ValueError` or `TypeError`, and so fails its caller, beyond the limits."""

        def log(**signals: object) -> None:
            for name, value in signals.items():
                for suffix, number in _numbers(name, value):
                    self._put(f"{source}_{name}{suffix}", number)

        return log

    def _put(self, column: str, number: float) -> None:
        if column not in self._columns:
            if len(self._columns) >= MOST_COLUMNS:
                raise ValueError(
                    f"a run logs at most {MOST_COLUMNS} columns, and {column!r} would be one more"
                )
            self._columns.add(column)
        if math.isfinite(number):
            self.values[column] = number


def _numbers(name: str, value: object) -> list[tuple[str, float]]:
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise ValueError(
            f"a signal's name has 1 to {LONGEST_NAME} printable characters, unlike {name!r:.60}"
        )
    numbers = []
    try:
        for each in _flattened(value):
            numbers.append(each)
            if len(numbers) > MOST_IN_ONE:
                raise ValueError(f"the signal {name!r} has more than {MOST_IN_ONE} numbers")
    except TypeError:
        raise TypeError(
            f"the signal {name!r} must be a number, a vector or a matrix, not {value!r:.60}"
        ) from None
    return numbers


def _flattened(value: Any) -> Iterator[tuple[str, float]]:
    """Up to three parts are x, y and z. More are numbered from 1."""
    if hasattr(value, "tolist"):  # numpy's arrays and scalars
        value = value.tolist()
    if isinstance(value, str | bytes | Mapping):
        raise TypeError
    if not hasattr(value, "__len__"):
        yield "", float(value)
        return
    for index, part in enumerate(value):
        label = "xyz"[index] if len(value) <= 3 else index + 1
        yield from ((f"_{label}{suffix}", number) for suffix, number in _flattened(part))
