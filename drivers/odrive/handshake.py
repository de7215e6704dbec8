"""Identifies a board and sets its axis up. Nothing here can change a wheel's speed, or is saved."""

import math
import re
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass

from drivers.odrive import configuration
from drivers.odrive.firmware import CLOSED_LOOP, IDLE, SUPPORTED, Firmware
from drivers.odrive.protocol import ABANDON, Exchanges, assignment, line, question, quoted
from drivers.odrive.uptime import UPTIME, Uptime

_REPLY_TIMEOUT_S = 0.25
_RETRY_S = 0.5
_VELOCITY_CONTROL = 2
_PASSTHROUGH, _VELOCITY_RAMP = 1, 2
_READ_BACK_SHARE = 1e-4
_SAVE = "calibrate it, and save that as docs/odrive.md says"
_VERSION = ("fw_version_major", "fw_version_minor", "fw_version_revision")
# Some versions that are refused put a stray letter after an integer, and must still be named.
_NUMBER = re.compile(rb"(-?\d{1,10}(?:\.\d*)?)[a-z]{0,2}")
_NO_VALUE = (b"invalid property", b"inf", b"-inf")  # A limit that is infinite is as good as none.

Values = dict[str, float]


@dataclass(frozen=True)
class ODriveSettings:
    acceleration_rad_s2: float = 50.0
    speed_limit_rad_s: float = 300.0
    """The board's own limit must be no lower."""
    baud: int = 115200
    axis: int = 0
    braking_w: float = 0.0
    """The most power that the board's wheels can return to it."""
    may_share_port: bool = False
    """The board's other axis may have a driver on the same port."""
    checks_configuration: bool = True


class _RefusedError(Exception):
    """Its text is the obstacle, or empty if replies were merely lost."""


