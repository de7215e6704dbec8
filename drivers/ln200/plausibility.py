"""Tells real samples from corrupt ones, for packets that carry no checksum."""

from collections.abc import Iterable, Sequence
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
    """Accepts a sample that feels about its weight and continues from the last accepted one."""

    def __init__(self, scale: Scale) -> None:
        self._one_g = one_g = scale.one_g_counts
        self._weight_g = weight = scale.weight_g
        self._least_force = (weight - _FORCE_TOLERANCE_G) * one_g
        self._most_force = (weight + _FORCE_TOLERANCE_G) * one_g
        self._most_force_jump = _FORCE_JUMP_G * one_g
        self._most_rate = scale.max_rate_counts
        self._noise_squared = _FIRST_NOISE_SQUARED
        self._slack = 1.0
        self.bad_in_a_row = 0
        self.last: Sample | None = None

    def sift(
        self, samples: Iterable[Sample | None], most_bad: int | None = None
    ) -> list[Sample | None]:
        """The samples, with `None` for each that is refused. Stops at `most_bad` in a row."""
        # This runs 400 times a second of flight or replay, so its state is kept in locals.
        least_force, most_force = self._least_force, self._most_force
        most_force_jump, most_rate = self._most_force_jump, self._most_rate
        last, noise, slack, bad = self.last, self._noise_squared, self._slack, self.bad_in_a_row
        sifted: list[Sample | None] = []
        for sample in samples:
            if sample is not None:
                fx, fy, fz, wx, wy, wz, _ = sample
                if least_force < hypot(fx, fy, fz) < most_force and hypot(wx, wy, wz) <= most_rate:
                    last_fx, last_fy, last_fz, last_wx, last_wy, last_wz, _ = last or sample
                    force_jump = hypot(fx - last_fx, fy - last_fy, fz - last_fz)
                    rate_jump = hypot(wx - last_wx, wy - last_wy, wz - last_wz)
                    power = rate_jump * rate_jump
                    gate = _JUMP_FLOOR_SQUARED + _JUMP_RATIO_SQUARED * noise
                    if power <= slack * slack * gate and force_jump <= slack * most_force_jump:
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
