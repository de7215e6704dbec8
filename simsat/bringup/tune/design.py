"""From measured wheels to each loop's margins, and a profile that keeps them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

from simsat.bringup.tune.gains import damping_gains, steering_gains, tune_damping, tune_steering
from simsat.bringup.tune.loop import Drive, Gains, Loop, Margins, Servo
from simsat.bringup.tune.servo import ServoFit
from simsat.flight.actuators.allocation import allocation_for
from simsat.flight.algebra import Vec3
from simsat.runtime.maneuvers import maneuver_for
from simsat.settings.fields import IDENTITY, LEAST_SPAN
from simsat.settings.files import built_in
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.profile import Profile

_STIFF = Servo(1e4, 1.0)
_FAST_RAD_A_TICK = 1.5  # Several times any crossover that a loop at this rate can have.
_SHARE_OF_AXIS = 0.05


@dataclass(frozen=True)
class MeasuredWheel:
    name: str
    speed_rad_s: float
    """At which it was found and left."""
    fit: ServoFit
    delay_s: float
    """From the body's motion to the start of the motor's ramp, the tick's averaging apart."""

    @property
    def drives(self) -> list[Drive]:
        return [Drive(servo, self.delay_s) for servo in self.fit.plausible]


@dataclass(frozen=True)
class Setting:
    gains: Gains
    margins: Margins


@dataclass(frozen=True)
class TunedLoop:
    axis: str
    law: str
    """`steering`, or safe mode's `damping`."""
    loop: Loop
    before: Setting
    after: Setting


@dataclass(frozen=True)
class Design:
    profile: Profile
    """As tuned."""
    loops: list[TunedLoop]
    too_fast: list[str]
    """The wheels whose servos are too fast to measure, and ask for no change in any gain."""
    maneuvers: dict[str, Profile]
    """The built-in ones whose own gains lack the margins, each with gains that keep them."""


def design(profile: Profile, wheels: Sequence[MeasuredWheel]) -> Design:
    """Each free axis keeps its margins with every plausible servo of every wheel that turns it."""
    acting = {axis: list(compress(wheels, _turns(profile, axis))) for axis in profile.free_axes}
    loops = {
        axis: Loop.of(profile, axis, (drive for wheel in some for drive in wheel.drives))
        for axis, some in acting.items()
    }
    tuned = tune_damping(tune_steering(profile, loops), loops)
    tuned_loops = []
    for law, gains_of in (("steering", steering_gains), ("damping", damping_gains)):
        for axis, loop in loops.items():
            before, after = gains_of(profile, axis), gains_of(tuned, axis)
            if before.kp_nm_rad or before.kd_nms_rad:
                settings = (Setting(gains, loop.margins(gains)) for gains in (before, after))
                tuned_loops.append(TunedLoop(AXIS_NAMES[axis], law, loop, *settings))
    too_fast = []
    for wheel in wheels:
        axes = [axis for axis, some in acting.items() if wheel.name in (w.name for w in some)]
        if axes and all(_too_fast(profile, wheel, axis) for axis in axes):
            too_fast.append(wheel.name)
    return Design(tuned, tuned_loops, too_fast, _maneuvers(tuned, loops))


def _turns(profile: Profile, axis: int) -> list[bool]:
    """Which wheels give a share of the torque about this axis, or would if another failed."""
    allocation = allocation_for(profile)
    speeds = allocation.speeds(Vec3(*IDENTITY[axis]))
    return [
        abs(speed * spec.inertia_kg_m2 * spec.axis[axis]) > _SHARE_OF_AXIS
        or (allocation.has_spare and abs(spec.axis[axis]) >= LEAST_SPAN)
        for speed, spec in zip(speeds, allocation.specs, strict=True)
    ]


def _too_fast(profile: Profile, wheel: MeasuredWheel, axis: int) -> bool:
    if wheel.fit.servo or wheel.fit.range_rad_s[0] < _FAST_RAD_A_TICK * profile.rate_hz:
        return False
    real = Loop.of(profile, axis, wheel.drives)
    stiff = Loop.of(profile, axis, [Drive(_STIFF, wheel.delay_s)])
    laws = steering_gains(profile, axis), damping_gains(profile, axis)
    return all(real.margins(gains).kept or not stiff.margins(gains).kept for gains in laws)


def _maneuvers(profile: Profile, loops: Mapping[int, Loop]) -> dict[str, Profile]:
    lacking = {}
    for name in built_in("maneuver"):
        own = maneuver_for(profile, name).model_dump(
            include={"kp_nm_rad", "kd_nms_rad"}, exclude_none=True
        )
        flown = profile.model_copy(update={"control": profile.control.model_copy(update=own)})
        if own and (tuned := tune_steering(flown, loops)) != flown:
            lacking[name] = tuned
    return lacking
