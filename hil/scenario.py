"""What the simulated rig really is. With no key given, it is free of noise and disturbance."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
Positive = Annotated[float, Field(gt=0, le=1e9)]
NotNegative = Annotated[float, Field(ge=0, le=1e9)]
Share = Annotated[float, Field(ge=0, le=1)]
Modest = Annotated[float, Field(ge=-1000, le=1000)]
Triple = tuple[Modest, Modest, Modest]

ZERO: Vector = (0.0, 0.0, 0.0)
IDENTITY: Matrix = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
WHEELS = ("x", "y", "z")
WATER_KG_M3 = 1000.0


def _diagonal_to_matrix(value: object) -> object:
    if isinstance(value, list | tuple) and not any(isinstance(v, list | tuple) for v in value):
        return [[v if i == j else 0 for j in range(len(value))] for i, v in enumerate(value)]
    return value


def _physical(inertia: Matrix) -> Matrix:
    least, middle, most = np.linalg.eigvalsh(inertia)
    if not np.allclose(inertia, np.transpose(inertia)) or least <= 0 or least + middle < most:
        raise ValueError("no rigid body has this inertia")
    return inertia


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class PointMass(_Section):
    mass_kg: NotNegative
    position_m: Triple
    balanced: bool = True
    """The table is trimmed afterwards, so the mass adds inertia and no imbalance."""


class Body(_Section):
    inertia_kg_m2: Annotated[
        Matrix, BeforeValidator(_diagonal_to_matrix), AfterValidator(_physical)
    ] = ((5.0, 0.0, 0.0), (0.0, 64.25, 0.0), (0.0, 0.0, 65.45))
    """With the wheels at rest and the tanks empty."""
    imbalance_kg_m: Triple = ZERO
    point_masses: tuple[PointMass, ...] = ()
    attitude_deg: Triple = ZERO
    """Roll, pitch and yaw from north, at the start."""
    rate_rad_s: Triple = ZERO
    pedestal_deg: Annotated[float, Field(gt=0, le=90)] = 25.0
    held: bool = False


class Room(_Section):
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Without one, the Earth stands still."""
    steady_torque_nm: Triple = ZERO
    draught_nm: tuple[NotNegative, NotNegative, NotNegative] = ZERO
    draught_time_s: Positive = 25.0
    draught_switch_s: Positive | None = None
    """The draught goes off and on at random, with this mean time between switches."""
    sine_torque_nm: Triple = ZERO
    sine_period_s: Positive = 300.0


class Tanks(_Section):
    """Two spheres on the x axis, filled equally."""

    water_kg: NotNegative = 0.0
    diameter_m: Positive = 0.2032
    arm_m: Positive = 0.9398
    damping_ratio: Share = 0.01

    @model_validator(mode="after")
    def _fits(self) -> Self:
        capacity_kg = 2 * WATER_KG_M3 * np.pi * self.diameter_m**3 / 6
        if self.water_kg > capacity_kg:
            raise ValueError(f"the two tanks hold only {capacity_kg:.2f} kg of water")
        return self


class Packet(_Section):
    length: Annotated[int, Field(ge=13, le=255)] = 21
    marker_index: Annotated[int, Field(ge=0)] = 2
    marker_value: Annotated[int, Field(ge=0, le=255)] = 254
    byte_order: Literal["little", "big"] = "little"
    accel_index: Annotated[int, Field(ge=0)] = 3
    gyro_index: Annotated[int, Field(ge=0)] = 9
    status_index: Annotated[int, Field(ge=0)] | None = 15

    @model_validator(mode="after")
    def _inside(self) -> Self:
        ends = self.marker_index + 1, self.accel_index + 6, self.gyro_index + 6
        if max(*ends, (self.status_index or 0) + 2) > self.length:
            raise ValueError("a field lies outside the packet")
        return self


class Freezes(_Section):
    every_s: tuple[Positive, Positive] = (120.0, 180.0)
    for_s: Positive = 2.0


class Gyro(_Section):
    protocol: Literal["board", "sdlc"] = "board"
    baud: Annotated[int, Field(gt=0)] | None = None
    """Without one, 115200 for the board and 2,000,000 for SDLC."""
    packet: Packet = Packet()
    bit_order: Literal["lsb_first", "msb_first"] = "lsb_first"
    packet_rate_hz: Annotated[float, Field(ge=50, le=1000)] = 400.0
    angle_rad_per_count: Positive = 2.0**-19
    velocity_m_s_per_count: Positive = 2.0**-14
    axes: Matrix = IDENTITY
    random_walk_deg_sqrt_h: NotNegative = 0.0
    bias_deg_h: Vector = ZERO
    vibration_rad_s: NotNegative = 0.0
    accel_noise_counts: NotNegative = 0.0
    corrupt_share: Annotated[float, Field(ge=0, lt=1)] = 0.0
    corrupt_keeps_marker: Share = 0.1
    freezes: Freezes | None = None


class Wheels(_Section):
    motor_class: Annotated[int, Field(ge=4, le=5)] = 4
    inertia_kg_m2: Positive = 0.019762
    axes: Matrix = IDENTITY
    speed_rad_s: Triple = ZERO
    """A wheel that spins at the start has its servo on and its port at 38400 baud."""
    position_counts: Annotated[int, Field(ge=-(2**31), lt=2**31)] = 0
    peak_torque_nm: Positive = 5.0
    top_speed_rad_s: Positive = 355.0
    friction_nm: Positive = 0.01
    rounds_acceleration_to_even: bool = False
    echo: bool = False
    latency_s: Share = 0.0
    jitter_s: Share = 0.0
    late_replies_per_minute: NotNegative = 0.0


FAULT_KINDS = {
    "gyro": ("freeze", "silence", "failed", "noise", "slip", "unplug"),
    **dict.fromkeys(
        WHEELS,
        (
            *("silence", "deaf", "unplug", "reset", "trip", "hot", "jam"),
            *("late_reply", "lost_reply", "double_reply"),
        ),
    ),
    "body": ("push", "hold", "add_mass"),
    "host": ("stall", "disk_full", "disk_slow"),
}


class Fault(_Section):
    device: Literal["gyro", "x", "y", "z", "body", "host"]
    kind: str
    at_s: NotNegative = 0.0
    for_s: Positive | None = None
    """Without it, the fault stays."""
    torque_nm: Triple = ZERO
    mass: PointMass | None = None

    @model_validator(mode="after")
    def _known(self) -> Self:
        if self.kind not in FAULT_KINDS[self.device]:
            raise ValueError(f"{self.device} faults are {', '.join(FAULT_KINDS[self.device])}")
        if self.kind == "add_mass" and self.mass is None:
            raise ValueError("add_mass needs `mass: {mass_kg: ..., position_m: [...]}`")
        if self.kind == "stall" and self.for_s is None:
            raise ValueError("a stall needs for_s")
        return self

    def covers(self, time_s: float) -> bool:
        return self.at_s <= time_s and (self.for_s is None or time_s < self.at_s + self.for_s)


class Scenario(_Section):
    name: str = "unnamed"
    body: Body = Body()
    room: Room = Room()
    tanks: Tanks = Tanks()
    gyro: Gyro = Gyro()
    wheels: Wheels = Wheels()
    faults: tuple[Fault, ...] = ()
