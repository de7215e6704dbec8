"""The wheels, their motors and their links."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from hil.scenario.fields import (
    IDENTITY,
    NUMBERED_WHEELS,
    WHEELS,
    ZERO,
    Modest,
    NotNegative,
    Positive,
    Section,
    Share,
    Vector,
)
from hil.scenario.odrive import ODrive


class ServoLoop(Section):
    """The wheel follows its trajectory as a second-order system."""

    frequency_rad_s: Annotated[float, Field(ge=0.5, le=1000)]
    damping_ratio: Annotated[float, Field(ge=0, le=5)]
    braking_stiffness: Annotated[float, Field(gt=0, le=2)] = 1.0
    """While it slows the wheel, as a share of the stiffness with which it speeds it up."""


class OneWheel(Section):
    """What one wheel has in place of the common value."""

    inertia_kg_m2: Positive | None = None
    peak_torque_nm: Positive | None = None
    top_speed_rad_s: Positive | None = None


class Wheels(Section):
    protocol: Literal["smartmotor", "odrive", "text"] = "smartmotor"
    odrive: ODrive = ODrive()
    motor_class: Annotated[int, Field(ge=4, le=5)] = 4
    rsp: Annotated[str, Field(pattern=r"^[ -~]{1,40}$")] | None = None
    """What `RSP` answers, if not its class's usual. A leading period sets the servo rate."""
    stored_program: bool = False
    """One that turns echo on and prints, until `END`."""
    inertia_kg_m2: Positive = 0.019762
    axes: Annotated[tuple[Vector, ...], Field(min_length=1, max_length=6)] = IDENTITY
    each: tuple[OneWheel, ...] = ()
    misalignment_deg: tuple[NotNegative, NotNegative] = (0.0, 0.0)
    """Each axis is off by an angle between these two, in a direction drawn from the seed."""
    servo: ServoLoop | None = None
    """Without it, the servo is stiff."""
    windage_nms2_rad2: NotNegative = 0.0
    """The air's torque on a wheel is this times its speed squared."""
    speed_rad_s: tuple[Modest, ...] = ZERO
    """A wheel that spins at the start has its servo on and its port at 38400 baud."""
    position_counts: Annotated[int, Field(ge=-(2**31), lt=2**31)] = 0
    peak_torque_nm: Positive = 5.0
    top_speed_rad_s: Positive = 355.0
    friction_nm: Positive = 0.01
    braking_time_s: Positive = 1.0
    """Of the dynamic braking with which a Class 5 motor that is off slows its wheel."""
    ramp_rad_s2: Positive = 60.0
    """The pace that is built into the example's microcontroller."""
    rounds_acceleration_to_even: bool = False
    echo: bool = False
    latency_s: Share = 0.0
    jitter_s: Share = 0.0
    late_replies_per_minute: NotNegative = 0.0

    @property
    def names(self) -> tuple[str, ...]:
        return WHEELS if len(self.axes) == len(WHEELS) else NUMBERED_WHEELS[: len(self.axes)]

    def of(self, index: int) -> Self:
        """With one wheel's own values in place of the common ones."""
        own = self.each[index].model_dump(exclude_none=True) if self.each else {}
        return self.model_copy(update=own)

    @model_validator(mode="before")
    @classmethod
    def _all_at_rest(cls, data: Any) -> Any:
        """However many there are."""
        if isinstance(data, dict) and isinstance(axes := data.get("axes"), list | tuple):
            speeds = data.get("speed_rad_s", ())
            if isinstance(speeds, list | tuple) and all(speed == 0 for speed in speeds):
                return data | {"speed_rad_s": [0.0] * len(axes)}
        return data

    @model_validator(mode="after")
    def _one_for_each_axis(self) -> Self:
        for key, values in (("speed_rad_s", self.speed_rad_s), ("each", self.each or self.axes)):
            if len(values) != len(self.axes):
                raise ValueError(f"{key} has {len(values)} entries, for {len(self.axes)} wheels")
        return self
