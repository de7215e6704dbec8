"""How a run ended, in words and as JSON."""

import math
from dataclasses import dataclass
from typing import Self

from simsat.flight.actuators.actuator_set import can_empty_the_wheels
from simsat.flight.actuators.spindown import AT_REST_RAD_S
from simsat.flight.frame import WheelFrame
from simsat.runtime.loop import Flight
from simsat.runtime.sequencer import Outcome, Sequencer
from simsat.runtime.shortfalls import is_spoiled, shortfalls
from simsat.settings.profile import Profile
from simsat.telemetry.units import decimals_for


@dataclass(frozen=True)
class RunResult:
    title: str
    outcome: Outcome
    cause: str
    """Empty for a run that completed."""
    flight: Flight
    profile: Profile
    simulated: bool

    @classmethod
    def of(
        cls, title: str, sequencer: Sequencer, flight: Flight, profile: Profile, *, simulated: bool
    ) -> Self:
        causes = {
            "completed": "",
            "not_at_rest": flight.last_frame.alarm or "the table was not seen to stop",
        }
        cause = flight.failure or causes.get(flight.outcome, sequencer.cause)
        return cls(title, flight.outcome, cause, flight, profile, simulated)

    @property
    def at_rest(self) -> bool | None:
        """Of the body, on the last tick. None if the gyro could not tell."""
        return {"at_rest": True, "moving": False}.get(self.flight.last_frame.rest)

    @property
    def final_rate_deg_s(self) -> float | None:
        frame = self.flight.last_frame
        return math.degrees(abs(frame.rate_rad_s)) if frame.gyro.valid else None

    @property
    def exit_status(self) -> int:
        """0 only for a run that went as asked, and left the table at rest and out of danger."""
        if self.outcome == "safe_mode":
            return 3
        in_order = self.at_rest and not self.flight.last_frame.alarm and not is_spoiled(self.flight)
        in_order = in_order and not self._dump_fell_short
        return 0 if in_order and self.outcome in ("completed", "interrupted") else 1

    @property
    def _dump_fell_short(self) -> bool:
        """A spindown on actuators left the wheels with what was too little to dump."""
        dumped = self.title == "spindown" and can_empty_the_wheels(self.profile)
        spins = any(map(_spins, self.flight.last_frame.wheels))
        return dumped and spins and self.outcome == "completed"

    @property
    def wheel_speeds_rad_s(self) -> list[float | None]:
        """As the wheels were left. None for one that does not answer."""
        return list(map(_known_speed_rad_s, self.flight.last_frame.wheels))

    @property
    def notices(self) -> list[str]:
        """What the operator must know before walking away."""
        wheels = dict(zip(self.profile.wheels.names, self.flight.last_frame.wheels, strict=True))
        idle = [name for name, wheel in wheels.items() if not wheel.driven]
        without = self.outcome != "safe_mode" and 0 < len(idle) < len(wheels)
        lost = [f"Wheel {name} failed, and the others flew on without it." for name in idle]
        wrong = [f"Warning: {words}." for words in self.flight.outlook.warnings]
        wrong += [each.words for each in shortfalls(self.flight)]
        return [self._table_notice(), self._wheels_notice(), *wrong, *(lost if without else [])]

    def as_fields(self) -> dict[str, object]:
        return {
            "recording": str(self.flight.recording),
            "frames": self.flight.frames,
            "missed_ticks": self.flight.missed_ticks,
            "outcome": self.outcome,
            "cause": self.cause,
            "at_rest": self.at_rest,
            "final_rate_deg_s": self.final_rate_deg_s,
            "wheel_speeds_rad_s": self.wheel_speeds_rad_s,
            "notices": self.notices,
        }

    def as_text(self) -> str:
        flight, where = self.flight, " (simulated)" if self.simulated else ""
        lines = [
            f"{self.title}: {self.outcome.replace('_', ' ')}{where}",
            f"Cause: {self.cause}" if self.cause else "",
            f"{flight.frames} frames in {flight.duration_s:.1f} s, "
            f"{flight.missed_ticks} missed ticks",
            *self.notices,
            f"Recording: {flight.recording}",
        ]
        return "\n".join(filter(None, lines))

    def _table_notice(self) -> str:
        frame = self.flight.last_frame
        why = f": {frame.alarm}." if frame.alarm else "."
        if self.at_rest is None:
            return f"The table was not seen at rest, so catch the table{why}"
        if not self.at_rest:
            return (
                f"The table still turns at {self.final_rate_deg_s:.2g}°/s, so catch the table{why}"
            )
        if frame.alarm:
            return f"The table is at rest for now, but catch the table{why}"
        if (outlook := self.flight.outlook).drifts_in:
            return (
                f"The table is at rest at {outlook.angle_deg:.0f}° of {outlook.drifts_in}, but may "
                f"drift to the pedestal within {self.profile.look_ahead.after_run_s:g} s, so take "
                "hold of it."
            )
        return "The table is at rest."

    def _wheels_notice(self) -> str:
        speeds = self.wheel_speeds_rad_s
        if any(map(_spins, self.flight.last_frame.wheels)):
            decimals = decimals_for(max(abs(speed or 0.0) for speed in speeds), 2, fewest=1)
            listed = ", ".join(
                "unknown" if speed is None else f"{speed:z.{decimals}f}" for speed in speeds
            )
            how = self._how_to_stop_the_wheels()
            return f"The wheels still spin, at {listed} rad/s. {how} before you cut their power."
        if None in speeds:
            return "Not every wheel's speed is known: it may still spin."
        return "The wheels are at rest."

    def _how_to_stop_the_wheels(self) -> str:
        if self._dump_fell_short:
            return "That is too little to dump, so hold the table and run `simsat spindown --held`"
        if can_empty_the_wheels(self.profile):
            return "Run `simsat spindown`"
        return "Hold the table and run `simsat spindown`"


def _known_speed_rad_s(wheel: WheelFrame) -> float | None:
    if wheel.driven:
        return wheel.command_rad_s
    return wheel.speed_rad_s if wheel.valid else None


def _spins(wheel: WheelFrame) -> bool:
    return bool(wheel.command_rad_s) if wheel.driven else abs(wheel.speed_rad_s) > AT_REST_RAD_S
