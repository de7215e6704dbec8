"""The operator at the console, as the loop sees them."""

from collections.abc import Sequence
from typing import Any, Protocol

import msgspec

from simsat.console.messages import Sample
from simsat.flight.commands import Command, Note, RefusedError, Safe, Stop
from simsat.flight.core import FlightCore
from simsat.flight.frame import Event
from simsat.flight.modes import CAN_ARM, Mode
from simsat.runtime.connection import Injector
from simsat.runtime.sequencer import Sequencer
from simsat.telemetry.format import LoggedEvent, Tick


class Page(Protocol):
    """The loop's view of the page's process, which `link.Link` gives."""

    closed: bool

    def receive(self) -> bytes | None: ...

    def send(self, sample: Sample, events: list[LoggedEvent]) -> None: ...


class _Injection(msgspec.Struct, tag_field="command", tag="inject"):
    fault: dict[str, Any]
    id: str = ""


class _Named(msgspec.Struct):
    command: str


class RemoteOperator(Sequencer):
    """Passes on one command a tick, and gives its own when the page process fails.

    Its own are ordinary commands, so they are recorded and replayed like any other.
    """

    def __init__(
        self, core: FlightCore, link: Page, injector: Injector | None, timeout_s: float
    ) -> None:
        super().__init__(orders=(), busy=Mode.MANEUVER, preflight_s=0.0)
        self._core, self._link, self._injector = core, link, injector
        self._timeout_s = timeout_s
        self._now_ns = self._heard_ns = self._missed_ticks = self._signals = 0
        self._silent = False
        self._safe_cause = ""
        self._refusals: list[Event] = []

    def interrupt(self) -> None:
        self._signals += 1

    def commands(self) -> tuple[str, ...]:
        line = self._link.receive()
        if line is not None:
            self._heard_ns, self._silent = self._now_ns, False
        relayed = [self._relay(line)] if line else []
        return (*relayed, *(command.encode() for command in self._own_commands()))

    def observe(self, tick: Tick, events: Sequence[Event]) -> None:
        self._now_ns, frame = tick.inputs.time_ns, tick.frame
        self._missed_ticks += tick.timing.missed
        can_arm = frame.mode in CAN_ARM
        failures = tuple(self._core.prearm_failures()) if can_arm and not frame.ready else ()
        logged = [
            LoggedEvent(self._now_ns, e.level, e.name, e.message, e.command_id)
            for e in (*self._refusals, *events)
        ]
        self._refusals.clear()
        sample = Sample(
            self._now_ns,
            frame,
            tick.timing,
            self._missed_ticks,
            self._core.gains,
            failures,
            could_damp=self._core.could_damp,
            injected=self._injector.standing() if self._injector else (),
        )
        self._link.send(sample, logged)

        for event in events:
            if event.name == "mode" and frame.mode == Mode.SAFE:
                self._safe_cause = event.message.partition(": ")[2]
        self.abandoned = self._signals > 1
        if frame.finished and frame.mode == Mode.SAFE:
            self.outcome, self.cause = "safe_mode", self._safe_cause
        elif frame.finished and self.outcome is None:
            self.outcome = "completed"

    def _own_commands(self) -> list[Command]:
        if self.outcome is not None:
            return []
        if self._signals:
            self.outcome = "interrupted"
            return [Stop("interrupted")]
        if self._link.closed:
            self.outcome, self.cause = "ended_early", "the console's page process has ended"
            return [Safe(self.cause), Stop(self.cause)]
        if not self._silent and self._now_ns - self._heard_ns > self._timeout_s * 1e9:
            self._silent = True
            return [Safe(f"the console's page process was silent for {self._timeout_s:g} s")]
        return []

    def _relay(self, line: bytes) -> str:
        """The core knows nothing of the rig, so an injection reaches it as a note."""
        injection = _injection_in(line)
        if injection is None:
            return line.decode(errors="replace")
        try:
            if self._injector is None:
                raise RefusedError("only the simulated rig takes faults")
            described = self._injector.inject(injection.fault)
            return Note(f"simulated: {described}", id=injection.id).encode()
        except RefusedError as error:
            self._refusals.append(Event("warning", "refused", str(error), injection.id))
            return Note(f"injection refused: {error!s:.500}").encode()


def _injection_in(line: bytes) -> _Injection | None:
    """None for anything else, which the core then checks."""
    try:
        if msgspec.json.decode(line, type=_Named).command == "inject":
            return msgspec.json.decode(line, type=_Injection)
    except (ValueError, RecursionError):
        pass
    return None
