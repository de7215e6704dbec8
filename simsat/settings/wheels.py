"""The profile's `wheels` section: their driver, their axes and their limits."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    field_validator,
    model_validator,
)

from drivers import odrive
from drivers.smartmotor import MotorSettings, exchange_time_s
from simsat.settings.derivation import DERIVED, Rule, apply_rules, rounded
from simsat.settings.fields import (
    IDENTITY,
    Baud,
    NotNegative,
    Numbers,
    Positive,
    Section,
    Triple,
    unit_rows,
)
from simsat.settings.plug_ins import PLUG_INS, WHEELS

MOST_WHEELS = 6
_SPINDOWN_S = 105.0
_TUNING_NAMES = ("KP", "KI", "KL", "KD", "KV", "KA", "KS", "KG", "E", "EL")

Tuning = dict[str, Annotated[int, Field(ge=0, le=8_388_607)]]
ODriveAxis = Annotated[Literal[0, 1], BeforeValidator(TypeAdapter(int).validate_python)]
"""Settings arrive as text, which a `Literal` of numbers does not convert by itself."""
WheelInertia = Annotated[float, Field(ge=1e-7, le=10)]
SpeedLimit = Annotated[float, Field(gt=0, le=1000)]
Acceleration = Annotated[float, Field(ge=0.4, le=1000)]
WheelAxes = Annotated[
    tuple[Triple, ...], Field(min_length=1, max_length=MOST_WHEELS), AfterValidator(unit_rows)
]


def wheel_names(count: int) -> tuple[str, ...]:
    """Three wheels are x, y and z, and any other number count from 1."""
    return ("x", "y", "z") if count == 3 else tuple(str(n + 1) for n in range(count))


class OneWheel(Section):
    """What one wheel has in place of the common value."""

    inertia_kg_m2: WheelInertia | None = None
    """This wheel's own inertia."""
    speed_limit_rad_s: SpeedLimit | None = None
    """Its own speed limit."""
    acceleration_rad_s2: Acceleration | None = None
    """Its own acceleration."""
    odrive_axis: ODriveAxis | None = None
    """Its own ODrive axis."""


