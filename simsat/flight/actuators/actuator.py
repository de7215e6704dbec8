"""One fan, jet or rod: what it is driven at, and what it then gives.

Its safe state is off. So its drive falls to zero at the start of every tick, and is something else
only if that tick asks for it anew.
"""

import math

from simsat.flight.actuators.board import Board
from simsat.flight.algebra import ZERO, Vec3
from simsat.settings.actuators import Actuator as Settings

_DIED_AWAY = 1e-3  # Of its full torque.


class Actuator:
    """A *share* is of its full torque or dipole. A fan's is its drive squared."""

    def __init__(self, name: str, settings: Settings, board: Board, period_s: float) -> None:
        self.name, self.settings, self.board = name, settings, board
        self.is_a_rod, self.one_way = settings.kind == "rod", not settings.reversible
        self.strength = Vec3(*settings.strength)
        self.column_nm = ZERO
        """Its torque at a share of 1, about the axes that the table is free about."""
        self.drive = 0.0
        self.given = 0.0
        """Its mean share over the tick just ended, by its lag."""
        self.failed = False
        """It has not given what was asked, and is out of use until the next arming."""
        self.stuck_share = 0.0
        """What it seems to give beyond what is asked."""
        self._squares, self._period_s = settings.kind == "fan", period_s
        self._least_share = self._share_at(settings.least_drive)
        self._pulse_ticks = max(math.ceil(settings.least_pulse_s / period_s - 1e-6), 1)
        self._state = self._last_drive = self._owed = 0.0
        self._ticks_on = 0

    @property
    def title(self) -> str:
        return f"{self.settings.kind} {self.name}"

    @property
    def usable(self) -> bool:
        return self.board.usable and not self.failed

    @property
    def is_quiet(self) -> bool:
        return not (self.drive or self._state)

    @property
    def coming(self) -> float:
        """Its mean share over the tick that begins now."""
        return self._after(self.drive, self._period_s)[1]

    def advance(self, dt_s: float) -> None:
        """By the tick just ended. If the loop stalled, the board has switched it off meanwhile."""
        on_s = min(dt_s, self.board.timeout_s)
        self._state, mean = self._after(self.drive, on_s)
        self.given = mean * on_s / dt_s
        if dt_s > on_s:
            self._state, mean = self._after(0.0, dt_s - on_s)
            self.given += mean * (1 - on_s / dt_s)
        if not self.drive and abs(self._share_at(self._state)) < _DIED_AWAY:
            self._state = 0.0
        self._ticks_on = self._ticks_on + 1 if self.drive else 0
        self._last_drive, self.drive = self.drive, 0.0

    def ask(self, share: float) -> None:
        """Less than it can give comes as pulses, and what is not yet fired is carried over."""
        least = self._least_share
        if 0 < self._ticks_on < self._pulse_ticks:
            given = self._share_at(self._last_drive)
        elif abs(share) >= least or not share:
            given = share
        else:
            due = (self._owed + share) * math.copysign(1.0, share)
            pulse = least * (1 if self._ticks_on else self._pulse_ticks)
            given = math.copysign(least, share) if due >= pulse / 2 else 0.0
        self._owed = self._owed + share - given if share else 0.0
        self.drive = math.copysign(math.sqrt(abs(given)), given) if self._squares else given

    def _share_at(self, state: float) -> float:
        return state * abs(state) if self._squares else state

    def _after(self, drive: float, for_s: float) -> tuple[float, float]:
        """Its speed or current after so long, and its mean share by Simpson's rule."""
        lag_s, gap = self.settings.lag_s, self._state - drive
        if not (lag_s and gap):
            return drive, self._share_at(drive)
        changing_s = min(for_s, 4 * lag_s)
        middle, end = (drive + gap * math.exp(-part * changing_s / lag_s) for part in (0.5, 1.0))
        mean = (self._share_at(self._state) + 4 * self._share_at(middle) + self._share_at(end)) / 6
        mean += (self._share_at(drive) - mean) * (1 - changing_s / for_s)
        return drive + gap * math.exp(-for_s / lag_s), mean
