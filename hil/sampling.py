"""A MEMS unit's sensing: rates, specific force and the magnetic field, sampled as numbers."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hil.body import GRAVITY_M_S2, RigidBody
from hil.room import MagneticField
from hil.scenario import Gyro
from hil.vectors import cross, plus

Sample = list[float]
"""Rate x, y, z in rad/s, specific force in m/s² and field in µT, all in the sensor's axes."""


class MemsSensor:
    """Each rate is the mean over `window_s`. The rest are taken at the sample's middle."""

    def __init__(
        self, gyro: Gyro, body: RigidBody, field: MagneticField, random: np.random.Generator
    ) -> None:
        self._gyro, self._body, self._field, self._random = gyro, body, field, random
        self._to_sensor = np.kron(np.eye(3), np.transpose(gyro.axes))
        self._to_sensor[:3, :3] = gyro.rate_axes.T
        self._bias = np.concatenate(
            [np.radians(gyro.bias_deg_h) / 3600, [0] * 3, gyro.hard_iron_ut]
        )
        self._now_s, self._before = 0.0, self._state()
        self._shaken_rad = np.zeros(3)
        self.window_s = math.inf
        """It reaches back no further than to the last sample."""
        self.restart(gyro.packet_rate_hz)

    def restart(self, rate_hz: float) -> None:
        """Sample at this rate from now on, in any phase."""
        ago_s = self._random.random() / rate_hz
        self._rate_hz, self._last_s = rate_hz, self._now_s - ago_s
        self._last_turned_rad = self._before[:3] - self._before[3:6] * ago_s

    def samples(self, time_s: float) -> Iterator[tuple[float, Sample]]:
        """Those of the step that the body has just made, each with its time."""
        period_s = 1 / self._rate_hz / (1 + self._gyro.clock_error_ppm / 1e6)
        start_s, step_s, before = self._now_s, time_s - self._now_s, self._before
        self._now_s, self._before = time_s, self._state()
        count = int((time_s - self._last_s) / period_s)
        if not count:
            return iter(())
        times_s = self._last_s + period_s * np.arange(1, count + 1)
        self._last_s = float(times_s[-1])
        share = (times_s[:, None] - start_s) / step_s
        turned = _cubic(before[:6], self._before[:6], share, step_s)
        rate = np.diff(turned, axis=0, prepend=[self._last_turned_rad]) / period_s
        self._last_turned_rad = turned[-1]
        if self._window_share < 1:
            earlier = _cubic(before[:6], self._before[:6], share - self.window_s / step_s, step_s)
            rate = (turned - earlier) / self.window_s
        slow = before[6:] + (self._before[6:] - before[6:]) * (share - period_s / step_s / 2)
        if any(self._gyro.position_m):
            r, w = self._gyro.position_m, before[3:6].tolist()
            change = ((self._before[3:6] - before[3:6]) / step_s).tolist()
            slow[:, :3] += np.add(cross(change, r), cross(w, cross(w, r)))
        values = np.hstack([rate, slow]) @ self._to_sensor + self._errors(count, period_s)
        return zip(times_s.tolist(), values.tolist(), strict=True)

    @property
    def _window_share(self) -> float:
        return min(round(self.window_s * self._rate_hz, 9), 1.0)

    def _state(self) -> NDArray[np.float64]:
        body = self._body
        x, y, z = body.down
        force = -GRAVITY_M_S2 * x, -GRAVITY_M_S2 * y, -GRAVITY_M_S2 * z
        field = plus(body.in_body(self._field.in_room_ut), self._field.on_board_ut)
        return np.array(body.turned_rad + body.rate_rad_s + force + field)

    def _errors(self, count: int, period_s: float) -> NDArray[np.float64]:
        gyro, draws = self._gyro, self._random.standard_normal((count, 5, 3))
        white_rad_s = math.radians(gyro.random_walk_deg_sqrt_h) / 60 / math.sqrt(period_s)
        white_rad_s /= math.sqrt(self._window_share)
        walk_rad_s = math.radians(gyro.bias_walk_deg_h_sqrt_s) / 3600 * math.sqrt(count * period_s)
        self._bias[:3] += draws[0, 3] * walk_rad_s
        errors = draws[:, :3] * [[white_rad_s], [gyro.accel_noise_m_s2], [gyro.field_noise_ut]]
        shaken = draws[:, 4] * (gyro.vibration_rad_s / math.sqrt(2))  # White in angle.
        errors[:, 0] += shaken
        errors[1:, 0] -= shaken[:-1]
        errors[0, 0] -= self._shaken_rad
        self._shaken_rad = shaken[-1]
        return np.asarray(errors.reshape(count, 9) + self._bias)


def _cubic(
    start: NDArray[np.float64], end: NDArray[np.float64], s: NDArray[np.float64], step_s: float
) -> NDArray[np.float64]:
    """The angle turned, through each end's angle and rate."""
    r = 1 - s
    weights = np.hstack(
        [(1 + 2 * s) * r * r, s * r * r * step_s, (1 + 2 * r) * s * s, -r * s * s * step_s]
    )
    return np.asarray(weights @ np.concatenate([start, end]).reshape(4, 3))
