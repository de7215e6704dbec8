"""Tells real samples from corrupt ones, for packets that carry no checksum."""

from collections.abc import Sequence
from math import dist, hypot

from drivers.ln200.sample import Sample, Scale

# Accelerometer noise is 3.4 % of 1 g a packet.
_FORCE_TOLERANCE_G = 0.35
_MEAN_FORCE_TOLERANCE_G = 0.10
_FORCE_JUMP_G = 0.5

# A rate may jump by 5 counts (quantisation, and full wheel torque) plus 3.5 times the recent
# rms jump. The gate is therefore tight on a quiet table and still passes vibration.
_JUMP_FLOOR_SQUARED = 5.0**2
_JUMP_RATIO_SQUARED = 3.5**2
_NOISE_GAIN = 1 / 64
_FIRST_NOISE_SQUARED = 100.0


class Plausibility:
    """Accepts a sample that feels about 1 g and continues from the last accepted one."""

    def __init__(self, scale: Scale) -> None:
        self._one_g = one_g = scale.one_g_counts
        self._min_force_squared = round(((1 - _FORCE_TOLERANCE_G) * one_g) ** 2)
        self._max_force_squared = round(((1 + _FORCE_TOLERANCE_G) * one_g) ** 2)
        self._force_jump_squared = round((_FORCE_JUMP_G * one_g) ** 2)
        self._max_rate_squared = round(scale.max_rate_counts**2)
        self._noise_squared = _FIRST_NOISE_SQUARED
        self._slack = 1
        self.last: Sample | None = None

    def accept(self, sample: Sample) -> bool:
        fx, fy, fz, wx, wy, wz, _ = sample
        if not self._min_force_squared < fx * fx + fy * fy + fz * fz < self._max_force_squared:
            return False
        if wx * wx + wy * wy + wz * wz > self._max_rate_squared:
            return False
        last_fx, last_fy, last_fz, last_wx, last_wy, last_wz, _ = self.last or sample
        fx, fy, fz = fx - last_fx, fy - last_fy, fz - last_fz
        wx, wy, wz = wx - last_wx, wy - last_wy, wz - last_wz
        force_jump, rate_jump = fx * fx + fy * fy + fz * fz, float(wx * wx + wy * wy + wz * wz)
        slack, noise = self._slack, self._noise_squared
        if (
            rate_jump > slack * (_JUMP_FLOOR_SQUARED + _JUMP_RATIO_SQUARED * noise)
            or force_jump > slack * self._force_jump_squared
        ):
            # Each refusal doubles the gate, so a real knock is followed within a few packets.
            self._slack = 4 * slack
            return False
        if force_jump:  # A repeated packet says nothing of the noise.
            self._noise_squared = noise + _NOISE_GAIN * (rate_jump - noise)
        self._slack, self.last = 1, sample
        return True

    def could_be_aligned(self, samples: Sequence[Sample]) -> bool:
        """The stricter test for locking on: a whole stretch must read as a steady 1 g."""
        force = [sum(sample[axis] for sample in samples) / len(samples) for axis in range(3)]
        return abs(hypot(*force) / self._one_g - 1) < _MEAN_FORCE_TOLERANCE_G and all(
            dist(sample[:3], force) < _FORCE_TOLERANCE_G * self._one_g
            and hypot(*sample[3:6]) ** 2 <= self._max_rate_squared
            for sample in samples
        )
