"""What fans, jets, rods and trim masses do to the table, whatever drives them."""

import math

from hil.body import RigidBody
from hil.scenario.actuators import Actuator, TrimMass
from hil.vectors import plus

_LONGEST_PIECE = 0.5  # In lags.


class Part:
    """Something that can have a fault, but has no port."""

    def __init__(self) -> None:
        self.faults: set[str] = set()

    def strike(self, kind: str) -> None:
        """None of its faults is an event."""


class SimulatedActuator(Part):
    """One that is `stuck_on` gives its all, and one that is `dead` nothing."""

    def __init__(self, settings: Actuator) -> None:
        super().__init__()
        self.settings = settings
        self.drive = 0.0
        """As its board has set it."""
        self.propellant_kg = 0.0
        self._state = self._time_s = self._impulse_s = 0.0
        self._open_until_s = -math.inf

    @property
    def share(self) -> float:
        """Of its full torque or dipole, now."""
        return self._share_at(self._state)

    def set_drive(self, time_s: float, drive: float) -> None:
        self._run_until(time_s)
        own = self.settings
        drive = min(max(drive, -1.0 if own.reversible else 0.0), 1.0)
        if own.kind == "jet":
            drive = float(drive >= 0.5)
            if drive > self.drive:
                self._open_until_s = time_s + own.least_pulse_s
        self.drive = drive if abs(drive) >= own.least_drive - 1e-3 else 0.0

    def advance(self, time_s: float) -> float:
        """Returns the integral of its share since the last call."""
        self._run_until(time_s)
        impulse_s, self._impulse_s = self._impulse_s, 0.0
        self.propellant_kg += self.settings.flow_kg_s * impulse_s
        return impulse_s

    def _share_at(self, state: float) -> float:
        return state * abs(state) if self.settings.kind == "fan" else state

    def _run_until(self, time_s: float) -> None:
        if self._time_s < self._open_until_s:
            self._follow(1.0, min(time_s, self._open_until_s))
        self._follow(self.drive, time_s)

    def _follow(self, drive: float, until_s: float) -> None:
        if (span_s := until_s - self._time_s) <= 0:
            return
        drive = 0.0 if "dead" in self.faults else 1.0 if "stuck_on" in self.faults else drive
        lag_s, self._time_s = self.settings.lag_s, until_s
        if not lag_s or abs(self._state - drive) < 1e-9:
            self._state = drive
            self._impulse_s += self.share * span_s
            return
        pieces = min(math.ceil(span_s / lag_s / _LONGEST_PIECE), 50)
        kept = math.exp(-span_s / pieces / lag_s / 2)
        for _ in range(pieces):
            self._state = drive + (self._state - drive) * kept
            self._impulse_s += self.share * span_s / pieces
            self._state = drive + (self._state - drive) * kept


class Slide(Part):
    """A trim mass on its screw. In a `jam`, and at an end, the motor counts on and it stays.

    Moving it changes the imbalance. The little that it adds to the inertia is left out.
    """

    def __init__(self, settings: TrimMass, body: RigidBody) -> None:
        super().__init__()
        self.settings, self._body = settings, body
        self.position_mm = settings.position_mm
        self.count = 0.0
        self.target: float | None = None
        self._time_s = 0.0

    def advance(self, time_s: float) -> None:
        own, span_s = self.settings, max(time_s - self._time_s, 0.0)
        self._time_s += span_s
        if self.target is not None and self.target != self.count:
            most, gap = own.turns_s * own.steps_per_turn * span_s, self.target - self.count
            steps = min(max(gap, -most), most)
            self.count = self.target if steps == gap else self.count + steps
            self.turn(steps / own.steps_per_turn)

    def turn(self, turns: float) -> None:
        if "jam" in self.faults:
            return
        own, before_mm = self.settings, self.position_mm
        end_mm = own.travel_mm or math.inf
        self.position_mm = min(max(before_mm + turns * own.mm_per_turn, -end_mm), end_mm)
        shift_kg_m = own.mass_kg * (self.position_mm - before_mm) / 1e3
        self._body.imbalance_kg_m = plus(self._body.imbalance_kg_m, own.axis, shift_kg_m)
