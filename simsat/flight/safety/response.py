"""How the body answers its wheels. Whatever momentum they lose, a floating body gains:

    Δ(J ω) + ∫ ω × J ω dt  =  -r (Δh + ∫ ω × h dt)  +  ∫ outside torque dt

The *response* r has no unit. It is 1 afloat, 0 restrained and -1 with a reversed wheel. Any other
value is a wrong inertia or gyro scale. Both sides are kept as mean torques, over a short and over a
longer time, and every test of the response is made from those.
"""

import math
from typing import NamedTuple

from msgspec import Struct

from simsat.flight.algebra import ZERO, Mat3, Quaternion, Vec3, diagonal_of, dot, down_in_body
from simsat.settings.profile import Profile

_SAMPLE_S = 0.25
_SHORT_S, _LONG_S = 0.5, 3.0
_VIBRATION_RAD = 7e-6  # One sigma of what it adds to the angle turned in any span.
_SIGMAS = 3.0
_CHANGE_SHARE = 0.05  # Of the wheels' torque. A smaller change shows nothing.
_PROPER_RESPONSE = 0.3
_FADING = 0.72  # A knock that is over keeps two thirds of its short mean at each sample.


class Estimate(NamedTuple):
    value: float
    sigma: float


class Sample(NamedTuple):
    """Means over a quarter of a second, in body axes."""

    rate_rad_s: Vec3
    wheels_nm: Vec3
    down: Vec3
    span_s: float


class Torques(Struct, frozen=True, gc=False):
    """Means over a time, in body axes."""

    body_nm: Vec3 = ZERO
    """What the body's motion shows: the left side above."""
    wheels_nm: Vec3 = ZERO
    """What the wheels exert."""
    down: Vec3 = ZERO
    """The vertical, on which gravity's torque depends."""
    span_s: float = 0.0

    def followed_by(self, later: "Torques", memory_s: float) -> "Torques":
        """The mean of all so far, until `memory_s` is full. From then on the oldest fades."""
        span_s = min(self.span_s + later.span_s, memory_s + later.span_s)
        share = later.span_s / span_s
        return Torques(
            self.body_nm.plus(later.body_nm - self.body_nm, share),
            self.wheels_nm.plus(later.wheels_nm - self.wheels_nm, share),
            self.down.plus(later.down - self.down, share),
            span_s,
        )


class Response:
    def __init__(self, profile: Profile) -> None:
        self._inertia = Mat3(profile.inertia_kg_m2)
        self._free = Vec3(*(float(axis in profile.free_axes) for axis in range(3)))
        self._moments = diagonal_of(profile.inertia_kg_m2)
        self.sample_s = _SAMPLE_S
        self._full_s = max(round(_SAMPLE_S * profile.rate_hz) - 0.5, 0.5) / profile.rate_hz
        walk_rad_s = profile.gyro.random_walk_rad_sqrt_s / math.sqrt(_SAMPLE_S)
        self.rate_sigma_rad_s = math.hypot(walk_rad_s, _VIBRATION_RAD / _SAMPLE_S)
        self.newest = Sample(ZERO, ZERO, ZERO, 0.0)
        self.restart()

    def restart(self) -> None:
        self.short = self.long = self.short_before = Torques()
        self.interrupt()

    def interrupt(self) -> None:
        """This tick's rate or wheel momentum cannot be trusted, so no change across it counts."""
        self._turned_rad = self._stored_nms2 = self._applied_nms2 = ZERO
        self._span_s = 0.0
        self._before: tuple[Vec3, Vec3, Vec3, Vec3, float] | None = None

    def update(
        self,
        rate_rad_s: Vec3,
        stored_nms: Vec3,
        attitude: Quaternion,
        dt_s: float,
        *,
        driven: bool,
        applied_nms: Vec3 = ZERO,
    ) -> bool:
        """Takes one tick. True if that completes a sample, and so renews the means.

        Unless the wheels are `driven` they keep their speed, and only its measurement changes.
        `applied_nms` is the other actuators' impulse so far, whose torque counts as the wheels'.
        """
        self._turned_rad = self._turned_rad.plus(rate_rad_s, dt_s)
        self._stored_nms2 = self._stored_nms2.plus(stored_nms, dt_s)
        if applied_nms is not ZERO:
            self._applied_nms2 = self._applied_nms2.plus(applied_nms, dt_s)
        self._span_s += dt_s
        if (span_s := self._span_s) < self._full_s:
            return False
        rate, stored = self._turned_rad * (1 / span_s), self._stored_nms2 * (1 / span_s)
        before, applied = self._before, self._applied_nms2 * (1 / span_s)
        self.interrupt()
        self._before = rate, stored, applied, down_in_body(attitude), span_s
        if before is None:
            return False

        rate_before, stored_before, applied_before, down, span_before_s = before
        apart_s, turning = (span_s + span_before_s) / 2, (rate + rate_before) * 0.5
        body = turning.cross(self._inertia @ turning)
        body = body.plus(self._inertia @ (rate - rate_before), 1 / apart_s)
        wheels = ((stored + stored_before) * 0.5).cross(turning)
        if driven:
            wheels = wheels.plus(stored - stored_before, -1 / apart_s)
        wheels = wheels.plus(applied - applied_before, 1 / apart_s)
        sample = Torques(body * self._free, wheels * self._free, down, apart_s)
        self.newest = Sample(rate, sample.wheels_nm, down, apart_s)
        self.short_before, self.short = self.short, self.short.followed_by(sample, _SHORT_S)
        self.long = self.long.followed_by(sample, _LONG_S)
        return True

    def noise_rad_s2(self, mean: Torques) -> float:
        """One sigma of what the gyro's noise adds to the body's acceleration in such a mean."""
        return math.sqrt(2) * self.rate_sigma_rad_s / max(mean.span_s, _SAMPLE_S)

    def overall(self, mean: Torques) -> Estimate:
        """r = body · wheels / |wheels|² over such a mean, if no outside torque acts.

        Whatever the body does across the wheels' torque counts as an error.
        """
        body, wheels = mean.body_nm, mean.wheels_nm
        if not (size_nm := abs(wheels)):
            return Estimate(0.0, math.inf)
        value = dot(body, wheels) / size_nm**2
        noise_nm = self.noise_rad_s2(mean) * abs(self._inertia @ wheels) / size_nm
        return Estimate(value, math.hypot(noise_nm, abs(body.plus(wheels, -value))) / size_nm)

    def reversed_nm(self, axis: int, outside: Estimate, outside_before_nm: float) -> float:
        """The torque with which the response about this axis is surely negative just now.

        `outside` is any known torque over the shorter time. An unknown push also sends the body
        against its wheels. But then a *change* in their torque still has its proper effect.
        """
        body, wheels = self.short.body_nm[axis] - outside.value, self.short.wheels_nm[axis]
        fades = abs(self.short.body_nm[axis]) < _FADING * abs(self.short_before.body_nm[axis])
        if body * wheels >= 0.0 or fades:
            return 0.0
        body_change = body - (self.short_before.body_nm[axis] - outside_before_nm)
        change = wheels - self.short_before.wheels_nm[axis]
        if abs(change) > _CHANGE_SHARE * abs(wheels) and body_change / change > _PROPER_RESPONSE:
            return 0.0
        noise_nm = math.hypot(self._moments[axis] * self.noise_rad_s2(self.short), outside.sigma)
        # A restrained table goes neither way.
        seen_nm = min(abs(body), abs(self.short.body_nm[axis]))
        return max(min(seen_nm - _SIGMAS * noise_nm, abs(wheels)), 0.0)
