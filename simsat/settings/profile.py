"""A profile: what the flight software believes about the rig.

Each key's docstring is its entry in the manual; see scripts/make_settings_reference.py.
"""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from simsat.settings.actuators import Actuator, Board, Supply, check_wiring
from simsat.settings.actuators import TrimMass as TrimMass
from simsat.settings.control import Control as Control
from simsat.settings.control import control_rules, deadband_rules
from simsat.settings.derivation import Rule, apply_rules, is_given, rounded
from simsat.settings.fields import (
    LEAST_SPAN,
    ZERO,
    Inertia,
    Numbers,
    Positive,
    Section,
    Triple,
    span,
)
from simsat.settings.gyro import Gyro
from simsat.settings.limits import ANGLES, Limits
from simsat.settings.momentum import Detumbling, Dumping
from simsat.settings.monitors import Monitors, monitor_rules
from simsat.settings.orbit import Orbit
from simsat.settings.plug_ins import (
    FILTER,
    GYRO,
    NAMED_DEVICES,
    PLUG_INS,
    WHEELS,
    driver_key,
    is_a_peer,
    is_users,
)
from simsat.settings.sensors import DeviceName, Sensor
from simsat.settings.table import Table
from simsat.settings.timers import LookAhead, Stopping, look_ahead_rules, stopping_rules
from simsat.settings.wheels import MOST_WHEELS, Wheels

_FREE_AXES = {"sphere": (0, 1, 2), "vertical": (2,)}
_ASSUMED_PITCH_DEG, _ASSUMED_RATE_DEG_S = 25.0, 14.3  # SimSAT's.
_LEAST_TIMEOUT_TICKS = 2.0

BEYOND_THE_MONITOR_DEG = 5.0
"""Where a stop is taken to lie, if only its monitor's threshold tells of it."""


class Device(NamedTuple):
    name: str
    """Such as "gyro", "x" or "4"."""
    kind: Literal["gyro", "wheel", "board"]
    baud: int
    """That at which its port opens."""
    can_share_port: bool
    """Its driver picks its own bytes out of other devices'."""
    only_sends: bool = False

    @property
    def title(self) -> str:
        return self.name if self.name == self.kind else f"{self.kind} {self.name}"


class Ports(Section):
    gyro: str | None = None
    """The gyro's port."""
    wheels: Annotated[tuple[str, ...], Field(min_length=1, max_length=MOST_WHEELS)] | None = None
    """A list with one port for each wheel."""


class Site(Section):
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Without it, Earth rate is not taken out of the gyro's rates."""


class Attitude(Section):
    filter: Annotated[str, PLUG_INS[FILTER].validator()] = "kalman"
    """`kalman`, or your own as `FILE.py:CLASS` (docs/extending.md#your-own-attitude-filter)."""
    heading_aid: Literal["none", "magnetometer"] = "none"
    """What corrects the drift in yaw (docs/control.md#heading)."""
    field_tolerance: Annotated[float, Field(gt=0, le=1)] = 0.03
    """The share by which the magnetic field may change and still be trusted."""
    hard_iron_ut: Triple = ZERO
    """What the table's own magnetism adds to the field, in body axes."""
    parameters: dict[str, Numbers] = Field(default_factory=dict)
    """Numbers, lists or matrices for your own filter."""


class Tanks(Section):
    """Two spheres on the x axis, filled equally."""

    diameter_m: Positive = 0.2032
    """The diameter of each tank."""
    arm_m: Positive = 0.9398
    """The distance from the bearing to each tank's centre."""


