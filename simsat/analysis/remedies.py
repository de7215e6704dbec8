"""What would cure a refusal or a warning, as data.

An estimator knows that one signal should be another, but not how its caller chooses signals. So a
`Message` reads as the cause alone, and carries its remedies for `simsat.estimation` to word.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, Self

Sensor = Literal["rate", "accel", "wheel"]


class Action(Enum):
    """A remedy that needs no particulars."""

    REVERSE_WHEELS = auto()
    REVERSE_ACCELEROMETERS = auto()
    CORRECT_GYRO_SCALE = auto()
    CHECK_WHEEL_ORDER = auto()
    GIVE_ORBIT = auto()
    KEEP_ONE_DIRECTION = auto()
    KEEP_FREE_STRETCH = auto()
    KEEP_FREE_SWING = auto()
    EXCITE_AXIS = auto()
    EXCITE_ALL_AXES = auto()
    TURN_SHARPLY = auto()
    STORE_MOMENTUM = auto()
    FIT_TENSOR = auto()
    MEASURE_WHEEL_AXES = auto()
    CALIBRATE_SCALE = auto()


@dataclass(frozen=True)
class Substitution:
    """A sensor's `channel` should be its present `source` times `sign`."""

    sensor: Sensor
    channel: str
    """An axis, or a wheel's number."""
    source: str
    sign: int


@dataclass(frozen=True)
class Rewiring:
    """All that one sensor needs. Its other channels are right."""

    substitutions: tuple[Substitution, ...]


Remedy = Action | Substitution | Rewiring


class Message(str):
    """Words, with each remedy standing after the cause that it cures.

    It is a string of the words alone. To add to one and keep its remedies, make it a part of
    another. An error counts as its message.
    """

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *parts: str | Remedy | Exception) -> Self:
        flat: list[str | Remedy] = []
        for part in parts:
            if isinstance(part, Exception):
                flat += cls(*part.args).parts
            else:
                flat += part.parts if isinstance(part, Message) else [part]
        message = super().__new__(cls, "".join(part for part in flat if isinstance(part, str)))
        message.parts = tuple(flat)
        return message

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        return tuple(part for part in self.parts if not isinstance(part, str))


def joined(messages: Iterable[str], separator: str = "\n") -> Message:
    """As `str.join`, but it keeps the remedies."""
    return Message(*[part for message in messages for part in (separator, message)][1:])
