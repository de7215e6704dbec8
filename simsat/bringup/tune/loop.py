"""One axis's sampled loop, as it is flown, and its margins.

Each tick of length T, the torque u steps the wheel's commanded speed by -u T / Jw. After a delay
the motor ramps to it, and the servo follows. For a step that is made at once, the body's angle is

    θ(t) = (u T / J) (t - g(t)),  where g is the impulse response of 1 / (s² + 2 d w s + w²).

Its z-transform with a fraction of a tick's delay is exact (Jury's modified z-transform), and a ramp
is a mean over delays. The gyro gives the mean rate over a tick, (1 - 1/z) θ / T.

The ramp takes no time for a small step and a whole tick for the largest. A margin is the least
over both, and over all the servos that are given.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simsat.measurements.run import Floats
from simsat.settings.profile import Profile

Complexes = NDArray[np.complex128]

LEAST_GAIN_DB = 6.0
LEAST_PHASE_DEG = 45.0
_SLOWEST_RAD_S = 0.002
_POINTS = 900
_RAMP_PARTS = 8


class Servo(NamedTuple):
    frequency_rad_s: float
    damping_ratio: float


class Drive(NamedTuple):
    """All that lies between a torque asked for and the torque given."""

    servo: Servo
    delay_s: float
    ramp_s: float = 0.0


class Gains(NamedTuple):
    kp_nm_rad: float
    kd_nms_rad: float
    observer_rad_s: float = 0.0
    """Of the outside torque's observer, if its estimate is fed back."""


@dataclass(frozen=True)
class Margins:
    """Each is negative if the loop is unstable, and infinite if there is no such crossover."""

    gain_db: float
    phase_deg: float
    phase_crossover_rad_s: float
    gain_crossover_rad_s: float

    @property
    def kept(self) -> bool:
        return self.gain_db >= LEAST_GAIN_DB and self.phase_deg >= LEAST_PHASE_DEG

    @property
    def stable(self) -> bool:
        return self.gain_db > 0 and self.phase_deg > 0


class Loop:
    def __init__(self, inertia_kg_m2: float, tick_s: float, drives: Iterable[Drive]) -> None:
        self._inertia_kg_m2, self._tick_s = inertia_kg_m2, tick_s
        # The last point is a hair past Nyquist, so that a crossing there counts.
        self.frequency_rad_s = np.geomspace(_SLOWEST_RAD_S, 1.000001 * math.pi / tick_s, _POINTS)
        self._z = np.exp(1j * self.frequency_rad_s * tick_s)
        self._angle_per_torque = np.array([self._plant(drive) for drive in drives])
        self._worst_first = list(range(len(self._angle_per_torque)))

    @classmethod
    def of(cls, profile: Profile, axis: int, drives: Iterable[Drive]) -> "Loop":
        """With the shortest and the longest ramp of each drive."""
        tick_s = 1 / profile.rate_hz
        ramped = (drive._replace(ramp_s=ramp_s) for drive in drives for ramp_s in (0.0, tick_s))
        return cls(profile.inertia_kg_m2[axis][axis], tick_s, ramped)

    def response(self, gains: Gains) -> Complexes:
        """The loop's gain, opened at the wheel: a row for each drive."""
        return self._controller(gains) * self._angle_per_torque

    def margins(self, gains: Gains) -> Margins:
        return self._margins(self.response(gains))

    def keeps_margins(self, gains: Gains) -> bool:
        """Quick in a search, since the drive that failed last is tried first."""
        controller, order = self._controller(gains), self._worst_first
        for place, row in enumerate(order):
            if not self._margins(controller * self._angle_per_torque[row, None]).kept:
                order.insert(0, order.pop(place))
                return False
        return True

    def _controller(self, gains: Gains) -> Complexes:
        z, tick_s = self._z, self._tick_s
        difference = 1 - 1 / z
        controller = gains.kp_nm_rad + gains.kd_nms_rad * difference / tick_s
        if gains.observer_rad_s:
            # As in the flight's observer, which takes the wheel's momentum from its commands.
            a, b = math.sqrt(2) * gains.observer_rad_s * tick_s, gains.observer_rad_s**2 * tick_s
            estimate = b * difference / (difference**2 + (a * difference + b * tick_s) / z)
            of_body = estimate * self._inertia_kg_m2 * difference / tick_s
            of_wheel = -estimate * tick_s * (1 / difference - 0.5) / z
            controller = (controller + of_body) / (1 + of_wheel)
        return np.asarray(controller, complex)

    def _margins(self, response: Complexes) -> Margins:
        size = np.abs(response)

        at, phase_rad_s, falling = self._crossings(response, -response.imag)
        # Where the phase rises through -180° above unit gain, it is less gain that is unstable.
        with np.errstate(divide="ignore"):
            gain_db = -20 * np.log10(np.abs(at))
        gain_db = np.where(at.real < 0, np.where(falling, gain_db, np.abs(gain_db)), math.inf)

        at, gain_rad_s, _ = self._crossings(response, size - 1)
        phase_deg = np.degrees(np.angle(-at))
        if (size[:, -1] > 1).any():  # The gain never falls through one.
            phase_deg, gain_rad_s = np.array([-180.0]), self.frequency_rad_s[-1:]
        (least_db, at_db), (least_deg, at_deg) = (
            min(zip(margins.tolist(), where.tolist(), strict=True), default=(math.inf, math.nan))
            for margins, where in ((gain_db, phase_rad_s), (phase_deg, gain_rad_s))
        )
        return Margins(least_db, least_deg, at_db, at_deg)

    def _crossings(
        self, response: Complexes, level: Floats
    ) -> tuple[Complexes, Floats, NDArray[np.bool_]]:
        """Wherever `level` passes zero: the response, the frequency, and whether `level` falls."""
        above = level > 0
        rows, n = np.nonzero(above[:, :-1] != above[:, 1:])
        share = level[rows, n] / (level[rows, n] - level[rows, n + 1])
        at = response[rows, n] * (response[rows, n + 1] / response[rows, n]) ** share
        return at, np.interp(n + share, np.arange(_POINTS), self.frequency_rad_s), above[rows, n]

    def _plant(self, drive: Drive) -> Complexes:
        z, tick_s, (w, d) = self._z, self._tick_s, drive.servo
        root = np.sqrt(complex(d**2 - 1) or 1e-12)
        poles = w * (root - d), w * (-root - d)
        parts = _RAMP_PARTS if drive.ramp_s else 1
        total = np.zeros_like(z)
        for delay_s in drive.delay_s + drive.ramp_s * (np.arange(parts) + 0.5) / parts:
            ticks = math.floor(delay_s / tick_s) + 1
            first_s = ticks * tick_s - delay_s
            rigid = first_s / (z - 1) + tick_s / (z - 1) ** 2
            a, b = (np.exp(p * first_s) / (z - np.exp(p * tick_s)) for p in poles)
            total += z ** (1 - ticks) * (rigid - (a - b) / (poles[0] - poles[1]))
        return np.asarray(total * (tick_s / self._inertia_kg_m2 / parts), complex)
