"""A maneuver: a list of steps. docs/settings-reference.md lists the keys."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from simsat.settings.fields import Gains, Section
from simsat.settings.trajectory import Trajectory

AXIS_NAMES = ("roll", "pitch", "yaw")
_MOST_STEPS = 20_000

Angle = Annotated[float, Field(ge=-360, le=360)]
Seconds = Annotated[float, Field(ge=0, le=1e6)]
Optionals = tuple[float | None, float | None, float | None]
Turn = Annotated[float, Field(ge=-1e6, le=1e6)]
Rate = Annotated[float, Field(ge=-1000, le=1000)]
Frequency = Annotated[float, Field(ge=1e-6, le=500)]
_UNSET: Optionals = (None, None, None)


def _as_text(value: Any) -> Any:
    return str(value) if hasattr(value, "__fspath__") else value


FileOrArrays = Annotated[
    Annotated[str, Tag("file")] | Annotated[Trajectory, Tag("arrays")],
    Discriminator(lambda value: "file" if isinstance(value, str) else "arrays"),
    BeforeValidator(_as_text),
]


class Step(Section):
    """Turn for `slew_s`, then stay for `hold_s`. Or `repeat` some `steps`.

    Each axis may have an angle, a turn, a rate or a torque. One with none keeps its last target.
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
    roll_turn_deg: Turn | None = None
    """Turn in roll by this much, however far that is."""
    pitch_turn_deg: Turn | None = None
    """Turn in pitch by this much, however far that is."""
    yaw_turn_deg: Turn | None = None
    """Turn in yaw by this much, however far that is: 720 is two revolutions."""
    roll_rate_deg_s: Rate | None = None
    """Keep roll changing at this rate."""
    pitch_rate_deg_s: Rate | None = None
    """Keep pitch changing at this rate."""
    yaw_rate_deg_s: Rate | None = None
    """Keep yaw changing at this rate."""
    roll_sine_deg: Angle | None = None
    """Add a sine of this amplitude to roll, during `hold_s`."""
    pitch_sine_deg: Angle | None = None
    """Add a sine of this amplitude to pitch, during `hold_s`."""
    yaw_sine_deg: Angle | None = None
    """Add a sine of this amplitude to yaw, during `hold_s`."""
    frequency_hz: Frequency | None = None
    """The frequency of the sines. They fade in over their first period, and out over their last."""
    to_frequency_hz: Frequency | None = None
    """Makes them an exponential chirp, which ends at this frequency."""
    eigenaxis: bool = False
    """Slew to the angles about one fixed axis, and not in each angle separately."""
    trajectory: FileOrArrays | None = None
    """Follow a CSV file, or arrays with the same names as its columns (docs/guidance.md)."""
    fire: dict[str, Annotated[float, Field(ge=-1, le=1)]] = Field(default_factory=dict)
    """Run actuators open loop, each at a share of its full torque, while the wheels hold."""
    slew_s: Seconds = 0.0
    """Reach the target, the rate or the start of the trajectory smoothly, in this time."""
    hold_s: Seconds = 0.0
    """Then stay, or keep the rate, for this time. It follows a trajectory."""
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
    def turns_deg(self) -> Optionals:
        return self.roll_turn_deg, self.pitch_turn_deg, self.yaw_turn_deg

    @property
    def rates_deg_s(self) -> Optionals:
        return self.roll_rate_deg_s, self.pitch_rate_deg_s, self.yaw_rate_deg_s

    @property
    def sines_deg(self) -> Optionals:
        return self.roll_sine_deg, self.pitch_sine_deg, self.yaw_sine_deg

    @property
    def is_a_path(self) -> bool:
        """It asks for more than angles and torques."""
        plain = self.turns_deg == self.rates_deg_s == self.sines_deg == _UNSET
        return not plain or self.eigenaxis or self.trajectory is not None

    @property
    def duration_s(self) -> float:
        """A trajectory counts once `maneuver_for` has read its file."""
        followed_s = self.trajectory.duration_s if isinstance(self.trajectory, Trajectory) else 0
        return self.slew_s + self.hold_s + followed_s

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
        given = self.angles_deg + self.torques_nm
        if self.steps:
            if self.duration_s or self.is_a_path or self.fire or set(given) != {None}:
                raise ValueError("a block has only `repeat` and `steps`")
        elif not self.duration_s and self.trajectory is None:
            raise ValueError("a step needs hold_s or slew_s")
        for axis in AXIS_NAMES:
            keys = [f"{axis}_{kind}" for kind in ("deg", "torque_nm", "turn_deg", "rate_deg_s")]
            if len(named := [key for key in keys if getattr(self, key) is not None]) > 1:
                raise ValueError(f"give {named[0]} or {named[1]}, not both")
        if problem := self._problem_of_path():
            raise ValueError(problem)
        return self

    def _problem_of_path(self) -> str:
        has_sine = self.sines_deg != _UNSET
        others = has_sine or not self.turns_deg == self.rates_deg_s == _UNSET
        if has_sine != (self.frequency_hz is not None) or (self.to_frequency_hz and not has_sine):
            return "a sine needs both frequency_hz and an amplitude, such as yaw_sine_deg"
        if has_sine and not self.hold_s:
            return "a sine runs for hold_s, so give that"
        if self.is_a_path and self.torques_nm != _UNSET:
            return "a step with a torque can have only plain angles besides"
        if self.trajectory is not None and (others or self.eigenaxis or self.angles_deg != _UNSET):
            return "a step with a trajectory has only slew_s, hold_s and repeat besides"
        if self.eigenaxis and (others or self.angles_deg == _UNSET):
            return "an eigenaxis slew goes to plain angles, such as yaw_deg"
        return ""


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
    detumble: bool = False
    """First slow the body with the rods (docs/actuators.md#detumbling)."""
    until_wheel_share: Annotated[float, Field(gt=0, le=1)] | None = None
    """Finish after the step in which a wheel's stored momentum passes this share of its limit."""
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]
    """A list of at most 20,000 steps, repeats included. An axis that a step does not name keeps its
    target. An angle is reached the short way round (docs/guidance.md)."""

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
