"""A moving target, as its attitude at each time. Its rate and acceleration follow from that.

Every step that is more than a jump or a plain slew is a `Path`: a trajectory, a steady rate, a long
turn, an eigenaxis slew or a sine. So is a target that a client streams.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from operator import mul

from msgspec import Struct

from simsat.flight.algebra import Quaternion, Vec3, wrapped
from simsat.flight.guidance.reference import Reference
from simsat.flight.guidance.spline import Quintic, Spline
from simsat.settings.maneuver import Step
from simsat.settings.trajectory import ANGLE_COLUMNS, Trajectory

Attitudes = Callable[[float], Quaternion]
Angle = Callable[[float], float]

_INSTANT_S = 1e-5
_FADING_SHARE = 0.25  # Of a sine's time: the most that each of its two fades may take.


class Path(Struct, frozen=True):
    attitudes: Attitudes
    """By the time since its start. It goes on a little past both ends."""
    duration_s: float

    def reference(self, time_s: float, tick_s: float) -> Reference:
        """With the rate now, and the acceleration over the coming tick."""
        attitude, rate = self.state(time_s)
        next_s = min(time_s + tick_s, self.duration_s)
        change = (self.state(next_s)[1] - rate) * (1 / tick_s)
        return Reference(attitude, attitude.euler(), rate, change)

    def state(self, time_s: float) -> tuple[Quaternion, Vec3]:
        """The attitude, and the rate in its own axes."""
        time_s = min(max(time_s, 0.0), self.duration_s - 2 * _INSTANT_S)
        now, next_ = self.attitudes(time_s), self.attitudes(time_s + _INSTANT_S)
        return now, (now.inverse() * next_).small_rotation() * (1 / _INSTANT_S)

    @property
    def end_rad(self) -> Vec3:
        return self.attitudes(self.duration_s).euler()

    def with_angles(self, angles_rad: dict[int, float]) -> "Path":
        """With these Euler angles in place of its own, for the axes that follow the body."""

        def attitudes(time_s: float) -> Quaternion:
            own = enumerate(self.attitudes(time_s).euler())
            return Quaternion.from_euler(*[angles_rad.get(axis, angle) for axis, angle in own])

        return Path(attitudes, self.duration_s) if angles_rad else self


def steady(from_rad: Vec3, rates_rad_s: Vec3, duration_s: float) -> Path:
    """Each Euler angle changes at its own rate."""
    return Path(lambda t: Quaternion.from_euler(*from_rad.plus(rates_rad_s, t)), duration_s)


def turn_of(step: Step, from_rad: Vec3, yaw_origin_rad: float) -> Vec3:
    """By how much a step's targets and turns change each Euler angle."""
    parts = zip(step.angles_deg, step.turns_deg, from_rad, (0.0, 0.0, yaw_origin_rad), strict=True)
    return Vec3(
        *(
            math.radians(turn or 0.0)
            if angle is None
            else wrapped(origin + math.radians(angle) - present)
            for angle, turn, present, origin in parts
        )
    )


def path_of(
    step: Step, from_rad: Vec3, from_rad_s: Vec3, slew_s: float, yaw_origin_rad: float = 0.0
) -> Path:
    """From these Euler angles, and the Euler rates that the step before has left."""
    if isinstance(step.trajectory, Trajectory):
        attitudes = _following(step.trajectory, from_rad, slew_s, yaw_origin_rad)
        return Path(attitudes, step.duration_s)
    turn_rad = turn_of(step, from_rad, yaw_origin_rad)
    if step.eigenaxis:
        start, rotation = Quaternion.from_euler(*from_rad), eigenaxis_rad(from_rad, turn_rad)
        return Path(
            lambda t: start * Quaternion.from_rotation(rotation * _cycloid(t, slew_s)),
            step.duration_s,
        )
    rates_rad_s, sines_rad = rates_of(step), _in_radians(step.sines_deg)
    # An axis that is given no rate stops at once, as it does in any other step.
    from_rad_s = from_rad_s * [rate is not None for rate in step.rates_deg_s]

    def angles(time_s: float) -> Quaternion:
        euler = from_rad.plus(turn_rad, _cycloid(time_s, slew_s)).plus(from_rad_s, time_s)
        euler = euler.plus(rates_rad_s - from_rad_s, _cycloid_integral_s(time_s, slew_s))
        return Quaternion.from_euler(*euler.plus(sines_rad, _sine(step, time_s - step.slew_s)))

    return Path(angles, step.duration_s)


