"""Notices that the table has struck something, such as a stop that the profile does not give.

A table that strikes a stop was tilting away from level, and loses that rate at once. Its wheels
cannot have done that, whatever their sign. Nor can gravity, whose torque changes smoothly.
"""

import math
from collections import deque

from simsat.flight.algebra import ZERO, Mat3, Vec3, dot
from simsat.flight.safety.response import Sample
from simsat.settings.profile import Profile

_BEFORE, _DURING = 3, 3  # Samples of the response.
_SIGMAS = 15.0  # Of one sample's rate. A rate that is carried forward has five times its noise.
_LEAST_TILT_RAD = math.radians(1.0)
_LOST_SHARE = 0.8
_SMOOTH_SHARE = 0.15  # Of the loss. A swing bends by more than this before it turns back.
_LARGEST_RESPONSE, _LARGEST_REVERSED = 8.0, 1.2
_STANDS_S = 5.0


class Collision:
    def __init__(self, profile: Profile) -> None:
        self.rate_rad_s = 0.0
        """The rate that it lost, for some seconds afterwards."""
        self.down = ZERO
        """The vertical when it did."""
        self._inertia = Mat3(profile.inertia_kg_m2)
        self._samples: deque[Sample] = deque(maxlen=_BEFORE + _DURING)
        self._stands_s = 0.0

    def interrupt(self) -> None:
        self._samples.clear()

    def age(self, dt_s: float) -> None:
        self._stands_s -= dt_s
        if self._stands_s <= 0.0:
            self.rate_rad_s = 0.0

    def update(self, sample: Sample, sigma_rad_s: float) -> None:
        """`sigma_rad_s` is the noise of a sample's rate."""
        self._samples.append(sample)
        if len(self._samples) == self._samples.maxlen and not self.rate_rad_s:
            lost_rad_s = self._lost_rad_s()
            if lost_rad_s > _SIGMAS * sigma_rad_s:
                self.rate_rad_s, self.down, self._stands_s = lost_rad_s, sample.down, _STANDS_S

    def _lost_rad_s(self) -> float:
        first, second, last, *during = self._samples
        outward = Vec3(last.down.y, -last.down.x, 0.0)
        if abs(outward) < _LEAST_TILT_RAD or dot(last.rate_rad_s, outward) <= 0.0:
            return 0.0
        way = outward * (1 / abs(outward))
        speed, before, earlier = (dot(each.rate_rad_s, way) for each in (last, second, first))
        expected = speed + _DURING * (speed - before)
        left = dot(during[-1].rate_rad_s, way)
        lost = expected - left
        stopped = min(lost, speed - left) > _LOST_SHARE * speed
        sudden = abs(speed - 2 * before + earlier) < _SMOOTH_SHARE * lost
        if not (stopped and sudden):
            return 0.0
        gained_nms = sum(
            [dot(each.wheels_nm - last.wheels_nm, way) * each.span_s for each in during]
        )
        gained = gained_nms / dot(way, self._inertia @ way)
        explained = max(-_LARGEST_RESPONSE * gained, _LARGEST_REVERSED * gained)
        return speed if lost > explained else 0.0
