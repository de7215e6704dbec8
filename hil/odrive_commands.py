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
    def __init__(self, axis: Axis, number: int | None) -> None:
        self.reboot_wanted = False
        self._axis, self._numbers = axis, (0, 1) if number is None else (number,)
        self._prefixes = tuple(f"axis{each}." for each in self._numbers)

    def execute(self, line: bytes, time_s: float) -> bytes:
        words, checked = _split(line)
        try:
            reply = self._answer(words, time_s).encode() if words else b""
        except ValueError:
            reply = b"invalid command format"
        if not reply:
            return b""
        return b"%s*%d\r\n" % (reply, reduce(xor, reply)) if checked else reply + b"\r\n"

    def _answer(self, words: tuple[str, ...], time_s: float) -> str:
        axis = self._axis
        match words:
            case ("f" | "v" | "u", motor, *_) if int(motor) not in self._numbers:
                return f"invalid motor {int(motor)}"
            case ("f", _):
                axis.advance(time_s)
                return "{:f} {:f}".format(*axis.feedback())
            case ("r", name):
                if (value := axis.read(self._own(name), time_s)) is None:
                    return "invalid property"
                return (f"{value:f}" if isinstance(value, float) else str(value))[
                    :_VALUE_CHARACTERS
                ]
            case ("v", _, speed, *_):
                axis.advance(time_s)
                axis.set_velocity(_number(speed), time_s)
            case ("w", name, text):
                axis.advance(time_s)
                if not axis.write(self._own(name), _number(text), time_s):
                    return "invalid property"
            case ("u", _):
                axis.advance(time_s)
                axis.feed_watchdog(time_s)
            case ("sc",):
                axis.clear_errors()
            case ("ss" | "se" | "sr",):
                self.reboot_wanted = True
            case _:
                return "unknown command"
        return ""

    def _own(self, name: str) -> str:
        return f"axis.{name.partition('.')[2]}" if name.startswith(self._prefixes) else name