class Profile(Section):
    name: str = "unnamed"
    """A file that gives no name is named after itself."""
    testbed: str | None = None
    """A table to simulate in place of this one (docs/settings.md#which-table-is-simulated)."""
    bearing: Literal["sphere", "vertical"] = "sphere"
    """A `sphere` leaves all three axes free, and a `vertical` bearing only z."""
    inertia_kg_m2: Inertia
    """Three principal moments, or three rows of the tensor."""
    limits: Limits = Limits()
    """Where the table meets its stops, counted from level (docs/settings.md#limits)."""
    gyro: Gyro = Gyro()
    """The gyro and its accelerometers. The derived values follow from its driver. The keys about
    packets and counts are an LN-200's (docs/protocols.md)."""
    wheels: Wheels
    """The reaction wheels and their motors."""
    rate_hz: Annotated[float, Field(ge=5, le=1000, validate_default=True)] = 20.0
    """The control rate. The wheels' links must carry it (docs/protocols.md#link-budget)."""
    control: Control = Control()
    """The control law and its gains (docs/control.md)."""
    attitude: Attitude = Attitude()
    """The attitude filter (docs/control.md#attitude)."""
    sensors: dict[DeviceName, Sensor] = Field(default_factory=dict, max_length=4)
    """Motion capture and other sensors, each under a name of your choice (docs/sensors.md)."""
    boards: dict[DeviceName, Board] = Field(default_factory=dict, max_length=8)
    """What drives the actuators and the trim masses, each under a name (docs/actuators.md)."""
    actuators: dict[DeviceName, Actuator] = Field(default_factory=dict, max_length=24)
    """Fans, jets and torque rods, each under a name of your choice (docs/actuators.md)."""
    dumping: Dumping = Dumping()
    """How the actuators empty the wheels (docs/actuators.md#momentum-dumping)."""
    detumbling: Detumbling = Detumbling()
    """How rods slow the body by B-dot (docs/actuators.md#detumbling)."""
    supply: Supply | None = None
    """The battery's voltage, if a device reports it (docs/operation.md#the-supply)."""
    ports: Ports = Ports()
    """Paths or URLs (docs/protocols.md#ports). The flags `--gyro` and `--wheels` override them."""
    site: Site = Site()
    """Where the laboratory is."""
    orbit: Orbit | None = None
    """A circular orbit, for a satellite (docs/orbit.md)."""
    monitors: Monitors = Monitors()
    """When each monitor trips, and what follows. docs/faults.md#monitors lists their names."""
    look_ahead: LookAhead = LookAhead()
    """The times of the forecast that guards the stops (docs/faults.md#the-envelope)."""
    stopping: Stopping = Stopping()
    """The damping that ends a run (docs/faults.md#stopping)."""
    tanks: Tanks = Tanks()
    """Two equally filled spheres on the x axis, for fuel estimates. Without this section SimSAT's
    are assumed, with a warning."""
    trim_masses: tuple[TrimMass, ...] = ()
    """A list of the masses that balance the table (docs/balancing.md)."""

    @property
    def period_ns(self) -> int:
        return round(1e9 / self.rate_hz)

    @property
    def plug_ins(self) -> dict[str, str]:
        """Each key that names a user's class, with its `FILE.py:CLASS`."""
        return {key: name for key, name in self.choices.items() if is_users(name)}

    @property
    def choices(self) -> dict[str, str]:
        """The value of each key that could name one."""
        return {key: attrgetter(key)(self) for key in PLUG_INS} | {
            driver_key(section, name): device.driver
            for section in NAMED_DEVICES
            for name, device in getattr(self, section).items()
        }

    @property
    def devices(self) -> tuple[Device, ...]:
        """In the order of a tick's inputs."""
        users, wheels = self.plug_ins, self.wheels
        return (
            Device("gyro", "gyro", self.gyro.line_baud, GYRO in users, self.gyro.driver == "ln200"),
            *(Device(name, "wheel", wheels.baud, WHEELS in users) for name in wheels.names),
        )

    @property
    def board_devices(self) -> tuple[Device, ...]:
        boards = self.boards.items()
        return tuple(Device(name, "board", b.baud, is_users(b.driver)) for name, b in boards)

    @property
    def has_rods(self) -> bool:
        return any(each.kind == "rod" for each in self.actuators.values())

    @property
    def device_names(self) -> tuple[str, ...]:
        return tuple(device.name for device in self.devices)

    @property
    def free_axes(self) -> tuple[int, ...]:
        return _FREE_AXES[self.bearing]

    @model_validator(mode="after")
    def _derive(self) -> Self:
        apply_rules(self, rules_for(self))
        return self

    @model_validator(mode="after")
    def _can_drive_its_actuators(self) -> Self:
        check_wiring(self.boards, self.actuators, self.trim_masses, self.supply)
        names = [*self.sensors, *self.boards, *self.actuators]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two of the sensors, boards and actuators are named {twice[0]}")
        if self.control.torque_from != "wheels" and not self.actuators:
            raise ValueError("control.torque_from needs `actuators`")
        if self.has_rods and self.gyro.driver == "ln200":
            raise ValueError("rods need a magnetometer, which an LN-200 lacks")
        for name, board in self.boards.items():
            if board.timeout_s * self.rate_hz < _LEAST_TIMEOUT_TICKS:
                raise ValueError(f"boards.{name}.timeout_s must outlast two ticks of rate_hz")
        return self

    @field_validator("wheels")
    @classmethod
    def _wheels_span_the_free_axes(cls, wheels: Wheels, info: ValidationInfo) -> Wheels:
        bearing = info.data.get("bearing", "sphere")
        if span(wheels.axes, _FREE_AXES[bearing]) >= LEAST_SPAN:
            return wheels
        if bearing == "vertical":
            raise ValueError("no wheel's axis has enough of z, about which the table turns")
        if len(wheels.axes) < 3:
            raise ValueError(
                "a sphere needs three axes or more; a turntable is `bearing: vertical`"
            )
        raise ValueError("the axes lie nearly in one plane")

    @field_validator("orbit")
    @classmethod
    def _leaves_the_room(cls, orbit: Orbit | None, info: ValidationInfo) -> Orbit | None:
        aid = info.data.get("attitude", Attitude()).heading_aid
        if orbit and (info.data.get("bearing") == "vertical" or aid != "none"):
            raise ValueError("in orbit there is no vertical bearing and no compass")
        aided = any(sensor.aids for sensor in info.data.get("sensors", {}).values())
        if orbit and aided and orbit.sun is None:
            raise ValueError(
                "in orbit only a Sun sensor aids, so give orbit.sun, or the sensor `aids: false`"
            )
        return orbit

    @field_validator("rate_hz")
    @classmethod
    def _links_carry(cls, rate_hz: float, info: ValidationInfo) -> float:
        if wheels := info.data.get("wheels"):
            wire_s = wheels.exchange_time_s
            if (wire_s + wheels.latency_s) * rate_hz > 1:
                raise ValueError(
                    f"the wheels' links carry at most {int(1 / (wire_s + wheels.latency_s))} Hz: "
                    f"a tick's commands and replies take {1e3 * wire_s:.1f} ms at {wheels.baud} "
                    f"baud, plus {1e3 * wheels.latency_s:g} ms of latency"
                )
        if gyro := info.data.get("gyro"):
            least = 4 if gyro.sends_angles else 2
            if rate_hz * least > gyro.packet_rate_hz:
                raise ValueError(
                    f"a tick needs at least {least} gyro packets, and gyro.packet_rate_hz is "
                    f"{gyro.packet_rate_hz:g}"
                )
        return rate_hz


