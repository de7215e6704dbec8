"""Calibration's own flights, and how they and the nudges leave the floating table."""

from collections.abc import Sequence
from dataclasses import dataclass

from simsat.bringup.user_drivers import with_built_in_control
from simsat.flight.core import FlightCore
from simsat.runtime.connection import Connection
from simsat.runtime.loop import fly
from simsat.runtime.result import RunResult
from simsat.runtime.sequencer import Sequencer
from simsat.runtime.signals import on_signals
from simsat.settings.drivers import Classes
from simsat.settings.maneuver import Maneuver, Step
from simsat.settings.overrides import overridden
from simsat.settings.profile import Profile, on_its_own
from simsat.telemetry.recording import Recording


@dataclass(frozen=True)
class FinalMotion:
    at_rest: bool | None
    """`None` if the gyro cannot tell, or a faulty wheel may yet move the table."""
    rate_deg_s: float | None

    def describe(self) -> str:
        if self.at_rest:
            return "the table is at rest, and floats uncontrolled"
        if self.at_rest is None:
            return "the table may be turning, uncontrolled: catch the table"
        return f"the table still turns at {self.rate_deg_s:.2f}°/s, uncontrolled: catch the table"


def bring_to_rest(
    connection: Connection,
    profile: Profile,
    wheel_axes: Sequence[Sequence[float]],
    drivers: Classes,
) -> FinalMotion:
    """A flight that ends as soon as it has begun, which leaves only its damping."""
    profile = overridden(with_built_in_control(on_its_own(profile)), {"wheels.axes": wheel_axes})
    pause = Maneuver(steps=(Step(hold_s=1 / profile.rate_hz),))
    return fly_unrecorded(connection, profile, pause, drivers)[1]


def fly_unrecorded(
    connection: Connection, profile: Profile, maneuver: Maneuver, drivers: Classes
) -> tuple[Recording, FinalMotion, str]:
    """In memory alone. Also returns why it ended early, if it did."""
    sequencer = Sequencer.flying(maneuver)
    with on_signals(sequencer.interrupt):
        flight = fly(FlightCore(profile, drivers), connection, sequencer, None)
    assert isinstance(flight.recording, Recording)
    result = RunResult.of(maneuver.name, sequencer, flight, profile, simulated=False)
    at_rest = None if flight.last_frame.alarm else result.at_rest
    cause = "" if sequencer.outcome == "completed" else result.cause or result.outcome
    return flight.recording, FinalMotion(at_rest, result.final_rate_deg_s), cause
