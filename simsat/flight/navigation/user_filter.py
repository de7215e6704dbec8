"""Runs a user's attitude filter beside the built-in one.

The law steers by the user's estimate, and the recording holds it. The monitors and safe mode keep
the built-in one, so a filter that is wrong cannot hide the pedestal. One that fails is dropped for
the rest of the run, since its state can no longer be trusted.
"""

import math
from collections.abc import Callable, Iterable
from typing import Protocol

from simsat.flight.algebra import Quaternion, Vec3
from simsat.flight.commands import RefusedError
from simsat.flight.navigation.measurement import Measurement as Measurement
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.signals import unlogged
from simsat.flight.user_calls import FAILURES, UserCalls, describe_failure
from simsat.settings.profile import Profile


class Filter(Protocol):
    def attitude(self, now: Measurement, /) -> Iterable[float]:
        """A quaternion, scalar first, that takes body axes into the room's, whose z is down."""


FilterFactory = Callable[[Profile], Filter]


class UserFilter:
    def __init__(
        self, profile: Profile, make_filter: FilterFactory, navigation: Navigation, calls: UserCalls
    ) -> None:
        self.attitude, self.euler_rad, self.rate_rad_s = Quaternion(), Vec3(), Vec3()
        self.failure = ""
        self._navigation, self._calls = navigation, calls
        self._to_first_heading = Quaternion()
        try:
            self._filter = make_filter(profile)
        except FAILURES as error:
            cause = describe_failure(error)
            raise RefusedError(f"the attitude filter cannot be built: {cause}") from error

    def update(self, now_s: float, dt_s: float, log: Callable[..., None] = unlogged) -> None:
        """The filter's first call comes with the gyro's first reading."""
        navigation = self._navigation
        self.attitude, self.rate_rad_s = navigation.attitude, navigation.rate_rad_s
        if navigation.filter.aligned_s and not self.failure:
            gyro = navigation.frame()
            now = Measurement(gyro.rate_rad_s, gyro.accel_m_s2, dt_s, now_s, gyro.field_ut, log)
            if not gyro.valid:
                now = Measurement(navigation.expected_reading_rad_s, None, dt_s, now_s, None, log)
            try:
                attitude = self._calls.call("attitude", self._ask, now)
                self.attitude = self._to_first_heading * attitude
            except FAILURES as error:
                self.failure = describe_failure(error)
        self.euler_rad = self.attitude.euler()

    def zero_yaw(self) -> None:
        self._to_first_heading = Quaternion.from_euler(0.0, 0.0, -self.euler_rad.z)
        self.attitude = self._to_first_heading * self.attitude
        self.euler_rad = self.attitude.euler()

    def _ask(self, now: Measurement) -> Quaternion:
        returned = self._filter.attitude(now)
        try:
            w, x, y, z = map(float, returned)
        except (TypeError, ValueError):
            raise TypeError(f"`attitude` must return four numbers, not {returned!r:.80}") from None
        if not 0.5 < math.hypot(w, x, y, z) < 2:
            raise ArithmeticError(f"{w}, {x}, {y}, {z} is no unit quaternion")
        return Quaternion(w, x, y, z).normalized()
