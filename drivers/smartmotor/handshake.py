"""Finds a motor's baud rate, identifies it and tunes it. Nothing here can change its speed."""

from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from drivers.smartmotor.dialect import CLASS_5, Identity
from drivers.smartmotor.replies import integers

_REPLY_TIMEOUT_S = 0.25
_SETTLE_S = 0.04
_RECEIVE_BUFFER_BYTES = 16

T = TypeVar("T")


@dataclass(frozen=True)
class MotorSettings:
    acceleration_rad_s2: float = 51.6
    baud: int = 38400
    power_up_baud: int = 9600
    counts_per_rev: int = 4000
    """Of a Class 4 motor. Class 5 reports its own."""
    class4_tuning: Mapping[str, int] = field(default_factory=dict)
    class5_tuning: Mapping[str, int] = field(default_factory=dict)
    tune: bool = True
    """False leaves the gains, the mode and the latched flags as they are."""


class Transmission(NamedTuple):
    """Set the port to `baud`, then write `data`."""

    data: bytes
    baud: int


class Handshake:
    """Call `step` once a tick until `identity` is set."""

    def __init__(self, settings: MotorSettings) -> None:
        self.identity: Identity | None = None
        self.found_at_power_up_baud = False
        self._settings = settings
        self._baud = settings.baud
        self._now_s = 0.0
        self._replies: list[bytes] = []
        self._script = self._run()

    def step(self, now_s: float, replies: list[bytes]) -> Transmission:
        self._now_s, self._replies = now_s, replies
        data = next(self._script, b"")
        return Transmission(data, self._baud)

    def _run(self) -> Iterator[bytes]:
        identity = None
        while identity is None:
            # The working rate goes first. Bytes at the wrong rate arrive as junk, and a motor
            # that is still at its power-up rate is not being driven.
            identity = yield from self._identify(self._settings.baud)
            if identity is None and (yield from self._identify(self._settings.power_up_baud)):
                self.found_at_power_up_baud = True
                yield from self._send(f"BAUD{self._settings.baud} ")
        if self._settings.tune:
            for text in _within_receive_buffer(self._tuning(identity)):
                yield from self._send(text)
        self.identity = identity

    def _identify(self, baud: int) -> Generator[bytes, None, Identity | None]:
        self._baud = baud
        counts = self._settings.counts_per_rev
        # The first space ends whatever half of a command the motor still holds.
        found = yield from self._ask(" ECHO_OFF RSP ", lambda r: Identity.from_reply(r, counts))
        if found is None or found.dialect is not CLASS_5:
            return found
        resolution = yield from self._ask("RRES ", lambda reply: integers([reply]))
        if resolution is None or resolution[0] <= 0:
            return None
        return replace(found, counts_per_rev=resolution[0])

    def _tuning(self, identity: Identity) -> list[str]:
        settings, dialect = self._settings, identity.dialect
        gains = settings.class5_tuning if dialect is CLASS_5 else settings.class4_tuning
        acceleration = identity.acceleration_units(settings.acceleration_rad_s2)
        return [
            *dialect.release_limits,
            *(f"{name}={value}" for name, value in gains.items()),
            "F",
            "ZS",
            "MV",
            f"{dialect.set_acceleration}={acceleration}",
        ]

    def _ask(
        self, text: str, parse: Callable[[bytes], T | None]
    ) -> Generator[bytes, None, T | None]:
        deadline_s = self._now_s + _REPLY_TIMEOUT_S
        yield text.encode()
        while True:
            for reply in self._replies:
                if (answer := parse(reply)) is not None:
                    return answer
            if self._now_s >= deadline_s:
                return None
            yield b""

    def _send(self, text: str) -> Iterator[bytes]:
        done_s = self._now_s + _SETTLE_S
        yield text.encode()
        while self._now_s < done_s:
            yield b""


def _within_receive_buffer(commands: list[str]) -> Iterator[str]:
    text = ""
    for command in commands:
        if text and len(text) + len(command) >= _RECEIVE_BUFFER_BYTES:
            yield text
            text = ""
        text += f"{command} "
    yield text
