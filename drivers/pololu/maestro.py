"""A Maestro, which makes the servo pulses that speed controllers take.

Its serial timeout cannot be read over the serial port, so it is tried out before anything is
switched on. Each channel is set 1 µs beside off, which moves nothing, and the driver falls silent.
Afterwards the Maestro must report a timeout, and must have put every channel to off by itself.
"""

import struct
from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from drivers.board import BoardReading
from drivers.pololu.protocol import Exchange, packet
from drivers.transmission import Transmission

_SET_TARGET, _SET_SPEED, _SET_ACCELERATION = 0x84, 0x87, 0x89
_GET_POSITION, _GET_ERRORS = 0x90, 0xA1
_TIMEOUT_BIT = 1 << 5
_COUNTS_PER_US, _NO_PULSES = 4, 0
_VOLTS_PER_COUNT = 5 / 1023
_TRIAL_MARGIN_S, _STALL_S, _LOST_AFTER_S = 0.03, 0.3, 1.0
_ERRORS = (
    *("signal", "overrun", "buffer full", "CRC", "protocol", "timeout"),
    *("script stack", "script call stack", "script counter"),
)


class Pulses(NamedTuple):
    off_us: float
    full_us: float


class _Stage(Enum):
    GREETING = auto()
    SILENT = auto()
    INSPECTING = auto()
    RUNNING = auto()


class Maestro:
    """`supply_channel` is an input that reads the supply through a divider of this ratio."""

    def __init__(
        self,
        channels: Mapping[int, Pulses],
        timeout_s: float,
        baud: int = 115_200,
        address: int = 12,
        supply_channel: int | None = None,
        divider: float = 1.0,
    ) -> None:
        self._channels, self._timeout_s = channels, timeout_s
        self._baud, self._address = baud, address
        self._inputs, self._divider = [] if supply_channel is None else [supply_channel], divider
        self._exchange, self._stage = Exchange(), _Stage.GREETING
        self._now_s = self._asked_s = self._since_s = 0.0
        self._refusal = ""

    def read(self, now_s: float, data: bytes) -> BoardReading:
        reply, self._now_s = self._exchange.hear(now_s, data), now_s
        if self._stage is _Stage.SILENT:
            if (beyond_s := now_s - self._asked_s - self._timeout_s) >= _TRIAL_MARGIN_S:
                # After a stall, the silence was too long to prove anything.
                self._stage = _Stage.GREETING if beyond_s > _STALL_S else _Stage.INSPECTING
                self._since_s = now_s
        elif reply is not None:
            self._since_s = now_s
            errors, *positions = struct.unpack(f"<{len(reply) // 2}H", reply)
            if self._stage is _Stage.RUNNING:
                return self._reading(errors, positions)
            self._move_on(errors, positions)
        elif now_s - self._since_s > _LOST_AFTER_S or self._question_was_lost:
            self._stage, self._refusal = _Stage.GREETING, ""  # It may be another board by now.
        return BoardReading(trouble=self._refusal)

    def command(self, outputs: Mapping[int, float]) -> Transmission:
        stage, data = self._stage, b""
        if stage is _Stage.RUNNING:
            for channel, (off_us, full_us) in self._channels.items():
                width_us = off_us + outputs.get(channel, 0.0) * (full_us - off_us)
                data += self._set(_SET_TARGET, channel, width_us * _COUNTS_PER_US)
        if stage is not _Stage.SILENT and self._exchange.is_free:
            data += self._prepare_trial() if stage is _Stage.GREETING else b""
            data += self._ask(self._inputs if stage is _Stage.RUNNING else list(self._channels))
        return Transmission(data, self._baud)

    @property
    def _question_was_lost(self) -> bool:
        """It has cleared the error, so asking again would show nothing."""
        return self._stage is _Stage.INSPECTING and self._exchange.is_free

    def _move_on(self, errors: int, positions: list[int]) -> None:
        if self._stage is _Stage.GREETING:
            self._stage = _Stage.SILENT
        else:
            self._refusal = self._objection(errors, positions)
            self._stage = _Stage.GREETING if self._refusal else _Stage.RUNNING

    def _objection(self, errors: int, positions: list[int]) -> str:
        if not errors & _TIMEOUT_BIT:
            return (
                f"did not time out in {self._timeout_s:g} s of silence; in the Maestro Control "
                "Center, enable the serial timeout at that or less"
            )
        for (channel, (off_us, _)), count in zip(self._channels.items(), positions, strict=True):
            if count not in (_NO_PULSES, round(off_us * _COUNTS_PER_US)):
                return (
                    f"leaves channel {channel} at {count / _COUNTS_PER_US:g} µs when it times out; "
                    f'set that channel\'s "On startup or error" to "Go to" {off_us:g} µs'
                )
        return ""

    def _reading(self, errors: int, inputs: list[int]) -> BoardReading:
        """A timeout now is only what a stall of the loop leaves behind."""
        errors &= ~_TIMEOUT_BIT
        names = ", ".join(name for bit, name in enumerate(_ERRORS) if errors >> bit & 1)
        return BoardReading(
            answered=True,
            timeout_s=self._timeout_s,
            supply_v=inputs[0] * _VOLTS_PER_COUNT * self._divider if inputs else None,
            trouble=f"reports errors: {names or errors}" if errors else "",
        )

    def _prepare_trial(self) -> bytes:
        """A limit of speed or acceleration would also delay switching off, so none is kept."""
        return b"".join(
            self._set(_SET_SPEED, channel, 0)
            + self._set(_SET_ACCELERATION, channel, 0)
            + self._set(_SET_TARGET, channel, (off_us + 1) * _COUNTS_PER_US)
            for channel, (off_us, _) in self._channels.items()
        )

    def _ask(self, channels: list[int]) -> bytes:
        self._asked_s = self._now_s
        self._exchange.expect(2 + 2 * len(channels))
        positions = (packet(self._address, _GET_POSITION, channel) for channel in channels)
        return packet(self._address, _GET_ERRORS) + b"".join(positions)

    def _set(self, command: int, channel: int, value: float) -> bytes:
        return packet(self._address, command, channel, round(value), round(value) >> 7)
