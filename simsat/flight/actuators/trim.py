"""The driven trim masses: where they stand, and a move that any trouble stops."""

from collections.abc import Mapping

from simsat.flight.actuators.board import Board
from simsat.flight.commands import RefusedError
from simsat.flight.frame import Event
from simsat.settings.actuators import TrimMass
from simsat.settings.profile import Profile

_PATIENCE_S = 3.0


class TrimDrive:
    def __init__(self, profile: Profile, boards: Mapping[str, Board]) -> None:
        self.masses = {m.name: (m, boards[m.board]) for m in profile.trim_masses if m.board}
        self._targets: dict[str, int] = {}
        self._last: dict[str, tuple[int | None, float]] = {}

    @property
    def moving(self) -> bool:
        return bool(self._targets)

    def start(self, now_s: float, positions_mm: Mapping[str, float]) -> None:
        if not positions_mm:
            raise RefusedError("name a trim mass and its position")
        for name, position_mm in positions_mm.items():
            if reason := self._why_not(name, position_mm):
                raise RefusedError(f"cannot move the trim mass {name}: {reason}")
        self._targets = {n: _count(self.masses[n][0], mm) for n, mm in positions_mm.items()}
        self._last = dict.fromkeys(self._targets, (None, now_s))

    def update(self, now_s: float, events: list[Event], *, allowed: bool) -> None:
        if not self._targets:
            return
        troubles = (self._trouble(name, now_s) for name in self._targets)
        if trouble := next(filter(None, troubles), "") if allowed else "the move was broken off":
            events.append(Event("error" if allowed else "warning", "trim_stopped", trouble))
        elif all(self._position(name) == count for name, count in self._targets.items()):
            events.append(Event("info", "trimmed", "the trim masses are in place"))
        else:
            return
        self._targets = {}

    def outputs(self, board: Board) -> dict[int, float]:
        moving = ((self.masses[name], count) for name, count in self._targets.items())
        return {mass.channel: count for (mass, own), count in moving if own is board}

    def signals(self) -> dict[str, float]:
        signals = {}
        for name, (mass, board) in self.masses.items():
            if (count := self._position(name)) is not None:
                signals[f"trim_{name}_mm"] = count * mass.mm_per_step
                signals[f"trim_{name}_assumed"] = float(mass.channel in board.reading.assumed)
        return signals

    def _position(self, name: str) -> int | None:
        mass, board = self.masses[name]
        return board.reading.positions.get(mass.channel) if board.usable else None

    def _why_not(self, name: str, position_mm: float) -> str:
        if name not in self.masses:
            return f"the driven ones are {', '.join(self.masses) or 'none'}"
        mass, board = self.masses[name]
        if not abs(position_mm) <= (mass.travel_mm or 0.0):
            return f"its travel is ±{mass.travel_mm:g} mm"
        if not board.usable:
            return f"board {board.name} {board.objection}"
        if self._position(name) is None:
            return "its board does not know where it stands; measure that, and give its position_mm"
        return ""

    def _trouble(self, name: str, now_s: float) -> str:
        position, (before, since_s) = self._position(name), self._last[name]
        if position is None:
            return f"the trim mass {name} is stopped, since {self._why_not(name, 0.0)}"
        if position != before or position == self._targets[name]:
            self._last[name] = position, now_s
        elif now_s - since_s > _PATIENCE_S:
            return f"the trim mass {name} does not move; check its board's errors and speed"
        return ""


def _count(mass: TrimMass, position_mm: float) -> int:
    """Rounded, but never past the end of its travel."""
    most = int((mass.travel_mm or 0.0) / mass.mm_per_step + 1e-6)
    return min(max(round(position_mm / mass.mm_per_step), -most), most)