class Handshake:
    """Call `step` once a tick until `firmware` is set."""

    def __init__(self, settings: ODriveSettings, link: Exchanges[object], uptime: Uptime) -> None:
        self.firmware: Firmware | None = None
        self.state = IDLE
        self.errors: dict[str, int] = {}
        """Those that could not be cleared."""
        self.most_turns = math.inf
        """Beyond this position the board's count has overflowed."""
        self.obstacle = ""
        self.found_reset = False
        """In the last step."""
        self._settings, self._link, self._uptime = settings, link, uptime
        self._axis = f"axis{settings.axis}"
        self._now_s = 0.0
        self._ended: list[tuple[object, list[bytes]]] = []
        self._script = self._run()

    def step(self, now_s: float, ended: list[tuple[object, list[bytes]]]) -> bytes:
        self._now_s, self._ended, self.found_reset = now_s, ended, False
        return next(self._script, b"")

    def _run(self) -> Iterator[bytes]:
        while self.firmware is None:
            try:
                firmware = yield from self._identify()
                yield from self._inspect(firmware)
                if self._settings.checks_configuration:
                    yield from self._check_configuration()
                yield from self._set_up(firmware)
                self.firmware, self.obstacle = firmware, ""
            except _RefusedError as refusal:
                self.obstacle = str(refusal) or self.obstacle
                again_s = self._now_s + _RETRY_S * bool(str(refusal))
                while self._now_s < again_s:
                    yield b""

    def _identify(self) -> Generator[bytes, None, Firmware]:
        found = yield from self._ask(_VERSION)
        version = tuple(int(found[name]) for name in _VERSION)
        if (firmware := Firmware.of(version, self._axis)) is None:
            raise _RefusedError(f"has firmware {'.'.join(map(str, version))}, not {SUPPORTED}")
        return firmware

    def _inspect(self, firmware: Firmware) -> Iterator[bytes]:
        """Turns the watchdog off, and refuses what cannot be put right without risk."""
        axis = self._axis
        state, watchdog = f"{axis}.current_state", f"{axis}.config.enable_watchdog"
        starts = f"{axis}.config.startup_closed_loop_control"
        control, shaping, limit = (
            f"{axis}.controller.config.{name}"
            for name in ("control_mode", "input_mode", "vel_limit")
        )
        asked_s = self._now_s
        found = yield from self._ask(
            (state, watchdog, starts, control, shaping, limit, UPTIME, *firmware.calibrated),
            assignment(watchdog, 0),
        )
        self.found_reset = self._uptime.shows_reset(found[UPTIME], asked_s, self._now_s)
        self.state = int(found[state])
        if found[watchdog]:
            raise _RefusedError(
                "keeps its watchdog on, which would let the wheel coast when the host goes away"
            )
        if self.state not in (IDLE, CLOSED_LOOP):
            raise _RefusedError(f"is busy in axis state {self.state}; wait until it is idle")
        for name, value in firmware.calibrated.items():
            if found[name] != value:
                raise _RefusedError(f"is not calibrated ({name} is {found[name]:g}); {_SAVE}")
        if found[starts]:
            raise _RefusedError(f"would brake its wheel after a reset; turn {starts} off")
        needed_turns_s = self._settings.speed_limit_rad_s / math.tau
        if found[limit] < needed_turns_s:
            raise _RefusedError(
                f"has a vel_limit of {found[limit]:g} turns/s, and wheels.speed_limit_rad_s needs "
                f"{needed_turns_s:.2f}"
            )
        # In either of these input modes the ramp goes on from the speed that is held.
        holds_speed = found[control] == _VELOCITY_CONTROL
        holds_speed &= found[shaping] in (_PASSTHROUGH, _VELOCITY_RAMP)
        if self.state == CLOSED_LOOP and not holds_speed:
            raise _RefusedError(
                f"runs in control mode {found[control]:g} with input mode {found[shaping]:g}, and "
                "a change could jerk it; bring it to rest and make it idle"
            )

    def _check_configuration(self) -> Iterator[bytes]:
        axis = self._axis
        found = yield from self._ask(configuration.properties(axis), may_lack=True)
        if objection := configuration.objection(found, axis, self._settings.braking_w):
            raise _RefusedError(objection)
        if counts := found.get(configuration.counts_per_turn(axis)):
            self.most_turns = 2**31 / counts

    def _set_up(self, firmware: Firmware) -> Iterator[bytes]:
        config = f"{self._axis}.controller.config"
        wanted: Values = {
            f"{config}.vel_ramp_rate": self._settings.acceleration_rad_s2 / math.tau,
            f"{config}.input_mode": _VELOCITY_RAMP,
        }
        errors: Iterable[str] = ()
        clearing = b""
        if self.state == IDLE:  # Any error would have ended closed loop.
            wanted[f"{config}.control_mode"] = _VELOCITY_CONTROL
            errors, clearing = firmware.errors, line(b"sc")
        orders = b"".join(assignment(name, value) for name, value in wanted.items()) + clearing
        found = yield from self._ask((*wanted, *errors), orders)
        for name, value in wanted.items():
            if not math.isclose(found[name], value, rel_tol=_READ_BACK_SHARE):
                raise _RefusedError(f"keeps {name} at {found[name]:g} when it is set to {value:g}")
        self.errors = {name: int(found[name]) for name in errors}

    def _ask(
        self, names: Iterable[str], orders: bytes = b"", *, may_lack: bool = False
    ) -> Generator[bytes, None, Values]:
        """The values of properties, read after the orders have been carried out."""
        link, baud, sent_s = self._link, self._settings.baud, self._now_s
        labels = [(name, sent_s) for name in names]  # No late answer passes for one of these.
        data = ABANDON + orders + link.close(None)
        data += b"".join(question(label[0]) + link.close(label) for label in labels)
        deadline_s = sent_s + len(data) * 10 / baud + _REPLY_TIMEOUT_S
        answers: dict[str, bytes] = {}
        odd, tagged = b"", False
        yield data
        while True:
            for label, replies in self._ended:
                tagged = True
                if label in labels and len(replies) == 1:
                    name = labels[labels.index(label)][0]
                    answers[name] = reply = replies[0]
                    if not (_NUMBER.fullmatch(reply) or (may_lack and reply in _NO_VALUE)):
                        raise _RefusedError(f"answers {quoted(reply)} when asked for {name}")
            if len(answers) == len(labels):
                numbers = {name: _NUMBER.fullmatch(reply) for name, reply in answers.items()}
                return {name: float(number[1]) for name, number in numbers.items() if number}
            odd = link.unparsed or odd
            if self._now_s >= deadline_s:
                raise _RefusedError("" if tagged else self._why_untagged(odd))
            yield b""

    def _why_untagged(self, odd: bytes) -> str:
        link = self._link
        if link.lacks_line_ends:
            return f"ends no reply with a newline, as firmware 0.5.2 does; it needs {SUPPORTED}"
        if odd:
            return f"answers {quoted(odd)} at {self._settings.baud} baud, which is not understood"
        if link.unclaimed:
            return (
                f"answers {quoted(link.unclaimed)}, but does not answer `f 1234` with `invalid "
                "motor 1234`, without which its replies cannot be told apart"
            )
        return ""
