"""Momentum dumping: the actuators exert -k H, and the wheels oppose that and so slow down.

H is the momentum of the body and the driven wheels together, so that a slew, which only moves
momentum between them, starts no dump.
"""

import math
from collections.abc import Sequence

from simsat.flight.actuators.actuator_set import ActuatorSet, can_empty_the_wheels, free_part
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import ZERO, Mat3, Vec3
from simsat.flight.frame import Event
from simsat.flight.navigation.observer import MomentumObserver
from simsat.settings.profile import Profile

_LAGS = 10
_GAIN = 0.9  # A dump must be able to bring the fullest wheel down to this share of what it holds.
_EMPTY_RATE_RAD_S = math.radians(0.015)  # A fifth of what still counts as rest.
_AT_REST_RAD_S, _NEARLY_STILL_RAD_S = 5 * _EMPTY_RATE_RAD_S, 15 * _EMPTY_RATE_RAD_S
_EMPTY_SHARE = 0.01
_PATIENCE_S, _PATIENCE_TIMES = 30.0, 4


class Dumper:
    def __init__(
        self, profile: Profile, wheels: WheelSet, actuators: ActuatorSet, observer: MomentumObserver
    ) -> None:
        self.torque_nm = ZERO
        """What the actuators are to exert in this tick."""
        self.active = False
        self.left_rad_s: Sequence[float] = ()
        """The wheels' speeds that hold what `empty` had to leave, if it would turn the table."""
        self.can_empty = can_empty_the_wheels(profile)
        self._settings, self._free = profile.dumping, free_part(profile)
        self._wheels, self._actuators, self._observer = wheels, actuators, observer
        self._inverse_inertia = Mat3(profile.inertia_kg_m2).inverse()
        self._damping_s = profile.control.damping_time_s
        self._time_s = max(profile.dumping.time_s, _LAGS * actuators.longest_lag_s)
        self._least_impulse_nms = max(
            (
                math.hypot(*each.torque_nm)
                * each.least_drive**2
                * (each.least_pulse_s + 1 / profile.rate_hz)
                for each in profile.actuators.values()
                if each.torque_nm
            ),
            default=0.0,
        )
        orbit_s = math.tau / profile.orbit.mean_motion_rad_s if profile.orbit else 0.0
        self._patience_s = max(
            _PATIENCE_S, _PATIENCE_TIMES * self._time_s, orbit_s * profile.has_rods
        )
        self._least_nms, self._gained_s = math.inf, 0.0

    def update(self, events: list[Event], *, allowed: bool, keep_empty: bool) -> None:
        """In flight. With `keep_empty`, it starts long before a wheel is filling."""
        settings, before, momentum = self._settings, self.active, self._momentum_nms()
        start = (
            min(2 * settings.stop_share, settings.start_share)
            if keep_empty
            else settings.start_share
        )
        share = self._share(momentum)
        self.active = allowed and (before or share > start)
        if self.active:
            reach = self._actuators.reachable(-momentum)
            helps = before or self._share(momentum + reach) < _GAIN * share
            self.active = helps and self._share(reach) > settings.stop_share
        self.torque_nm = self._opposable(momentum * (-1 / self._time_s)) if self.active else ZERO
        if self.active != before:
            name = "dumping" if self.active else "dumped"
            events.append(Event("info", name, f"the wheels hold {share:.0%} of their limit"))

    def start_emptying(self, now_s: float) -> None:
        self._least_nms, self._gained_s, self.active = math.inf, now_s, True

    def empty(self, now_s: float) -> bool:
        """For a spindown. True once the table is nearly still, and no more can be dumped."""
        momentum = self._momentum_nms()
        if abs(momentum) < self._least_nms - min(abs(momentum) * (1 - _GAIN), self._step_nms):
            self._least_nms, self._gained_s = abs(momentum), now_s
        rate_rad_s = abs(self._inverse_inertia @ momentum)
        stalled = self.gains_nothing(now_s) and self._share(momentum) < 2 * _EMPTY_SHARE
        least = rate_rad_s < _EMPTY_RATE_RAD_S or stalled or abs(momentum) < self._least_impulse_nms
        if self.active and least and self._is_settled():
            self.active, turns = False, rate_rad_s > _AT_REST_RAD_S
            self.left_rad_s = self._wheels.allocation.speeds(momentum) if turns else ()
        wanted = momentum * (-1 / self._time_s) - self._observer.mean_outside_torque_nm
        self.torque_nm = self._opposable(wanted) if self.active else ZERO
        return not self.active and self._actuators.are_quiet

    def gains_nothing(self, now_s: float) -> bool:
        return now_s - self._gained_s > self._patience_s

    @property
    def _step_nms(self) -> float:
        spec = self._wheels.allocation.specs[0]
        return _EMPTY_SHARE * spec.inertia_kg_m2 * spec.speed_limit_rad_s

    def _momentum_nms(self) -> Vec3:
        wheels = self._wheels
        idle = [0.0 if wheel.driven else wheel.speed_rad_s for wheel in wheels.wheels]
        return (self._observer.momentum - wheels.allocation.momentum(idle)) * self._free

    def _share(self, momentum_nms: Vec3) -> float:
        """Of the fullest wheel's limit."""
        pairs = zip(self._wheels.allocation.speeds(momentum_nms), self._wheels.wheels, strict=True)
        return max([abs(speed) / wheel.limit_rad_s for speed, wheel in pairs])

    def _is_settled(self) -> bool:
        """A slew has no momentum in all, since the wheels hold the opposite of the body's.

        Damping leaves the table creeping under an outside torque, and that does not count.
        """
        creep_nms = self._observer.mean_outside_torque_nm * self._damping_s
        body_nms = (self._observer.momentum - self._wheels.momentum - creep_nms) * self._free
        still = abs(self._inverse_inertia @ body_nms) < _NEARLY_STILL_RAD_S
        return still and self._spare_share() < _EMPTY_SHARE

    def _spare_share(self) -> float:
        """Spare wheels can spin against one another, and so hold no momentum together."""
        allocation, wheels = self._wheels.allocation, self._wheels.wheels
        speeds = [wheel.speed_rad_s * wheel.driven for wheel in wheels]
        rows = zip(speeds, allocation.speeds(allocation.momentum(speeds)), wheels, strict=True)
        return max([abs(speed - needed) / wheel.limit_rad_s for speed, needed, wheel in rows])

    def _opposable(self, torque_nm: Vec3) -> Vec3:
        return self._wheels.allocation.scaled_to(torque_nm, self._settings.torque_share)
