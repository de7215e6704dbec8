"""The LN-200's sensing: true motion in, noisy counts out."""

import math
import struct
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hil.body import GRAVITY_M_S2, RigidBody
from hil.framing import Counts
from hil.scenario import Gyro, Vector

_NOISE_BLOCK = 4096
_ENDS = struct.Struct("24d")  # The totals and their slopes, at the start of a step and at its end.


class InertialSensor:
    """Its accelerometers feel gravity and, away from the bearing's centre, ω' × r + ω × (ω × r).

    It quantises the running totals of velocity and angle and reports their differences, which is
    why each count carries its remainder into the next packet.
    """

    def __init__(self, gyro: Gyro, body: RigidBody, random: np.random.Generator) -> None:
        self.period_ns = round(1e9 / gyro.packet_rate_hz / (1 + gyro.clock_error_ppm / 1e6))
        self._gyro, self._body, self._random = gyro, body, random
        self._next_ns = int(random.integers(1, self.period_ns))
        self._now_ns = 0

        axes = np.array(gyro.axes).T
        self._to_counts = np.zeros((6, 6))
        self._to_counts[:3, :3] = axes * (-GRAVITY_M_S2 / gyro.velocity_m_s_per_count)
        self._to_counts[3:, 3:] = gyro.rate_axes.T / gyro.angle_rad_per_count
        self._totals: tuple[float, ...] = (0.0, 0.0, 0.0, *body.turned_rad)
        self._slopes: tuple[float, ...] = (*body.down, *body.rate_rad_s)
        before_s = (self._next_ns - self.period_ns) / 1e9
        self._counted = np.floor([np.array(self._slopes) * before_s @ self._to_counts])
        """A row a packet: the totals in counts up to `_sent`, and after it only their noise."""
        self._sent = 0
        self._walk = np.zeros(6)
        self._packed_ends = bytearray(_ENDS.size)
        self._ends = np.frombuffer(self._packed_ends).reshape(4, 6)
        self._off_centre = any(gyro.position_m)

    def sample(self, time_ns: int) -> tuple[int, Counts]:
        """The packets of the step that the body has just made, and the time of the first."""
        step_ns, body = time_ns - self._now_ns, self._body
        half_s, totals, slopes = step_ns / 2e9, self._totals, self._slopes
        down = body.down
        self._slopes = down + body.rate_rad_s
        self._totals = (
            totals[0] + half_s * (slopes[0] + down[0]),
            totals[1] + half_s * (slopes[1] + down[1]),
            totals[2] + half_s * (slopes[2] + down[2]),
            *body.turned_rad,
        )
        end_slopes: tuple[float, ...] = self._slopes
        if self._off_centre:
            x, y, z = self._lever_arm(slopes[3:], body.rate_rad_s, 2 * half_s)
            slopes, end_slopes = [
                (s[0] + x, s[1] + y, s[2] + z, *s[3:]) for s in (slopes, end_slopes)
            ]
            a, b, c, *turned = self._totals
            self._totals = (a + 2 * half_s * x, b + 2 * half_s * y, c + 2 * half_s * z, *turned)
        first_ns = self._next_ns
        weights = _hermite(first_ns - self._now_ns, self.period_ns, step_ns)
        count, self._now_ns = len(weights), time_ns
        self._next_ns += count * self.period_ns

        if self._sent + count >= len(self._counted):
            self._draw_noise()
        last, self._sent = self._sent, self._sent + count
        _ENDS.pack_into(self._packed_ends, 0, *totals, *slopes, *self._totals, *end_slopes)
        counted = self._counted[last + 1 : last + 1 + count]
        np.floor(counted + weights.dot(self._ends).dot(self._to_counts), counted)
        return first_ns, (counted - self._counted[last : last + count]).astype(np.int64)

    def _lever_arm(self, start: Sequence[float], end: Sequence[float], step_s: float) -> Vector:
        """The sensor's mean acceleration over a step, as the tilt of `down` that it looks like."""
        x, y, z = self._gyro.position_m
        a, b, c = (
            (end[0] - start[0]) / step_s,
            (end[1] - start[1]) / step_s,
            (end[2] - start[2]) / step_s,
        )
        p, q, r = (end[0] + start[0]) / 2, (end[1] + start[1]) / 2, (end[2] + start[2]) / 2
        along, square = p * x + q * y + r * z, p * p + q * q + r * r
        return (
            -(b * z - c * y + p * along - x * square) / GRAVITY_M_S2,
            -(c * x - a * z + q * along - y * square) / GRAVITY_M_S2,
            -(a * y - b * x + r * along - z * square) / GRAVITY_M_S2,
        )

    def _draw_noise(self) -> None:
        """What noise will have added to the running totals by each of many more packets."""
        gyro, period_s = self._gyro, self.period_ns / 1e9
        walk_rad = math.radians(gyro.random_walk_deg_sqrt_h) / 60 * math.sqrt(period_s)
        bias_rad = np.radians(gyro.bias_deg_h) / 3600 * period_s
        # White noise in angle: two draws make each packet's rate, and cancel in any sum.
        shake_rad = gyro.vibration_rad_s * period_s / math.sqrt(2)

        draws = self._random.standard_normal((_NOISE_BLOCK, 9))
        accel = draws[:, :3] * gyro.accel_noise_counts
        angle = (draws[:, 3:6] * walk_rad + bias_rad) / gyro.angle_rad_per_count
        block = self._walk + np.cumsum(np.hstack([accel, angle]), axis=0)
        self._walk = block[-1].copy()
        block[:, 3:] += draws[:, 6:] * (shake_rad / gyro.angle_rad_per_count)
        self._counted, self._sent = np.vstack([self._counted[self._sent :], block]), 0


@lru_cache(maxsize=16)
def _hermite(first_ns: int, period_ns: int, step_ns: int) -> NDArray[np.float64]:
    """Weights that place a cubic through a step's end values and slopes at each packet's time."""
    s = np.arange(first_ns, step_ns + 1, period_ns) / step_ns
    step_s, r = step_ns / 1e9, 1 - s
    return np.column_stack(
        [(1 + 2 * s) * r * r, s * r * r * step_s, (1 + 2 * r) * s * s, -r * s * s * step_s]
    )