def rates_of(step: Step) -> Vec3:
    """The Euler rates at which it ends."""
    return _in_radians(step.rates_deg_s)


def eigenaxis_rad(from_rad: Vec3, turn_rad: Vec3) -> Vec3:
    """The one rotation, in body axes, that makes this change of the Euler angles."""
    start, end = Quaternion.from_euler(*from_rad), Quaternion.from_euler(*(from_rad + turn_rad))
    return (start.inverse() * end).rotation()


def splines_of(trajectory: Trajectory) -> dict[str, Spline]:
    """Of each column, from time 0, without the jumps of 360° or of sign that mean no motion."""
    times_s = [time_s - trajectory.time_s[0] for time_s in trajectory.time_s]
    return {name: Spline(times_s, values) for name, values in continuous(trajectory).items()}


def continuous(trajectory: Trajectory) -> dict[str, Sequence[float]]:
    columns = trajectory.columns
    if trajectory.qw is None:
        return {name: list(accumulate(values, _nearest_deg)) for name, values in columns.items()}
    rows = accumulate(zip(*columns.values(), strict=True), _nearest_quaternion)
    return dict(zip(columns, zip(*rows, strict=True), strict=True))


def _following(
    trajectory: Trajectory, from_rad: Vec3, lead_in_s: float, yaw_origin_rad: float
) -> Attitudes:
    splines, origin = splines_of(trajectory), Quaternion.from_euler(0.0, 0.0, yaw_origin_rad)
    from_rad -= Vec3(0.0, 0.0, yaw_origin_rad)

    def led_in(spline: Spline, present: float) -> Angle:
        lead_in = Quintic((present, 0.0, 0.0), spline.knot(0), lead_in_s or 1.0)
        return lambda t: (
            lead_in(t) if t < lead_in_s else spline(min(t - lead_in_s, trajectory.duration_s))
        )

    if trajectory.qw is not None:
        first = [spline(0.0) for spline in splines.values()]
        present = _nearest_quaternion(first, tuple(Quaternion.from_euler(*from_rad)))
        parts = list(map(led_in, splines.values(), present))
        return lambda t: origin * Quaternion(*[part(t) for part in parts]).normalized()

    def angle_deg(name: str, present_deg: float) -> Angle:
        if name not in splines:
            return lambda _: present_deg
        return led_in(splines[name], _nearest_deg(splines[name](0.0), present_deg))

    angles = list(map(angle_deg, ANGLE_COLUMNS, map(math.degrees, from_rad)))
    return lambda t: origin * Quaternion.from_euler(*[math.radians(each(t)) for each in angles])


def _nearest_deg(to_deg: float, angle_deg: float) -> float:
    return angle_deg - 360 * round((angle_deg - to_deg) / 360)


def _nearest_quaternion(to: Sequence[float], parts: Sequence[float]) -> Sequence[float]:
    return parts if sum(map(mul, to, parts)) >= 0 else [-part for part in parts]


def _in_radians(angles_deg: Sequence[float | None]) -> Vec3:
    return Vec3(*(math.radians(angle or 0.0) for angle in angles_deg))


def _cycloid(time_s: float, span_s: float) -> float:
    """Rises from 0 to 1, with no rate or acceleration at either end."""
    if time_s >= span_s:
        return 1.0
    phase = math.tau * time_s / span_s
    return (phase - math.sin(phase)) / math.tau


def _cycloid_integral_s(time_s: float, span_s: float) -> float:
    if time_s >= span_s:
        return time_s - span_s / 2
    phase = math.tau * time_s / span_s
    return (phase**2 / 2 + math.cos(phase) - 1) * span_s / math.tau**2


def _sine(step: Step, time_s: float) -> float:
    """It fades in over its first period and out over its last. A chirp is exponential."""
    if step.frequency_hz is None or not 0 < time_s < step.hold_s:
        return 0.0
    first_hz, last_hz = step.frequency_hz, step.to_frequency_hz or step.frequency_hz
    growth = math.log(last_hz / first_hz) / step.hold_s
    cycles = first_hz * (math.expm1(growth * time_s) / growth if growth else time_s)
    fade_in_s, fade_out_s = (min(1 / hz, _FADING_SHARE * step.hold_s) for hz in (first_hz, last_hz))
    size = _cycloid(time_s, fade_in_s) * _cycloid(step.hold_s - time_s, fade_out_s)
    return size * math.sin(math.tau * cycles)
