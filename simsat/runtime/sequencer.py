"""The operator of an unattended run: a fixed sequence of commands."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

from simsat.flight.commands import Arm, Command, Detumble, Spindown, Spinup, Start, Stop, Trim
from simsat.flight.frame import Event
from simsat.flight.modes import Mode
from simsat.settings.maneuver import Maneuver
from simsat.telemetry.format import Tick

Outcome = Literal["completed", "interrupted", "ended_early", "refused", "safe_mode", "not_at_rest"]
Release = Callable[[], bool | None]
"""Asks for the table to be let go. None until it has been, or False if it will not be."""

_PREFLIGHT_S = 10.0
_SPINDOWN_PREFLIGHT_S = 5.0
_RETRY_S = 1.25
_LINGER_IN_SAFE_S = 2.0  # Long enough for a silent wheel to be found again and named as reset.


class Sequencer:
    """Waits for the preflight checks, gives its orders one a tick, and stops when they are done."""

    def __init__(
        self,
        orders: Sequence[Command],
        busy: Mode,
        preflight_s: float,
        release: Release | None = None,
        longest_s: float = math.inf,
        *,
        insists: bool = False,
    ) -> None:
        """One that `insists` has a first order with checks of its own, and keeps trying it."""
        self._next_try_s = 2 * _RETRY_S if insists else math.inf
        self.outcome: Outcome | None = None
        self.cause = ""
        self.abandoned = False
        self._orders, self._busy, self._preflight_s = list(orders), busy, preflight_s
        self._outbox: list[Command] = []
        self._interruptions = 0
        self._started = self._stop_sent = False
        self._stop_at_s = self._waiting_since_s = 0.0
        self._release, self._held, self._longest_s = release, False, longest_s

    @classmethod
    def flying(
        cls, maneuver: Maneuver, release: Release | None = None, preflight_s: float = _PREFLIGHT_S
    ) -> "Sequencer":
        """With `release`, the table is held now, and the maneuver's spin-up comes first."""
        orders: list[Command] = [
            Detumble() if maneuver.detumble else Arm(),
            Start(maneuver.model_dump(mode="json", exclude_defaults=True)),
        ]
        if release and maneuver.spin_up_rad_s:
            orders.insert(0, Spinup(maneuver.spin_up_rad_s, table_held=True))
        insists = isinstance(orders[0], Detumble)
        return cls(orders, Mode.MANEUVER, preflight_s, release, insists=insists)

    @classmethod
    def spinning_down(cls, *, held: bool = True) -> "Sequencer":
        """Unless the table is `held`, the actuators first dump the wheels' momentum."""
        preflight_s = _SPINDOWN_PREFLIGHT_S if held else _PREFLIGHT_S
        return cls([Spindown(held)], Mode.SPINDOWN, preflight_s, insists=not held)

    @classmethod
    def trimming(cls, positions_mm: Mapping[str, float]) -> "Sequencer":
        return cls([Trim(dict(positions_mm))], Mode.STANDBY, _PREFLIGHT_S, insists=True)

    @classmethod
    def waiting(cls, for_s: float) -> "Sequencer":
        """Gives no order, and so stays in standby."""
        return cls([], Mode.STANDBY, math.inf, longest_s=for_s)

    def interrupt(self) -> None:
        """The first call stops in good order, and a second one at once. Safe in a handler."""
        self._interruptions += 1

    def commands(self) -> tuple[str, ...]:
        if not self._outbox:
            return ()
        outbox, self._outbox = self._outbox, []
        return tuple(command.encode() for command in outbox)

    def observe(self, tick: Tick, events: Sequence[Event]) -> None:
        now_s, frame = tick.inputs.time_ns / 1e9, tick.frame
        if frame.mode in (Mode.SPINUP, Mode.DETUMBLE):
            self._waiting_since_s = now_s
        overdue = now_s >= self._waiting_since_s + self._preflight_s
        # A task with nothing to do begins and ends in one tick, so its result is heard first.
        for event in sorted(events, key=lambda event: event.name == "mode") if events else ():
            if event.name == "accepted" and self._orders:
                del self._orders[0]
            elif event.name == "refused" and (frame.mode != Mode.STANDBY or overdue):
                self._conclude("refused", event.message)
            elif event.name in ("completed", "spun_down", "trimmed"):
                self._conclude("completed")
            elif event.name == "trim_stopped":
                self._conclude("ended_early", event.message)
            elif event.name == "spun_up":
                self._held = True
            elif event.name == "mode" and frame.mode == Mode.SAFE:
                self.outcome, self.cause = "safe_mode", event.message.partition(": ")[2]
                self._stop_at_s = now_s + _LINGER_IN_SAFE_S
            elif event.name == "mode" and self._cut_short(frame.mode):
                self._conclude("ended_early", event.message.partition(": ")[2])
        if frame.mode != Mode.STANDBY:
            self._next_try_s = math.inf
        self._started |= frame.mode == self._busy
        if now_s >= self._longest_s:
            self._conclude("completed")
        if self._interruptions:
            self._conclude("interrupted")
            self.abandoned = self._interruptions > 1

        if self.outcome is not None:
            if now_s >= self._stop_at_s and not self._stop_sent:
                self._outbox, self._stop_sent = [Stop(self.outcome.replace("_", " "))], True
        elif self._orders and now_s >= self._next_try_s:
            self._outbox, self._next_try_s = self._orders[:1], now_s + _RETRY_S
        elif self._orders and (frame.ready or frame.mode == Mode.HOLD or overdue):
            if self._held:
                self._await_release(now_s)
            if not self._held:
                self._outbox = self._orders[:1]

    def _cut_short(self, mode: int) -> bool:
        spin_up_failed = mode == Mode.STANDBY and not self._held
        return spin_up_failed or (self._started and mode != self._busy)

    def _await_release(self, now_s: float) -> None:
        assert self._release is not None
        self._waiting_since_s, released = now_s, self._release()
        if released is False:
            self._conclude("interrupted")
        self._held = not released

    def _conclude(self, outcome: Outcome, cause: str = "") -> None:
        if self.outcome is None:
            self.outcome, self.cause = outcome, cause