class Wheels(Section):
    driver: Annotated[str, PLUG_INS[WHEELS].validator()] = "smartmotor"
    """`smartmotor`, `odrive`, or your own as `FILE.py:CLASS` (docs/porting.md#your-own-driver)."""
    parameters: dict[str, Numbers] = Field(default_factory=dict)
    """Numbers, lists or matrices for your own driver."""
    inertia_kg_m2: WheelInertia
    """The inertia of one flywheel with its rotor."""
    inertia_sigma_percent: NotNegative = 0.5
    """The assumed sigma of that inertia."""
    speed_limit_rad_s: SpeedLimit
    """No wheel is commanded to go faster."""
    acceleration_rad_s2: Acceleration
    """The motor's ramp, which sets the torque limit. It is a SmartMotor's `A`."""
    axes: WheelAxes = IDENTITY
    """The positive spin axis of each of one to six wheels, in the order of their ports."""
    each: tuple[OneWheel, ...] = ()
    """A list with an entry for each wheel, for wheels that differ."""
    keep_direction: bool | None = None
    """Scale down a torque that is too large, in place of limiting each of three wheels by itself.
    Unless given, it is true if any wheel lies off the body axes."""
    baud: Baud = DERIVED
    """A SmartMotor takes 38400, though Class 5 allows 115200. An ODrive takes 115200."""
    power_up_baud: Baud = 9600
    """The baud rate at which a SmartMotor wakes."""
    latency_s: Annotated[float, Field(ge=0, le=1)] = 0.005
    """What the adapter adds to a round trip."""
    counts_per_rev: Annotated[int, Field(ge=100, le=1_000_000)] = 4000
    """The encoder counts in one turn of a Class 4 SmartMotor."""
    class4_tuning: Tuning = Field(default_factory=dict)
    """A Class 4 motor's `KP`, `KI`, `KL`, `KD`, `KV`, `KA`, `KS`, `KG` and error limit `E`."""
    class5_tuning: Tuning = Field(default_factory=dict)
    """The same for Class 5, whose error limit is `EL`."""
    odrive_axis: ODriveAxis = 0
    """Which axis of a two-axis ODrive turns the wheel, 0 or 1."""
    odrive_checks_configuration: bool = True
    """Refuse an ODrive that braking would trip, or that turns its motor at power-up, and learn
    where its position overflows."""
    spindown_rad_s2: Positive = DERIVED
    """The pace of a spindown or spin-up."""
    handshake: Literal["full", "minimal"] = "full"
    """`full` confirms each SmartMotor setting. `minimal` confirms none, and sends no address or
    `END`."""
    setpoint_before_status: bool = True
    """If false, a tick's setpoint follows both questions, whose answers then do not prove that it
    arrived."""
    unconfirmed_steps: Annotated[float, Field(ge=1, le=10)] = 1.0
    """How many ticks of full torque a command may run ahead of what the motor has confirmed."""

    @field_validator("class4_tuning", "class5_tuning")
    @classmethod
    def _only_tuning(cls, tuning: dict[str, int]) -> dict[str, int]:
        """The names go to the motor as commands, so nothing else may pass."""
        for name in tuning:
            if name not in _TUNING_NAMES:
                raise ValueError(f"{name} is not one of {', '.join(_TUNING_NAMES)}")
        return tuning

    @model_validator(mode="after")
    def _check_and_complete(self) -> Self:
        if self.each and len(self.each) != len(self.axes):
            raise ValueError(f"each has {len(self.each)} entries, for {len(self.axes)} wheels")
        apply_rules(self, wheel_rules(self))
        return self

    @property
    def names(self) -> tuple[str, ...]:
        return wheel_names(len(self.axes))

    def of(self, index: int) -> Self:
        """With one wheel's own values in place of the common ones."""
        if not self.each:
            return self
        return self.model_copy(update=self.each[index].model_dump(exclude_none=True))

    @property
    def weighted_axes(self) -> Sequence[Triple]:
        """Each wheel's axis, times its inertia over the common one."""
        shares = [self.of(n).inertia_kg_m2 / self.inertia_kg_m2 for n in range(len(self.axes))]
        return [(k * x, k * y, k * z) for k, (x, y, z) in zip(shares, self.axes, strict=True)]

    @property
    def exchange_time_s(self) -> float:
        """How long a tick's commands and replies keep a link busy, if that is known."""
        if self.driver == "odrive":
            return odrive.exchange_time_s(self.baud)
        return exchange_time_s(self.baud) if self.driver == "smartmotor" else 0.0

    @property
    def torque_limit_nm(self) -> float:
        return self.inertia_kg_m2 * self.acceleration_rad_s2

    @property
    def momentum_limit_nms(self) -> float:
        return self.inertia_kg_m2 * self.speed_limit_rad_s

    @property
    def odrive_settings(self) -> odrive.ODriveSettings:
        paired = len({each.odrive_axis for each in self.each}) > 1
        return odrive.ODriveSettings(
            *(self.acceleration_rad_s2, self.speed_limit_rad_s, self.baud, self.odrive_axis),
            braking_w=self.torque_limit_nm * self.speed_limit_rad_s * (2 if paired else 1),
            may_share_port=paired,
            checks_configuration=self.odrive_checks_configuration,
        )

    @property
    def motor(self) -> MotorSettings:
        return MotorSettings(
            self.acceleration_rad_s2,
            self.baud,
            self.power_up_baud,
            self.counts_per_rev,
            self.class4_tuning,
            self.class5_tuning,
            handshake=self.handshake,
            setpoint_before_status=self.setpoint_before_status,
        )


def wheel_rules(wheels: Wheels) -> Iterator[Rule]:
    if wheels.driver == "odrive":
        yield Rule("baud", 115_200, "an ODrive's, as it leaves the factory")
    else:
        yield Rule("baud", 38_400, "the most that a Class 4 SmartMotor takes")
    pace_rad_s2 = min(wheels.speed_limit_rad_s / _SPINDOWN_S, wheels.acceleration_rad_s2 / 2)
    source = f"from the speed limit to rest in {_SPINDOWN_S:g} s, within half of full torque"
    yield Rule("spindown_rad_s2", rounded(pace_rad_s2, 2), source)
