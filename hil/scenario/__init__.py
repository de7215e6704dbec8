"""What the simulated rig really is. With no key given, it is free of noise and disturbance."""

from typing import Self

from pydantic import Field, model_validator

from hil.scenario.actuators import Actuator, ActuatorErrors, Board, Supply, TrimMass
from hil.scenario.body import Body, Flexing, PointMass, Tanks
from hil.scenario.faults import FAULT_KINDS, FAULTS_BY_SECTION, Fault
from hil.scenario.fields import WATER_KG_M3, WHEELS, ZERO, Section, Share, Vector
from hil.scenario.gyro import Freezes, Gyro, Packet
from hil.scenario.orbit import Orbit
from hil.scenario.room import Room
from hil.scenario.sensors import Sensor
from hil.scenario.uncertainty import Fitted, Uncertainty, holder_of
from hil.scenario.wheels import ServoLoop, Wheels

__all__ = [
    "FAULT_KINDS",
    "WATER_KG_M3",
    "WHEELS",
    "ZERO",
    "Body",
    "Fault",
    "Flexing",
    "Freezes",
    "Gyro",
    "Orbit",
    "Packet",
    "PointMass",
    "Room",
    "Scenario",
    "Sensor",
    "ServoLoop",
    "Tanks",
    "Vector",
    "Wheels",
]


class Adapters(Section):
    batch_s: Share = 0.0
    """Each port hands on what it has received only this often, as a USB adapter does."""


class Scenario(Section):
    name: str = "unnamed"
    """A file that gives no name is named after itself."""
    table_seed: int | None = None
    """Draws the table's wheel axes and products of inertia. Unless it is given, the run's own seed
    does, so give it to runs that are to be compared."""
    body: Body = Body()
    """The table itself."""
    room: Room = Room()
    """The laboratory's air, and whatever ties the table to it."""
    orbit: Orbit | None = None
    """An orbit, in place of the room (docs/orbit.md)."""
    tanks: Tanks = Tanks()
    """Two equally filled spheres on the x axis."""
    gyro: Gyro = Gyro()
    """The gyro and its link. The keys in counts are an LN-200's."""
    wheels: Wheels = Wheels()
    """The wheels, their motors and their links."""
    sensors: dict[str, Sensor] = Field(default_factory=dict)
    """Motion capture and other sensors, by their names in the profile (docs/sensors.md)."""
    boards: dict[str, Board] = Field(default_factory=dict)
    """What drives the actuators and the trim masses, by their names in the profile."""
    actuators: dict[str, Actuator] = Field(default_factory=dict)
    """Fans, jets and torque rods, by their names in the profile (docs/actuators.md)."""
    actuator_errors: ActuatorErrors = ActuatorErrors()
    """How they differ from what is given."""
    trim_masses: dict[str, TrimMass] = Field(default_factory=dict)
    """The masses that balance the table, by their names in the profile (docs/balancing.md)."""
    supply: Supply | None = None
    """The battery."""
    adapters: Adapters = Adapters()
    """The serial adapters."""
    faults: tuple[Fault, ...] = ()
    """A list of what goes wrong, and when (docs/settings.md#simulated-faults)."""
    uncertainty: Uncertainty = Uncertainty()
    """The errors of the values above (docs/twin.md#sweeps-with-the-fits-errors)."""
    fitted: Fitted = Fitted()
    """What `simsat fit` made this scenario from. `simsat compare` reads it."""

    @property
    def fault_kinds(self) -> dict[str, tuple[str, ...]]:
        """For each device that this rig has."""
        kinds = {name: FAULT_KINDS[name] for name in ("gyro", *self.wheels.names, "body", "host")}
        if self.gyro.protocol != "vn100":
            kinds["gyro"] = tuple(kind for kind in kinds["gyro"] if kind != "magnet")
        for section, own in FAULTS_BY_SECTION.items():
            kinds |= {name: own for name in self._named(section) if name not in kinds}
        return kinds

    def _named(self, section: str) -> list[str]:
        """A mass that is turned by hand cannot fail."""
        if section == "trim_masses":
            return [name for name, mass in self.trim_masses.items() if mass.board]
        return ["supply"] * bool(self.supply) if section == "supply" else [*getattr(self, section)]

    def with_draws(self, drawn: bool) -> Self:
        """With its table drawn from its errors, or not."""
        return self.model_copy(
            update={"uncertainty": self.uncertainty.model_copy(update={"drawn": drawn})}
        )

    def require_possible(self, fault: Fault) -> None:
        if fault.kind == "turn_by_hand" and fault.device in self.trim_masses:
            return
        if fault.device not in self.fault_kinds:
            others = ", ".join(name for name in self.fault_kinds if name not in self.wheels.names)
            raise ValueError(
                f"this rig's wheels are {', '.join(self.wheels.names)}; besides, it has {others}"
            )
        if fault.kind == "leak" and not self.tanks.water_kg:
            raise ValueError("nothing can leak, since tanks.water_kg is 0")
        if fault.kind not in self.fault_kinds[fault.device]:
            raise ValueError(f"this rig's {fault.device} cannot have a {fault.kind} fault")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.orbit and (self.room != Room() or self.body.bearing != "sphere"):
            raise ValueError("a scenario with an `orbit` has no `room` and no bearing")
        boards = {name: each.board for name, each in self.trim_masses.items()}
        for name, board in (boards | {n: each.board for n, each in self.actuators.items()}).items():
            if board is not None and board not in self.boards:
                raise ValueError(f"{name} names the board {board}, which is not among `boards`")
        for fault in self.faults:
            self.require_possible(fault)
        if self.uncertainty.sigma:
            numbers = self.model_dump(mode="json")
            for key in self.uncertainty.sigma:
                holder_of(numbers, key)
        return self
