"""The page process's end of the link: who has control, and the way of each command."""

import asyncio
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

import msgspec

from simsat.console.history import History, Moment
from simsat.console.maneuvers import needs_preparing, screened, sized_fields
from simsat.console.messages import LONGEST_COMMAND_BYTES, Answer, Downlink, EndReport
from simsat.flight import commands
from simsat.flight.commands import RefusedError
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import Profile

_STALE_AFTER_S = 1.0
_MOST_UNANSWERED = 3  # The loop takes one a tick, so this is the most that SAFE waits behind.
_LEAST_PATIENCE_S = 10.0


@dataclass(frozen=True)
class ClientId:
    """A client."""

    key: str
    """Known to that client alone."""
    name: str


class Arbiter:
    """One client commands. Any client may ask for safe mode."""

    def __init__(
        self,
        profile: Profile,
        write: Callable[[bytes], None],
        timeout_s: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.history = History()
        self.ended = False
        self.report: EndReport | None = None
        self._profile = profile
        self._write, self._timeout_s, self._clock = write, timeout_s, clock
        self._commander: ClientId | None = None
        self._heard_s = self._sampled_s = clock()
        self._ids = map(str, count(1))
        self._unanswered: dict[str, asyncio.Future[Answer]] = {}
        self._last_safe: asyncio.Future[Answer] | None = None
        self._sizing = self._overtaken = False

    @property
    def commander(self) -> ClientId | None:
        return self._commander

    @property
    def age_s(self) -> float:
        return self._clock() - self._sampled_s

    @property
    def stale(self) -> bool:
        return self.ended or self.age_s > _STALE_AFTER_S

    def moment(self) -> Moment:
        return self.history.at(self.history.samples[-1].time_ns)

    def receive(self, downlink: Downlink) -> None:
        if downlink.sample is not None:
            self.history.samples.append(downlink.sample)
            self._sampled_s = self._clock()
        self.report = downlink.report or self.report
        remark = ""  # It comes just before the event that accepts its command.
        for event in downlink.events:
            self.history.add_event(event)
            if (answer := self._unanswered.pop(event.command_id, None)) is not None:
                accepted = event.name == "accepted"
                reason = remark if accepted else event.message
                answer.set_result(Answer(accepted, reason, event.time_ns / 1e9))
            remark = event.message if event.name == "no_effect" else ""
        self.history.forget_the_old()

    def pulse(self) -> None:
        """Call several times a second: the loop takes silence for a failure."""
        self._drop_silent_commander()
        self._write(b"\n")

    def end(self) -> None:
        self.ended = True
        while self._unanswered:
            self._unanswered.popitem()[1].set_result(Answer(False, "the run has ended"))

    def hear(self, client_id: ClientId) -> None:
        """A sign of life. One that comes too late does not bring control back."""
        self._drop_silent_commander()
        if client_id == self._commander:
            self._heard_s = self._clock()

    def take(self, client_id: ClientId) -> Answer:
        self._drop_silent_commander()
        if self._commander is not None and self._commander != client_id:
            return Answer(False, f"{self._commander.name} has control")
        self._commander, self._heard_s = client_id, self._clock()
        return Answer(True)

    def release(self, client_id: ClientId) -> Answer:
        """The rig carries on as it is, so that another client can take over."""
        self.hear(client_id)
        if client_id == self._commander:
            self._commander = None
        return Answer(True)

    async def command(self, client_id: ClientId, fields: Mapping[str, Any]) -> Answer:
        self.hear(client_id)
        try:
            answer = await self._admit(client_id, fields)
        except RefusedError as error:
            return Answer(False, str(error))
        await asyncio.wait([answer], timeout=max(self._timeout_s, _LEAST_PATIENCE_S))
        if answer.done():
            return answer.result()
        return Answer(False, "the loop has not answered; the command may yet be carried out")

    async def _admit(
        self, client_id: ClientId, fields: Mapping[str, Any]
    ) -> asyncio.Future[Answer]:
        if fields.get("command") == "safe" and not self.ended:
            # Checked here, since the next SAFE may rely on this one.
            commands.decode(_encoded(fields).decode())
            return self._go_safe(fields.get("reason") or f"{client_id.name} asked")
        self._require_turn(client_id)
        maneuver = screened(fields.get("maneuver"))
        if maneuver is not None and needs_preparing(maneuver):
            fields = {**fields, "maneuver": await self._sized(maneuver)}
            self._require_turn(client_id)
        answer, self._last_safe = self._send(fields), None
        return answer

    def _require_turn(self, client_id: ClientId) -> None:
        if self.ended:
            raise RefusedError("the run has ended")
        if client_id != self._commander:
            other = self._commander
            raise RefusedError(f"{other.name} has control" if other else "take control first")
        if self._sizing or len(self._unanswered) >= _MOST_UNANSWERED:
            raise RefusedError("earlier commands are still unanswered")

    async def _sized(self, maneuver: Maneuver) -> dict[str, Any]:
        """In a thread, so that SAFE and the pulse go on. Nothing else may pass the maneuver."""
        self._sizing, self._overtaken = True, False
        try:
            latest = self.history.samples[-1] if self.history.samples else None
            fields = await asyncio.to_thread(sized_fields, self._profile, maneuver, latest)
        finally:
            self._sizing = False
        if self._overtaken:
            raise RefusedError("safe mode was asked for while the maneuver was being sized")
        return fields

    def _go_safe(self, reason: str) -> asyncio.Future[Answer]:
        """Never refused. It joins a SAFE that is last in line, so a flood of them is one."""
        self._overtaken = True
        if self._last_safe is None or self._last_safe.done():
            self._last_safe = self._send({"command": "safe", "reason": reason})
        return self._last_safe

    def _send(self, fields: Mapping[str, Any]) -> asyncio.Future[Answer]:
        command_id = next(self._ids)
        self._write(_encoded({**fields, "id": command_id}) + b"\n")
        self._unanswered[command_id] = asyncio.get_running_loop().create_future()
        return self._unanswered[command_id]

    def _drop_silent_commander(self) -> None:
        if self._commander is not None and self._clock() - self._heard_s > self._timeout_s:
            lost, self._commander = self._commander, None
            self._go_safe(f"the link to {lost.name} was lost for {self._timeout_s:g} s")


def _encoded(fields: Mapping[str, Any]) -> bytes:
    try:
        line = msgspec.json.encode(fields)
    except (ValueError, RecursionError) as error:
        raise RefusedError(f"not a command: {error}") from error
    if len(line) > LONGEST_COMMAND_BYTES:
        raise RefusedError(f"a command has at most {LONGEST_COMMAND_BYTES:,} bytes")
    return line
