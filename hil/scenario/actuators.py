"""Fans, jets, rods and trim masses, the boards that drive them, and the battery."""

from typing import Annotated, Literal

from pydantic import Field

from hil.scenario.fields import ZERO, NotNegative, Positive, Section, Share, Signed, Triple

Channel = Annotated[int, Field(ge=0, le=127)]


class Board(Section):
    protocol: Literal["maestro", "tic", "text"] = "maestro"
    """It follows the profile's driver, as do all keys here. Your own driver is sent `text`."""
    timeout_s: Positive | None = 0.5
    """After so long without a command it switches off. With null it never does."""
    on_timeout: Literal["off", "no_pulses", "ignore"] = "off"
    """What a Maestro's channels then do. A Tic holds for `off`, and else lets its motor go."""
    baud: Annotated[int, Field(gt=0)] = 115_200
    """Its baud rate. A Maestro detects any."""
    address: Channel = 12
    """A Maestro's device number."""
    supply_channel: Channel | None = None
    """The Maestro's input that reads the supply."""
    divider: Positive = 1.0
    """The supply's voltage over that at this input."""


class Actuator(Section):
    kind: Literal["fan", "jet", "rod"] = "fan"
    """It follows the profile, as do all keys here but the last."""
    board: str
    """The board that drives it."""
    channel: Channel = 0
    """Its output on that board."""
    torque_nm: tuple[Signed, Signed, Signed] = ZERO
    """A fan's or a jet's torque at full drive."""
    dipole_a_m2: tuple[Signed, Signed, Signed] = ZERO
    """A rod's dipole at full drive."""
    reversible: bool = False
    """It can be driven both ways."""
    lag_s: NotNegative = 0.0
    """The time constant of its speed or current."""
    least_drive: Share = 0.0
    """A fan does not turn at less. A valve opens at half drive."""
    least_pulse_s: NotNegative = 0.0
    """A valve that has opened stays open for at least this long."""
    flow_kg_s: NotNegative = 0.0
    """The propellant that a jet uses while it is open."""
    off_us: Positive = 1000.0
    """The pulse at which its speed controller is off."""
    full_us: Positive = 2000.0
    """The pulse for full drive."""
    field_ut_per_a_m2: Signed = -5.0
    """What a rod adds at the magnetometer, along its dipole. This is its field at 0.27 m."""


class ActuatorErrors(Section):
    strength_percent: Annotated[float, Field(ge=0, le=90)] = 0.0
    """Each actuator is stronger or weaker by up to this much, drawn from the seed."""
    direction_deg: Annotated[float, Field(ge=0, le=90)] = 0.0
    """Each is turned by up to this angle."""
    lag_percent: Annotated[float, Field(ge=0, le=90)] = 0.0
    """Each lag is longer or shorter by up to this much."""


class TrimMass(Section):
    mass_kg: Positive
    """It follows the profile, as do all keys here but the last."""
    axis: Triple
    """The direction in which it moves."""
    board: str | None = None
    """The board that steps it, unless it is turned by hand."""
    channel: Channel = 14
    """Its motor on that board."""
    mm_per_turn: Positive = 1.0
    """How far one turn moves it."""
    steps_per_turn: Positive = 200
    """The counts in one turn."""
    travel_mm: Positive | None = None
    """It meets an end stop this far from the middle, and its motor then loses steps."""
    position_mm: Signed = 0.0
    """Where it stands at the start, when the table has `body.imbalance_kg_m`."""
    turns_s: Positive = 1.0
    """Its speed. A Tic leaves the factory at 200 steps a second."""


class Supply(Section):
    volts: Positive = 24.0
    """The voltage at the start. For a profile with a `supply` it is a tenth above `low_v`."""
    falls_v_h: NotNegative = 0.0
    """How fast it falls."""
    cutoff_v: NotNegative = 0.0
    """Below this the motors trip. For a profile with a `supply` it is a tenth below `empty_v`."""
