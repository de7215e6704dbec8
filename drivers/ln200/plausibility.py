"""Tells real samples from corrupt ones, for packets that carry no checksum."""

from collections.abc import Iterable, Sequence
from math import dist, hypot, sqrt
from typing import Final

from drivers.ln200.sample import Sample, Scale

# Accelerometer noise is 3.4 % of 1 g a packet.
_FORCE_TOLERANCE_G = 0.35
_MEAN_FORCE_TOLERANCE_G = 0.10
_FORCE_JUMP_G = 0.5

# A rate may jump by 5 counts (quantisation, and full wheel torque) plus 3.5 times the recent
# rms jump. The gate is therefore tight on a quiet table and still passes vibration.
_JUMP_FLOOR_SQUARED: Final = 5.0**2
_JUMP_RATIO_SQUARED: Final = 3.5**2
_NOISE_GAIN: Final = 1 / 64
_FIRST_NOISE_SQUARED = 100.0

_Words = tuple[float, ...]  # Compiled, floats multiply far faster than negative integers do.


class Plausibility:
    """Accepts a sample that feels about its weight and continues from the last accepted one."""

    def __init__(self, scale: Scale) -> None:
        self._one_g = one_g = scale.one_g_counts
        self._weight_g = weight = scale.weight_g
        self._most_rate = scale.max_rate_counts
        least_force = (weight - _FORCE_TOLERANCE_G) * one_g
        most_force = (weight + _FORCE_TOLERANCE_G) * one_g
        limits = least_force, most_force, _FORCE_JUMP_G * one_g, self._most_rate
        self._squared_limits = [limit * abs(limit) for limit in limits]
        self._noise_squared = _FIRST_NOISE_SQUARED
        self._slack = 1.0
        self.bad_in_a_row = 0
        self.last: Sample | None = None

    def sift(
        self, samples: Iterable[Sample | None], most_bad: int | None = None
    ) -> list[Sample | None]:
        """The samples, with `None` for each that is refused. Stops at `most_bad` in a row."""
        # This runs 400 times a second of flight or replay, so its state is kept in locals.
        least_force, most_force, most_force_jump, most_rate = self._squared_limits
        last, noise, slack, bad = self.last, self._noise_squared, self._slack, self.bad_in_a_row
        sifted: list[Sample | None] = []
        for sample in samples:
            if sample is not None:
                now: _Words = sample
                fx, fy, fz, wx, wy, wz, _ = now
                force, rate = fx * fx + fy * fy + fz * fz, wx * wx + wy * wy + wz * wz
                if least_force < force < most_force and rate <= most_rate:
                    before: _Words = last or sample
                    ax, ay, az, p, q, r, _ = before
                    ax, ay, az = fx - ax, fy - ay, fz - az
                    p, q, r = wx - p, wy - q, wz - r
                    force_jump, rate_jump = ax * ax + ay * ay + az * az, sqrt(p * p + q * q + r * r)
                    power, widening = rate_jump * rate_jump, slack * slack
                    gate = _JUMP_FLOOR_SQUARED + _JUMP_RATIO_SQUARED * noise
                    if power <= widening * gate and force_jump <= widening * most_force_jump:
                        if force_jump:  # A repeated packet says nothing of the noise.
                            noise += _NOISE_GAIN * (power - noise)
                        last, slack, bad = sample, 1.0, 0
                        sifted.append(sample)
                        continue
                    slack *= 2  # So a real knock is followed in a few packets.
            sifted.append(None)
            bad += 1
            if bad == most_bad:
                break
        self.last, self._noise_squared, self._slack, self.bad_in_a_row = last, noise, slack, bad
        return sifted

    def could_be_aligned(self, samples: Sequence[Sample]) -> bool:
        """The stricter test for locking on: a whole stretch must read as a steady 1 g."""
        force = [sum([sample[axis] for sample in samples]) / len(samples) for axis in range(3)]
        return abs(hypot(*force) / self._one_g - self._weight_g) < _MEAN_FORCE_TOLERANCE_G and all(
            dist(sample[:3], force) < _FORCE_TOLERANCE_G * self._one_g
            and hypot(*sample[3:6]) <= self._most_rate
            for sample in samples
        )
