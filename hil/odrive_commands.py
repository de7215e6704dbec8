"""The ASCII protocol from the board's side: a line in, and perhaps a line out."""

from functools import lru_cache, reduce
from operator import xor
from typing import Literal

from hil.odrive_axis import CLOSED_LOOP, Axis

_VALUE_CHARACTERS = 9
_LARGEST = 1e30


@lru_cache(maxsize=256)
def _split(line: bytes) -> tuple[tuple[str, ...], bool]:
    """A line's words, or none if its checksum is wrong, and whether it has one."""
    text, _, checksum = line.partition(b";")[0].partition(b"*")
    if checksum and checksum.strip() != b"%d" % reduce(xor, text, 0):
        return (), True
    return tuple(text.decode("latin-1").split()), bool(checksum)


def _number(word: str) -> float:
    if not abs(value := float(word)) < _LARGEST:
        raise ValueError(word)
    return value


def meaning(line: bytes) -> Literal["go", "stop", ""]:
    match _split(line)[0]:
        case ("v", _, _, *_):
            return "go"
        case ("w", name, value) if name.endswith(".requested_state"):
            return "go" if value == str(CLOSED_LOOP) else "stop"
        case ("ss" | "se" | "sr",):
            return "stop"
    return ""


class Interpreter:
    def __init__(self, axes: dict[int, Axis], *, names_a_missing_motor: bool) -> None:
        self.reboot_wanted = False
        self.axes = axes
        """By number. The first answers for the board itself."""
        self._names_a_missing_motor = names_a_missing_motor

    @property
    def _board(self) -> Axis:
        return next(iter(self.axes.values()))

    def execute(self, line: bytes, time_s: float) -> bytes:
        words, checked = _split(line)
        try:
            reply = self._answer(words, time_s).encode() if words else b""
        except ValueError:
            reply = b"invalid command format"
        if not reply:
            return b""
        if not checked:
            return reply + b"\r\n"
        return b"%s*%d" % (reply, reduce(xor, reply)) + b"\r\n" * self._board.ends_checked_replies

    def _answer(self, words: tuple[str, ...], time_s: float) -> str:
        match words:
            case ("f" | "v" | "u", motor, *_) if int(motor) not in self.axes:
                return f"invalid motor {int(motor)}" if self._names_a_missing_motor else ""
            case ("f", motor):
                return "{:f} {:f}".format(*self._up_to_date(int(motor), time_s).feedback())
            case ("r", name):
                axis, name = self._owner(name)
                if (value := axis.read(name, time_s)) is None:
                    return "invalid property"
                text = f"{value:f}" if isinstance(value, float) else str(value)
                return text[:_VALUE_CHARACTERS]
            case ("v", motor, speed, *_):
                self._up_to_date(int(motor), time_s).set_velocity(_number(speed), time_s)
            case ("w", name, text):
                axis, name = self._owner(name)
                axis.advance(time_s)
                if not axis.write(name, _number(text), time_s):
                    return "invalid property"
            case ("u", motor):
                self._up_to_date(int(motor), time_s).feed_watchdog(time_s)
            case ("sc",):
                for axis in self.axes.values():
                    axis.clear_errors()
            case ("ss" | "se" | "sr",):
                self.reboot_wanted = True
            case _:
                return "unknown command"
        return ""

    def _up_to_date(self, number: int, time_s: float) -> Axis:
        self.axes[number].advance(time_s)
        return self.axes[number]

    def _owner(self, name: str) -> tuple[Axis, str]:
        """The axis that has a property, and its name there."""
        for number, axis in self.axes.items():
            if name.startswith(f"axis{number}."):
                return axis, f"axis.{name.partition('.')[2]}"
        return self._board, name
