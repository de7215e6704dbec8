"""The wheels, their motors and their links."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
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
    """The servo's natural frequency."""
    damping_ratio: Annotated[float, Field(ge=0, le=5)]
    """Its damping ratio."""
    braking_stiffness: Annotated[float, Field(gt=0, le=2)] = 1.0
    """Its stiffness while it slows the wheel, as a share of that while it drives it."""


class OneWheel(Section):
    """What one wheel has in place of the common value."""

    inertia_kg_m2: Positive | None = None
    """This wheel's own inertia."""
    peak_torque_nm: Positive | None = None
    """Its own peak torque."""
    top_speed_rad_s: Positive | None = None
    """Its own top speed."""
    servo: ServoLoop | None = None
    """Its own servo."""


class Wheels(Section):
    protocol: Literal["smartmotor", "odrive", "text"] = "smartmotor"
    """Unless given, it follows the profile's driver. `text` is the example's microcontroller."""
    odrive: ODrive = ODrive()
    motor_class: Annotated[int, Field(ge=4, le=5)] = 4
    """The class of a SmartMotor, 4 or 5."""
    rsp: Annotated[str, Field(pattern=r"^[ -~]{1,40}$")] | None = None
    """What `RSP` answers, if not its class's usual. The leading number sets the servo rate."""
    stored_program: bool = False
    """A SmartMotor runs a program that turns echo on and prints, until `END`."""
    inertia_kg_m2: Positive = 0.019762
    """The inertia of one flywheel with its rotor."""
    axes: Annotated[tuple[Vector, ...], Field(min_length=1, max_length=6)] = IDENTITY
    """The spin axis of each wheel. A reversed row is a wrong sign."""
    each: tuple[OneWheel, ...] = ()
    """A list with an entry for each wheel, for wheels that differ."""
    misalignment_deg: tuple[NotNegative, NotNegative] = (0.0, 0.0)
    """Each axis is off by an angle between these two, in a direction drawn from the seed."""
    servo: ServoLoop | None = None
    """A second-order servo. Without one, the servo is stiff."""
    windage_nms2_rad2: NotNegative = 0.0
    """The air's torque on a wheel is this times its speed squared."""
    speed_rad_s: tuple[Modest, ...] = ZERO
    """Each wheel's speed at the start. A spinning SmartMotor is already at 38400 baud."""
    position_counts: Annotated[int, Field(ge=-(2**31), lt=2**31)] = 0
    """The encoder's count at the start."""
    peak_torque_nm: Positive = 5.0
    """The most torque that a motor gives."""
    top_speed_rad_s: Positive = 355.0
    """The fastest that a motor turns."""
    friction_nm: Positive = 0.01
    """The friction that slows a coasting wheel."""
    braking_time_s: Positive = 1.0
    """The time constant with which a Class 5 motor that is off brakes its wheel."""
    ramp_rad_s2: Positive = 60.0
    """The ramp that is built into the example's microcontroller."""
    rounds_acceleration_to_even: bool = False
    """A Class 4 motor rounds an odd acceleration down, as Class 5 does."""
    echo: bool = False
    """A SmartMotor wakes with its echo on."""
    latency_s: Share = 0.0
    """The mean delay that the link adds to a command."""
    jitter_s: Share = 0.0
    """The sigma of that delay."""
    late_replies_per_minute: NotNegative = 0.0
    """How often a reply comes late."""

    @property
    def names(self) -> tuple[str, ...]:
        return WHEELS if len(self.axes) == len(WHEELS) else NUMBERED_WHEELS[: len(self.axes)]

    @property
    def momentum_per_speed(self) -> NDArray[np.float64]:
        """A row for each wheel."""
        inertias = [[self.of(index).inertia_kg_m2] for index in range(len(self.axes))]
        return np.asarray(self.axes / np.linalg.norm(self.axes, axis=1, keepdims=True) * inertias)

    def of(self, index: int) -> Self:
        """With one wheel's own values in place of the common ones."""
        own = dict(self.each[index]) if self.each else {}
        return self.model_copy(update={key: v for key, v in own.items() if v is not None})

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
