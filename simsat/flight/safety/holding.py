"""Judges whether the table is held, as the operator has said that it is.

A held table stays where it was taken hold of, give or take a hand's tremor. A floating one answers
its wheels: the body gains the momentum that they lose, long before it turns fast.
"""

import math

from simsat.flight.algebra import ZERO, Mat3, Quaternion, Vec3
from simsat.flight.navigation.navigator import Navigation
from simsat.settings.profile import Profile

_MEMORY_S = 3.0
_LEAST_PUSH_S = 0.5  # Of one wheel at the spindown's pace. Less is lost in the gyro's noise.
_LARGEST_MISFIT = 0.5
_TREMOR_RAD = math.radians(0.5)


class HoldWatch:
    def __init__(self, profile: Profile, navigation: Navigation) -> None:
        self.turned_rad = 0.0
        """Since the hold began. Zero outside one."""
        self.floats = False
        """The body answers the wheels."""
        self._navigation, self._inertia = navigation, Mat3(profile.inertia_kg_m2)
        wheels = profile.wheels
        self._least_nms = wheels.inertia_kg_m2 * wheels.spindown_rad_s2 * _LEAST_PUSH_S
        self._turn: Quaternion | None = None
        self._recent_body = self._recent_wheels = ZERO

    def is_broken_by(self, fault: str) -> bool:
        """A held table is in no danger, whatever else is wrong, even if it lies on the pedestal."""
        return fault.startswith("table") or (fault == "pitch" and self.turned_rad > _TREMOR_RAD)

    def update(self, wheel_momentum: Vec3, dt_s: float, *, should_be_held: bool) -> None:
        if not should_be_held:
            self._turn, self.turned_rad, self.floats = None, 0.0, False
            return
        rate = self._navigation.rate_rad_s
        body = self._inertia @ rate
        if self._turn is None:
            self._turn, self._recent_body, self._recent_wheels = Quaternion(), body, wheel_momentum
        # From the rate, since the attitude moves whenever the filter finds the vertical afresh.
        self._turn *= Quaternion.from_rotation(rate * dt_s)
        self.turned_rad = abs(self._turn.small_rotation())

        # Turning moves stored momentum from axis to axis, and the body answers that too.
        self._recent_wheels = self._recent_wheels.plus(rate.cross(body + wheel_momentum), -dt_s)
        gained, pushed = body - self._recent_body, self._recent_wheels - wheel_momentum
        if not self._navigation.outage_s:
            size = abs(pushed)
            self.floats = size > self._least_nms and abs(gained - pushed) < _LARGEST_MISFIT * size
            share = min(dt_s / _MEMORY_S, 1.0)
            self._recent_body = self._recent_body.plus(gained, share)
            self._recent_wheels = self._recent_wheels.plus(pushed, -share)
