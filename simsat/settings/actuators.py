"""The profile's `boards`, `actuators`, `trim_masses` and `supply`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from simsat.settings.derivation import DERIVED, Rule, apply_rules
from simsat.settings.fields import Baud, NotNegative, Numbers, Positive, Section, Triple
from simsat.settings.plug_ins import BOARD_DRIVER

Channel = Annotated[int, Field(ge=0, le=127)]
Microseconds = Annotated[float, Field(ge=64, le=4080)]


def _not_zero(vector: Triple) -> Triple:
    if not 1e-12 <= math.hypot(*vector) <= 1e6:
        raise ValueError("its size must be above 0, and at most 1e6")
    return vector


Strength = Annotated[Triple, AfterValidator(_not_zero)]


class Board(Section):
    driver: Annotated[str, BOARD_DRIVER.validator()] = "maestro"
    """`maestro`, `tic`, or your own as `FILE.py:CLASS` (docs/actuators.md#your-own-board)."""
    port: str | None = None
    """Its port. Your own driver may share the port of your gyro and wheels."""
    baud: Baud = DERIVED
    """A Tic leaves the factory at 9600. Any other board takes 115200."""
    timeout_s: Annotated[float, Field(ge=0.01, le=5)] = DERIVED
    """The board must switch off by itself within this time of its last command, or is refused."""
    address: Channel = 12
    """A Maestro's device number."""
    parameters: dict[str, Numbers] = Field(default_factory=dict)
    """Numbers, lists or matrices for your own driver."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        is_a_tic = self.driver == "tic"
        baud = Rule("baud", 9600 if is_a_tic else 115_200, "as a Tic leaves the factory")
        apply_rules(self, [baud, Rule("timeout_s", 1.0 if is_a_tic else 0.5, "likewise")])
        return self


class Actuator(Section):
    kind: Literal["fan", "jet", "rod"]
    """A `fan`'s thrust goes as its speed squared, a `jet` is on or off, and a `rod` is a dipole."""
    board: str
    """The name of the board that drives it."""
    channel: Channel
    """Its output on that board."""
    torque_nm: Strength | None = None
    """A fan's or a jet's torque at full drive, in body axes: position × thrust."""
    dipole_a_m2: Strength | None = None
    """A rod's dipole at full drive, in body axes."""
    reversible: bool = DERIVED
    """It can be driven both ways. Unless given, only a rod can."""
    lag_s: Annotated[float, Field(ge=0, le=10)] = DERIVED
    """The time constant of a fan's speed or a rod's current. Assumed: 0.2 s and 0.01 s."""
    least_drive: Annotated[float, Field(ge=0, le=1)] = DERIVED
    """Below this share of full drive it does nothing, so it is pulsed. Assumed: 0.1 for a fan,
    and 0.01 for a rod."""
    least_pulse_s: Annotated[float, Field(ge=0, le=10)] = 0.0
    """The shortest time for which it is switched on. It is rounded up to whole ticks."""
    flow_kg_s: NotNegative = 0.0
    """The propellant that a jet uses while it is open."""
    off_us: Microseconds = DERIVED
    """On a Maestro, the pulse for off: 1500 if it is reversible, and else 1000."""
    full_us: Microseconds = 2000.0
    """On a Maestro, the pulse for full drive."""

    @property
    def strength(self) -> Triple:
        """Its torque or its dipole."""
        strength = self.torque_nm or self.dipole_a_m2
        assert strength is not None
        return strength

    @model_validator(mode="after")
    def _complete_and_check(self) -> Self:
        apply_rules(self, _actuator_rules(self))
        needed, other = "torque_nm", "dipole_a_m2"
        needed, other = (other, needed) if self.kind == "rod" else (needed, other)
        if getattr(self, needed) is None or getattr(self, other) is not None:
            raise ValueError(f"a {self.kind} has {needed}, and no {other}")
        if self.kind == "jet" and (self.reversible or self.least_drive != 1):
            raise ValueError("a jet is only on or off")
        lowest_us = 2 * self.off_us - self.full_us if self.reversible else self.off_us
        if self.off_us == self.full_us or not 64 <= lowest_us <= 4080:
            raise ValueError("off_us and full_us must differ, and reverse must lie in 64 to 4080")
        return self


def _actuator_rules(actuator: Actuator) -> Iterator[Rule]:
    lag_s, least_drive = {"fan": (0.2, 0.1), "jet": (0.0, 1.0), "rod": (0.01, 0.01)}[actuator.kind]
    yield Rule("reversible", actuator.kind == "rod", "only a rod")
    yield Rule("lag_s", lag_s, "assumed")
    yield Rule("least_drive", least_drive, "assumed")
    yield Rule("off_us", 1500.0 if actuator.reversible else 1000.0, "as speed controllers have it")


class TrimMass(Section):
    name: str
    """What the balancing advice calls it."""
    mass_kg: Positive
    """The mass that moves."""
    axis: Triple
    """The direction, in the body, in which a positive turn moves it."""
    mm_per_turn: Positive
    """How far one turn moves it."""
    travel_mm: Positive | None = None
    """How far it can go either way from the middle."""
    position_mm: float | None = None
    """Where it stands, from the middle. A driven mass needs this after its board has lost power,
    and a hand-turned one is taken to be in the middle without it."""
    board: str | None = None
    """The name of the board that steps it. Without one it is turned by hand."""
    channel: Channel = 14
    """Its motor on that board, which for a Tic is the device number."""
    steps_per_turn: Annotated[int, Field(ge=1, le=1_000_000)] = 200
    """The counts in one turn, with any microsteps."""

    @property
    def mm_per_step(self) -> float:
        return self.mm_per_turn / self.steps_per_turn

    @field_validator("axis")
    @classmethod
    def _unit(cls, axis: Triple) -> Triple:
        if abs(math.hypot(*axis) - 1) > 0.01:
            raise ValueError("the axis is a unit vector")
        return axis

    @model_validator(mode="after")
    def _within_its_travel(self) -> Self:
        if self.board and not (self.travel_mm and self.travel_mm / self.mm_per_step < 2**31):
            raise ValueError("a driven mass needs travel_mm, of fewer than 2³¹ steps")
        if abs(self.position_mm or 0.0) > (self.travel_mm or math.inf):
            raise ValueError("position_mm lies beyond travel_mm")
        return self


class Supply(Section):
    device: str = "wheels"
    """`wheels`, or the name of the board that reports the voltage."""
    low_v: Positive
    """Below this there is a warning, and a series of runs ends."""
    empty_v: Positive
    """Below this a maneuver ends, and none starts. Leave enough charge for a spindown."""
    channel: Channel | None = None
    """On a Maestro, the input that reads it."""
    divider: Annotated[float, Field(ge=1, le=1000)] = 1.0
    """The supply's voltage over that at this input."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.empty_v >= self.low_v:
            raise ValueError("empty_v lies below low_v")
        return self


def check_wiring(
    boards: Mapping[str, Board],
    actuators: Mapping[str, Actuator],
    masses: Sequence[TrimMass],
    supply: Supply | None,
) -> None:
    """Raises `ValueError` unless each has a channel of its own, on a board that can drive it."""
    users = [(f"actuators.{n}", each.board, each.channel, "tic") for n, each in actuators.items()]
    users += [(f"trim mass {m.name}", m.board, m.channel, "maestro") for m in masses if m.board]
    if supply and supply.device != "wheels":
        channel = -1 if supply.channel is None else supply.channel
        users.append(("supply.device", supply.device, channel, ""))
    taken: dict[tuple[str, int], str] = {}
    for user, name, channel, unfit in users:
        if name not in boards:
            raise ValueError(f"{user} names the board {name}, which is not among `boards`")
        if boards[name].driver == unfit:
            raise ValueError(f"{user} cannot be driven by a {unfit.capitalize()}")
        if boards[name].driver == "maestro" and not 0 <= channel < 24:
            raise ValueError(f"{user} is on a Maestro, and so needs a `channel` from 0 to 23")
        if (other := taken.setdefault((name, channel), user)) is not user:
            raise ValueError(f"{other} and {user} are both on channel {channel} of board {name}")
    for name, board in boards.items():
        if board.driver == "tic" and not any(mass.board == name for mass in masses):
            raise ValueError(f"board {name} is a Tic, and no trim mass names it")
    if len({mass.name for mass in masses}) < len(masses) and any(mass.board for mass in masses):
        raise ValueError("driven trim masses need names that differ")
