"""Finds a motor's baud rate, identifies it and tunes it. Nothing here can change its speed."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from itertools import cycle
from typing import TypeVar

from drivers.smartmotor.dialect import CLASS_5, Identity
from drivers.smartmotor.replies import integers, quoted
from drivers.smartmotor.settings import MotorSettings
from drivers.transmission import Transmission

_REPLY_TIMEOUT_S = 0.25
_SETTLE_S = 0.04
_RECEIVE_BUFFER_BYTES = 16
_OTHER_BAUDS = (38400, 115200)  # Where a run with another profile may have left a motor.
# Text at the wrong baud rate can read as another motor's address, after which a motor ignores all
# but 0x80, the address of every motor. The first space ends any half of a command that it holds.
_PROBES = {"full": b"\x80 END ECHO_OFF RSP ", "minimal": b" ECHO_OFF RSP "}

T = TypeVar("T")


class Handshake:
    """Call `step` once a tick until `identity` is set."""

    def __init__(self, settings: MotorSettings) -> None:
        self.identity: Identity | None = None
        self.found_at_power_up_baud = False
        self.obstacle = ""
        """Why a motor that does answer cannot be used, as the rest of "the motor ..."."""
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
        while self.identity is None:
            identity = yield from self._find()
            if identity and (not self._settings.tune or (yield from self._set_up(identity))):
                self.identity, self.obstacle = identity, ""

    def _find(self) -> Generator[bytes, None, Identity | None]:
        """The motor, if it is at the working rate. One that is at another is told to change.

        The working rate goes first. Bytes at the wrong rate arrive as junk, and a motor that is
        still at its power-up rate is not being driven.
        """
        wanted, at_power_up = self._settings.baud, self._settings.power_up_baud
        for baud in dict.fromkeys((wanted, at_power_up, *_OTHER_BAUDS)):
            if (identity := (yield from self._identify(baud))) is None:
                continue
            if baud == wanted:
                return identity
            self.found_at_power_up_baud |= baud == at_power_up
            if wanted <= identity.dialect.top_baud:
                yield from self._send(f"BAUD{wanted} ")
            else:
                self.obstacle = (
                    f"is of Class {identity.motor_class}, whose port goes up to "
                    f"{identity.dialect.top_baud} baud, not {wanted}"
                )
            break
        return None

    def _identify(self, baud: int) -> Generator[bytes, None, Identity | None]:
        self._baud = baud
        counts, probe = self._settings.counts_per_rev, _PROBES[self._settings.handshake]
        found = yield from self._ask(probe, lambda reply: Identity.from_reply(reply, counts))
        if found is None or found.dialect is not CLASS_5:
            return found
        resolution = yield from self._ask(b"RRES ", lambda reply: integers([reply]))
        if resolution is None or resolution[0] <= 0:
            return None
        return replace(found, counts_per_rev=resolution[0])

    def _set_up(self, identity: Identity) -> Generator[bytes, None, bool]:
        """False if a piece was not heard, or the motor now describes itself otherwise.

        Settings answer nothing, so a question follows each piece. The questions are those that
        identified the motor, since one wrong digit in an answer would scale every speed.
        """
        counts = identity.counts_per_rev
        questions: list[tuple[bytes, Callable[[bytes], object], object]] = [
            (b"RSP ", lambda reply: Identity.from_reply(reply, counts), identity)
        ]
        if identity.dialect is CLASS_5:
            questions.append((b"RRES ", lambda reply: integers([reply]), [counts]))
        pieces = _within_receive_buffer(self._tuning(identity))
        for text, (question, parse, expected) in zip(pieces, cycle(questions)):
            if self._settings.handshake == "minimal":
                yield from self._send(text)
                continue
            done_s = self._now_s + _SETTLE_S
            if (yield from self._ask(text.encode() + question, parse)) != expected:
                return False
            yield from self._wait_until(done_s)
        return True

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
        self, question: bytes, parse: Callable[[bytes], T | None]
    ) -> Generator[bytes, None, T | None]:
        deadline_s, heard = self._now_s + _REPLY_TIMEOUT_S, b""
        yield question
        while True:
            for reply in self._replies:
                if (answer := parse(reply)) is not None:
                    return answer
                heard = reply
            if self._now_s >= deadline_s:
                break
            yield b""
        if heard:
            self.obstacle = (
                f"answers {quoted(heard)} to {question.split()[-1].decode()} at {self._baud} baud, "
                "which is not understood"
            )
        return None

    def _send(self, text: str) -> Iterator[bytes]:
        done_s = self._now_s + _SETTLE_S
        yield text.encode()
        yield from self._wait_until(done_s)

    def _wait_until(self, time_s: float) -> Iterator[bytes]:
        while self._now_s < time_s:
            yield b""


def _within_receive_buffer(commands: list[str]) -> Iterator[str]:
    text = ""
    for command in commands:
        if text and len(text) + len(command) >= _RECEIVE_BUFFER_BYTES:
            yield text
            text = ""
        text += f"{command} "
    yield text
