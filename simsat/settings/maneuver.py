"""A maneuver: a list of steps. docs/settings.md lists the keys."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from simsat.settings.fields import Gains, Section

AXIS_NAMES = ("roll", "pitch", "yaw")
_MOST_STEPS = 20_000

Angle = Annotated[float, Field(ge=-360, le=360)]
Seconds = Annotated[float, Field(ge=0, le=1e6)]
Optionals = tuple[float | None, float | None, float | None]


class Step(Section):
    """Turn for `slew_s`, then stay for `hold_s`. Or `repeat` some `steps`.

    An axis with an angle goes there, one with a torque is driven open loop, and one with neither
    keeps its last target.
    """

    roll_deg: Angle | None = None
    pitch_deg: Angle | None = None
    yaw_deg: Angle | None = None
    roll_torque_nm: float | None = None
    pitch_torque_nm: float | None = None
    yaw_torque_nm: float | None = None
    slew_s: Seconds = 0.0
    hold_s: Seconds = 0.0
    repeat: Annotated[int, Field(ge=1)] = 1
    steps: tuple["Step", ...] = ()

    @property
    def angles_deg(self) -> Optionals:
        return self.roll_deg, self.pitch_deg, self.yaw_deg

    @property
    def torques_nm(self) -> Optionals:
        return self.roll_torque_nm, self.pitch_torque_nm, self.yaw_torque_nm

    @property
    def duration_s(self) -> float:
        return self.slew_s + self.hold_s

    @property
    def count(self) -> int:
        return self.repeat * (sum(step.count for step in self.steps) or 1)

    def unrolled(self) -> Iterator["Step"]:
        for _ in range(self.repeat):
            if not self.steps:
                yield self
            for step in self.steps:
                yield from step.unrolled()

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.steps:
            if self.duration_s or set(self.angles_deg + self.torques_nm) != {None}:
                raise ValueError("a block has only `repeat` and `steps`")
        elif not self.duration_s:
            raise ValueError("a step needs hold_s or slew_s")
        for axis, angle, torque in zip(AXIS_NAMES, self.angles_deg, self.torques_nm, strict=True):
            if angle is not None and torque is not None:
                raise ValueError(f"give {axis}_deg or {axis}_torque_nm, not both")
        return self


class Maneuver(Section):
    name: str = "unnamed"
    description: Annotated[str, BeforeValidator(lambda text: text or "")] = ""
    sized_for: str | None = None
    """The profile that its sizes suit. Any other table flies it scaled to its own limits."""
    kp_nm_rad: Gains | None = None
    kd_nms_rad: Gains | None = None
    """Gains that replace the profile's during this maneuver."""
    spin_up_rad_s: Annotated[tuple[float, ...], Field(min_length=1, max_length=6)] | None = None
    """The wheels are first brought to these speeds, with the table held.

    One for each wheel or, on a rig that has not three, what three on the body axes would hold.
    """
    until_wheel_share: Annotated[float, Field(gt=0, le=1)] | None = None
    """Finish after the step in which a wheel's stored momentum passes this share of its limit."""
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]

    def unrolled(self) -> list[Step]:
        return [leaf for step in self.steps for leaf in step.unrolled()]

    @property
    def duration_s(self) -> float:
        return sum(step.duration_s for step in self.unrolled())

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if sum(step.count for step in self.steps) > _MOST_STEPS:
            raise ValueError(f"a maneuver has at most {_MOST_STEPS:,} steps, repeats included")
        return self
