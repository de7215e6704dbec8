"""All the wheels together: their momentum, and the torque that they exert.

A wheel that fails while the others still span the table's free axes is *isolated*: it is released,
and the flight goes on without it. Whatever momentum it then loses to friction or a jam, the others
take up as they see it go, before the body has to. They begin as soon as it falls behind its
command, without waiting for its monitor.
"""

from collections.abc import Iterable, Mapping, Sequence

from drivers.transmission import Transmission
from simsat.flight.actuators.allocation import Allocation, allocation_for
from simsat.flight.actuators.wheel import Wheel
from simsat.flight.algebra import ONES, Vec3, within
from simsat.flight.frame import WheelFrame, WheelFrames, wheel_frames
from simsat.flight.user_calls import UserCalls
from simsat.settings.drivers import Classes, make_wheel
from simsat.settings.profile import Profile

_SAME_RAD_S = 1e-9
_NULL_MOTION_TIME_S = 5.0
_TAKING_UP_TIME_S = 0.25


class WheelSet:
    def __init__(
        self, profile: Profile, classes: Classes | None = None, calls: UserCalls | None = None
    ) -> None:
        guard = (calls or UserCalls()).to_driver
        self.wheels = tuple(
            Wheel(name, profile.wheels.of(n), make_wheel(profile, n, classes, guard(name)), profile)
            for n, name in enumerate(profile.wheels.names)
        )
        self.momentum = Vec3()
        self.speeds_rad_s = [0.0] * len(self.wheels)
        self.allocation = self._whole = allocation_for(profile)
        """Among the wheels that are driven or, while none is, among all."""
        self._taken_up_rad_s: dict[tuple[Wheel, bool], float] = {}
        self._exerted = False
        self._period_s = 1 / profile.rate_hz
        self._spindown_step_rad_s = profile.wheels.spindown_rad_s2 * self._period_s

    @property
    def in_control(self) -> bool:
        """The driven wheels can turn the table about every axis that it is free about."""
        return self._span([wheel.driven for wheel in self.wheels])

    @property
    def driven_count(self) -> int:
        return sum([wheel.driven for wheel in self.wheels])

    @property
    def follow_commands(self) -> bool:
        """No driven wheel lags, so that their `momentum` can be believed."""
        return not any(wheel.shortfall_rad_s for wheel in self.wheels if wheel.driven)

    def can_isolate(self, wheel: Wheel) -> bool:
        return self._span([other.driven and other is not wheel for other in self.wheels])

    def read(self, now_s: float, received: Mapping[str, bytes], lost_ports: Sequence[str]) -> None:
        for index, wheel in enumerate(self.wheels):
            wheel.unplugged = wheel.name in lost_ports
            wheel.read(now_s, received[wheel.name])
            self.speeds_rad_s[index] = wheel.speed_rad_s
        self.momentum = self._whole.momentum(self.speeds_rad_s)

    def forecast(self, total_momentum: Vec3, outside_torque_nm: Vec3, theirs: Vec3 = ONES) -> None:
        """`theirs` is 0 about an axis where gravity, and not the wheels, will stop the body."""
        if not self._exerted:  # What a released wheel lost while they coasted is the body's now.
            self._taken_up_rad_s.clear()
        self._exerted, allocation = False, self._whole
        if any(driven := tuple([wheel.driven for wheel in self.wheels])):
            allocation = allocation.among(driven)
        self.allocation = allocation
        to_stop = allocation.speeds((total_momentum - self.momentum) * theirs)
        filling = allocation.speeds(outside_torque_nm)
        for index, wheel in enumerate(self.wheels):
            stored = wheel.speed_rad_s + to_stop[index] if allocation.in_use[index] else 0.0
            wheel.forecast(stored, filling[index])

    def exert(self, torque_nm: Vec3, *, balancing: bool = False) -> Vec3:
        """Δζ = -A⁺ u Δt. Returns the torque that is left after the limits.

        While `balancing`, spare wheels also move the speeds away from their limits.
        """
        whole, dt_s, change = self._whole, self._period_s, torque_nm * -self._period_s
        if whole.has_spare:
            return self._exert_with_spares(change, balancing) * (-1 / dt_s)
        allocation = self.allocation if self.allocation.spans else self._among_answering()
        return self._step(allocation.steps(change, self.speeds_rad_s, dt_s)) * (-1 / dt_s)

    def within_limits(self, torque_nm: Vec3) -> Vec3:
        """As much of this torque as `exert` could give now."""
        allocation, speeds, dt_s = self.allocation, self.speeds_rad_s, self._period_s
        steps = allocation.steps(torque_nm * -dt_s, speeds, dt_s)
        after = allocation.momentum(allocation.within_limits(speeds, steps, dt_s))
        return (allocation.momentum(speeds) - after) * (1 / dt_s)

    def ease_to(self, speeds_rad_s: Iterable[float]) -> bool:
        """One gentle step towards these speeds. True once every driven wheel is there."""
        arrived = True
        for wheel, speed in zip(self.wheels, speeds_rad_s, strict=True):
            wheel.step(within(speed - wheel.command_rad_s, self._spindown_step_rad_s))
            gap = abs(wheel.command_rad_s - speed) + abs(wheel.speed_rad_s - speed)
            arrived &= not wheel.driven or gap < _SAME_RAD_S
        return arrived

    def transmissions(self) -> dict[str, Transmission]:
        return {
            wheel.name: wheel.motor.command(wheel.command_rad_s if wheel.driven else None)
            for wheel in self.wheels
        }

    def frames(self) -> WheelFrames | tuple[WheelFrame, ...]:
        return wheel_frames([wheel.frame() for wheel in self.wheels])

    def _span(self, in_use: list[bool]) -> bool:
        if self._whole.has_spare:
            return self._whole.among(tuple(in_use)).spans
        return all(in_use)

    def _among_answering(self) -> Allocation:
        return self._whole.among(tuple([wheel.answers for wheel in self.wheels]))

    def _step(self, steps_rad_s: Sequence[float]) -> Vec3:
        """Returns the change of momentum that was made."""
        made = [wheel.step(steps_rad_s[index]) for index, wheel in enumerate(self.wheels)]
        return self._whole.momentum(made)

    def _exert_with_spares(self, change_nms: Vec3, balancing: bool) -> Vec3:
        following = tuple([wheel.follows for wheel in self.wheels])
        if not (allocation := self._whole.among(following)).spans:
            allocation = self._among_answering()
        dt_s, commands = self._period_s, [wheel.command_rad_s for wheel in self.wheels]
        unasked = self._whole.momentum([self._unasked_rad_s(wheel) for wheel in self.wheels])
        steps = allocation.steps(change_nms - unasked, commands, dt_s)
        if balancing:
            steps = allocation.with_null_motion(steps, commands, dt_s / _NULL_MOTION_TIME_S, dt_s)
        self._exerted = True
        return self._step(steps) + unasked

    def _unasked_rad_s(self, wheel: Wheel) -> float:
        """This tick's part of a change in speed that no command made, smoothed once more."""
        self._taken_up_rad_s.pop((wheel, not wheel.driven), None)
        now = -wheel.shortfall_rad_s if wheel.driven else wheel.speed_rad_s
        before = self._taken_up_rad_s.get((wheel, wheel.driven), now)
        change = (now - before) * min(self._period_s / _TAKING_UP_TIME_S, 1.0)
        self._taken_up_rad_s[wheel, wheel.driven] = before + change
        return change
