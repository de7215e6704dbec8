"""A profile: what the flight software believes about the rig. docs/settings.md lists the keys."""

import math
from operator import attrgetter
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from simsat.settings.fields import (
    LEAST_SPAN,
    ZERO,
    Gains,
    Inertia,
    NotNegative,
    Numbers,
    Positive,
    Positives,
    Section,
    Triple,
    span,
)
from simsat.settings.gyro import Gyro
from simsat.settings.monitors import Monitors
from simsat.settings.orbit import Orbit
from simsat.settings.plug_ins import FILTER, LAW, PLUG_INS, is_users
from simsat.settings.wheels import MOST_WHEELS, Wheels

_FREE_AXES = {"sphere": (0, 1, 2), "vertical": (2,)}


class Ports(Section):
    gyro: str | None = None
    wheels: Annotated[tuple[str, ...], Field(min_length=1, max_length=MOST_WHEELS)] | None = None


class Site(Section):
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None


class Lqr(Section):
    """Bryson's rule: the largest acceptable value of each state and of the torque."""

    angle_deg: Positives = (2.0, 2.0, 2.0)
    rate_deg_s: Positives = (3.0, 0.8, 0.8)
    torque_nm: Positives = (0.3, 1.0, 1.0)


class Adaptive(Section):
    gain: NotNegative = 4e5
    lambda_per_s: Positive = 1.0


class Sliding(Section):
    slope_per_s: Positive = 0.5
    linear_per_s: NotNegative = 1.0
    switching_rad_s2: NotNegative = 0.002
    boundary_rad_s: Positive = 0.002


class Control(Section):
    law: Annotated[str, PLUG_INS[LAW].validator()] = "pd"
    kp_nm_rad: Gains
    kd_nms_rad: Gains
    cancel_outside_torque: bool = False
    observer_rad_s: Annotated[float, Field(gt=0, le=5)] = 0.6
    damping_time_s: Annotated[float, Field(ge=0.3, le=60)] = 1.0
    braking_inertia_factor: Annotated[float, Field(ge=1, le=3)] = 1.2
    """Braking distance is forecast for a table this much heavier, in case it has gained mass."""
    stop_cancels_outside_torque: bool = True
    lqr: Lqr = Lqr()
    adaptive: Adaptive = Adaptive()
    sliding: Sliding = Sliding()
    parameters: dict[str, Numbers] = Field(default_factory=dict)


class Attitude(Section):
    filter: Annotated[str, PLUG_INS[FILTER].validator()] = "kalman"
    heading_aid: Literal["none", "magnetometer"] = "none"
    field_tolerance: Annotated[float, Field(gt=0, le=1)] = 0.03
    """A field is disturbed once its level or its vertical part is off by this share of it."""
    hard_iron_ut: Triple = ZERO
    """What the table's own magnetism adds to the field, in body axes."""
    parameters: dict[str, Numbers] = Field(default_factory=dict)


class Tanks(Section):
    """Two spheres on the x axis, filled equally."""

    diameter_m: Positive = 0.2032
    arm_m: Positive = 0.9398


class TrimMass(Section):
    name: str
    mass_kg: Positive
    axis: Triple
    """The direction, in the body, in which a positive turn moves it."""
    mm_per_turn: Positive
    travel_mm: Positive | None = None

    @field_validator("axis")
    @classmethod
    def _unit(cls, axis: Triple) -> Triple:
        if abs(math.hypot(*axis) - 1) > 0.01:
            raise ValueError("the axis is a unit vector")
        return axis


class Profile(Section):
    name: str = "unnamed"
    testbed: str | None = None
    bearing: Literal["sphere", "vertical"] = "sphere"
    """A vertical one leaves the table free about z alone."""
    inertia_kg_m2: Inertia
    gyro: Gyro = Gyro()
    wheels: Wheels
    rate_hz: Annotated[float, Field(ge=5, le=1000, validate_default=True)] = 20.0
    control: Control
    attitude: Attitude = Attitude()
    ports: Ports = Ports()
    site: Site = Site()
    orbit: Orbit | None = None
    monitors: Monitors = Monitors()
    tanks: Tanks = Tanks()
    trim_masses: tuple[TrimMass, ...] = ()

    @property
    def period_ns(self) -> int:
        return round(1e9 / self.rate_hz)

    @property
    def plug_ins(self) -> dict[str, str]:
        """Each key that names a user's class, with its `FILE.py:CLASS`."""
        return {key: name for key in PLUG_INS if is_users(name := attrgetter(key)(self))}

    @property
    def device_names(self) -> tuple[str, ...]:
        """In the order of a tick's inputs."""
        return ("gyro", *self.wheels.names)

    @property
    def free_axes(self) -> tuple[int, ...]:
        return _FREE_AXES[self.bearing]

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
                raise ValueError(f"a tick needs at least {least} gyro packets")
        return rate_hz