def table_of(profile: Profile) -> Table:
    return Table.of(
        profile.inertia_kg_m2, profile.free_axes, profile.wheels, profile.gyro, profile.rate_hz
    )


def on_its_own(profile: Profile) -> Profile:
    """For work that needs only the gyro and the wheels, and must not hang on anything else."""
    profile = without_peers(profile)
    if not (profile.boards or profile.supply):
        return profile
    masses = tuple(mass.model_copy(update={"board": None}) for mass in profile.trim_masses)
    control = profile.control.model_copy(update={"torque_from": "wheels"})
    dropped: dict[str, object] = {"boards": {}, "actuators": {}, "supply": None}
    return profile.model_copy(update=dropped | {"trim_masses": masses, "control": control})


def without_peers(profile: Profile) -> Profile:
    """For work that must not hang on another computer: no sensors, and no law in a peer."""
    control = profile.control
    if is_a_peer(control.law):
        control = control.model_copy(update={"law": "pd"})
    elif not profile.sensors:
        return profile
    return profile.model_copy(update={"control": control, "sensors": {}})


def assumes_its_stops(profile: Profile) -> bool:
    """It is a table on a sphere, and says nothing of where that meets its stops."""
    on_a_sphere = profile.bearing == "sphere" and profile.orbit is None
    told = "limits" in profile.model_fields_set or is_given(profile, "monitors.pitch_deg.threshold")
    return on_a_sphere and not told


def rules_for(profile: Profile) -> Iterator[Rule]:
    """Of everything but the devices, each after those that it builds on."""
    table = table_of(profile)
    yield from _limit_rules(profile, table)
    yield from control_rules(table, profile.limits, profile.control)
    yield from deadband_rules(table, list(profile.actuators.values()))
    yield from monitor_rules(table, profile.limits)
    monitors, damping_s = profile.monitors, profile.control.damping_time_s
    persistence = max(getattr(monitors, f"{name}_deg").persistence for name in ANGLES)
    yield from look_ahead_rules(table, damping_s, persistence)
    yield from stopping_rules(table, damping_s, monitors.gyro_lost_s.threshold)


def _limit_rules(profile: Profile, table: Table) -> Iterator[Rule]:
    """A profile with no `limits` at all is guarded as SimSAT is, and a flight says so."""
    if "limits" in profile.model_fields_set:
        rate_rad_s = min(2 * max(table.top_rate_rad_s.values()), profile.gyro.max_rate_rad_s / 2)
        source = "twice what the wheels can take up, within half of the gyro's range"
        yield Rule("limits.rate_deg_s", min(rounded(math.degrees(rate_rad_s)), 1000.0), source)
        return
    if assumes_its_stops(profile):
        yield Rule("limits.pitch_deg", _ASSUMED_PITCH_DEG, "assumed: SimSAT's")
    elif is_given(profile, "monitors.pitch_deg.threshold"):
        pitch_deg = profile.monitors.pitch_deg.threshold + BEYOND_THE_MONITOR_DEG
        yield Rule("limits.pitch_deg", pitch_deg if pitch_deg < 90 else None, "5° past its monitor")
    yield Rule("limits.rate_deg_s", _ASSUMED_RATE_DEG_S, "assumed: SimSAT's")
