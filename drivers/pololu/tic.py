"""Tics on one serial line, each stepping one motor. A channel is a Tic's device number.

They share the line's return, so one is asked at a time. A Tic that is not meant to move is sent
only questions. Those do not feed its command timeout, so it holds still and stays in safe start.
"""

import struct
from collections import deque
from collections.abc import Mapping

from drivers.board import BoardReading
from drivers.pololu.protocol import Exchange, packet
from drivers.transmission import Transmission

_SET_TARGET_POSITION, _SET_TARGET_VELOCITY, _HALT_AND_SET_POSITION = 0xE0, 0xE3, 0xEC
_EXIT_SAFE_START, _ENERGIZE = 0x83, 0x85
_GET_VARIABLE, _GET_SETTING = 0xA1, 0xA8
_BLOCKS = (  # The command, the offset and the length of each part of a poll.
    (_GET_SETTING, 0x07, 4),  # The device number, a flag and the command timeout in ms.
    (_GET_SETTING, 0x53, 1),  # The response to a soft error.
    (_GET_VARIABLE, 0x01, 3),  # The flags and the errors.
    (_GET_VARIABLE, 0x22, 4),  # The position.
    (_GET_VARIABLE, 0x33, 2),  # VIN in mV.
)
_REPLY = struct.Struct("<BxHBBHiH")
_POSITION_UNCERTAIN = 1 << 1
_DECELERATE_TO_HOLD = 2
_STOPPING_ERRORS = {1: "a motor driver error", 2: "too low a voltage", 3: "its kill switch on"}


class Tic:
    """`starts` has the count at which each motor stands if its Tic does not know, or None."""

    def __init__(self, starts: Mapping[int, int | None], baud: int = 9600) -> None:
        self._starts, self._baud = dict(starts), baud
        self._exchange, self._turns = Exchange(), deque(starts)
        self._asked: int | None = None
        self._timeouts_s: dict[int, float] = {}
        self._troubles: dict[int, str] = {}
        self._positions: dict[int, int] = {}
        self._moving: set[int] = set()

    def read(self, now_s: float, data: bytes) -> BoardReading:
        reply, number, supply_v = self._exchange.hear(now_s, data), self._asked, None
        if number is not None and reply is not None and reply[0] == number:
            supply_v, self._asked = self._take(reply), None
        elif number is not None and self._exchange.is_free:
            self._troubles[number], self._asked = "does not answer", None
            self._positions.pop(number, None)
        troubles = (f"has Tic {n}, which {words}" for n, words in self._troubles.items() if words)
        trouble = next(troubles, "")
        if supply_v is None or len(self._timeouts_s) < len(self._turns):
            return BoardReading(trouble=trouble)
        timeout_s = max(self._timeouts_s.values())
        assumed = frozenset(n for n in self._positions if self._starts[n] is not None)
        return BoardReading(True, timeout_s, dict(self._positions), supply_v, trouble, assumed)

    def command(self, outputs: Mapping[int, float]) -> Transmission:
        stopping = sorted(self._moving - outputs.keys())
        data = b"".join(_write(number, _SET_TARGET_VELOCITY, 0) for number in stopping)
        self._moving.difference_update(stopping)
        if self._exchange.is_free:
            self._turns.rotate(-1)
            self._asked = number = self._turns[-1]
            if number in outputs and number in self._positions:
                data += self._go(number, round(outputs[number]))
            data += b"".join(packet(number, *block) for block in _BLOCKS)
            self._exchange.expect(_REPLY.size)
        return Transmission(data, self._baud)

    def _take(self, reply: bytes) -> float:
        """Returns VIN."""
        number, timeout_ms, response, flags, errors, position, vin_mv = _REPLY.unpack(reply)
        self._timeouts_s[number] = timeout_ms / 1e3
        self._troubles[number] = _objection(timeout_ms, response, errors)
        if not flags & _POSITION_UNCERTAIN:  # From now on, the start that was given is out of date.
            self._starts[number] = None
        known = self._starts[number] if flags & _POSITION_UNCERTAIN else position
        if known is None:
            self._positions.pop(number, None)
        else:
            self._positions[number] = known
        return float(vin_mv / 1e3)

    def _go(self, number: int, count: int) -> bytes:
        start = self._starts[number]
        self._moving.add(number)
        return (
            (b"" if start is None else _write(number, _HALT_AND_SET_POSITION, start))
            + _write(number, _SET_TARGET_POSITION, count)
            + packet(number, _ENERGIZE)
            + packet(number, _EXIT_SAFE_START)
        )


def _objection(timeout_ms: int, response: int, errors: int) -> str:
    if not timeout_ms:
        return "has no command timeout; enable it in the Tic Control Center"
    if response != _DECELERATE_TO_HOLD:
        return 'needs "Decelerate to hold" as its soft error response, in the Tic Control Center'
    return next(
        (f"has {words}" for bit, words in _STOPPING_ERRORS.items() if errors >> bit & 1), ""
    )


def _write(number: int, command: int, value: int) -> bytes:
    """The four bytes' top bits travel in a byte before them."""
    parts = struct.pack("<i", value)
    return packet(number, command, sum((part >> 7) << n for n, part in enumerate(parts)), *parts)
