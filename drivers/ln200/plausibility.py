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
        self._min_force_squared = ((1 - _FORCE_TOLERANCE_G) * one_g) ** 2
        self._max_force_squared = ((1 + _FORCE_TOLERANCE_G) * one_g) ** 2
        self._force_jump_squared = (_FORCE_JUMP_G * one_g) ** 2
        self._max_rate = scale.max_rate_counts
        self._noise_squared = _FIRST_NOISE_SQUARED
        self._slack = 1.0
        self.last: Sample | None = None

    def accept(self, sample: Sample) -> bool:
        fx, fy, fz, wx, wy, wz, _ = sample
        if not self._min_force_squared < fx * fx + fy * fy + fz * fz < self._max_force_squared:
            return False
        if hypot(wx, wy, wz) > self._max_rate:
            return False
        last = self.last
        if last is not None and sample != last:
            force_jump = (fx - last[0]) ** 2 + (fy - last[1]) ** 2 + (fz - last[2]) ** 2
            rate_jump = (wx - last[3]) ** 2 + (wy - last[4]) ** 2 + (wz - last[5]) ** 2
            allowed = _JUMP_FLOOR_SQUARED + _JUMP_RATIO_SQUARED * self._noise_squared
            slack = self._slack
            if rate_jump > slack * allowed or force_jump > slack * self._force_jump_squared:
                # Each refusal doubles the gate, so a real knock is followed within a few packets.
                self._slack = 4 * slack
                return False
            self._noise_squared += _NOISE_GAIN * (rate_jump - self._noise_squared)
        self._slack = 1.0
        self.last = sample
        return True

    def could_be_aligned(self, samples: Sequence[Sample]) -> bool:
        """The stricter test for locking on: a whole stretch must read as a steady 1 g."""
        force = [sum(sample[axis] for sample in samples) / len(samples) for axis in range(3)]
        return abs(hypot(*force) / self._one_g - 1) < _MEAN_FORCE_TOLERANCE_G and all(
            dist(sample[:3], force) < _FORCE_TOLERANCE_G * self._one_g
            and hypot(*sample[3:6]) <= self._max_rate
            for sample in samples
        )
