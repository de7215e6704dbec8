"""A maneuver: a list of steps. docs/settings-reference.md lists the keys."""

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
    """The target in roll."""
    pitch_deg: Angle | None = None
    """The target in pitch."""
    yaw_deg: Angle | None = None
    """The target in yaw, counted from the target at the maneuver's start."""
    roll_torque_nm: float | None = None
    """Drive roll open loop with this torque."""
    pitch_torque_nm: float | None = None
    """Drive pitch open loop with this torque."""
    yaw_torque_nm: float | None = None
    """Drive yaw open loop with this torque."""
    slew_s: Seconds = 0.0
    """Move to the target in this time, along a cycloid with rate and acceleration commands."""
    hold_s: Seconds = 0.0
    """Then stay for this time."""
    repeat: Annotated[int, Field(ge=1)] = 1
    """How many times the step is flown."""
    steps: tuple["Step", ...] = ()
    """A block of steps to repeat, in place of a target."""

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
    """A file that gives no name is named after itself."""
    description: Annotated[str, BeforeValidator(lambda text: text or "")] = ""
    """A line about what it is for."""
    sized_for: str | None = None
    """The profile that its sizes suit. Other tables fly it scaled (docs/settings.md#sizing)."""
    kp_nm_rad: Gains | None = None
    """Replaces the profile's Kp during this maneuver."""
    kd_nms_rad: Gains | None = None
    """Replaces the profile's Kd during this maneuver."""
    spin_up_rad_s: Annotated[tuple[float, ...], Field(min_length=1, max_length=6)] | None = None
    """First bring the wheels to these speeds (docs/operation.md#spinning-up). Give one for each
    wheel, or three for wheels imagined on the body axes."""
    until_wheel_share: Annotated[float, Field(gt=0, le=1)] | None = None
    """Finish after the step in which a wheel's stored momentum passes this share of its limit."""
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]
    """A list of at most 20,000 steps, repeats included. An axis with neither an angle nor a torque
    keeps its target. Turns go the short way round."""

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
