"""The magnetic field for the rods, which is read only while they cannot spoil it.

The rods run in cycles. Each ends with a pause, in which their current dies away and the
magnetometer is read for one tick. Between readings the gyro carries the field along.
"""

import math

from simsat.flight.algebra import ZERO, Quaternion, Vec3
from simsat.settings.profile import Profile

_LATENCY_S, _LAGS = 0.05, 7  # Until a rod is within a thousandth of off.
_LONGEST_CYCLE_S, _CYCLE_RAD, _LEAST_DUTY = 1.0, 0.5, 0.5
_TURN_SHARE = 0.3  # Of the turn since the last reading, for hard iron that nobody has measured.
_ACCEPTED_AFTER_S = 15.0
_TESLA_PER_UT = 1e-6


class RodField:
    def __init__(self, profile: Profile) -> None:
        self.field_t = ZERO
        """In body axes. Zero until it has been read."""
        self.change_t_s = ZERO
        """dB/dt over the last whole cycle, from the readings alone."""
        self.spoiled = False
        """A rod may be in this tick's reading."""
        self.disturbed_s = 0.0
        """For so long the readings have differed from what the gyro expects."""
        lag_s = max(each.lag_s for each in profile.actuators.values() if each.kind == "rod")
        self._settling_s = _LATENCY_S + _LAGS * lag_s
        pause_ticks = math.ceil(self._settling_s * profile.rate_hz - 1e-6) + 1
        cycle_s = min(_LONGEST_CYCLE_S, _CYCLE_RAD / profile.monitors.body_rate_rad_s.threshold)
        self._cycle_ticks = max(round(cycle_s * profile.rate_hz), round(pause_ticks / _LEAST_DUTY))
        self._on_ticks = self._cycle_ticks - pause_ticks
        self.duty = self._on_ticks / self._cycle_ticks
        self._hard_iron_ut = Vec3(*profile.attitude.hard_iron_ut)
        self._tolerance = profile.attitude.field_tolerance
        self._phase, self._off_s = 0, math.inf
        self._turned_rad = self._cycle_s = 0.0
        self._cycle_start_t: Vec3 | None = None

    @property
    def rods_may_run(self) -> bool:
        return self._phase < self._on_ticks and not self.disturbed_s

    def advance(self, dt_s: float, *, rods_were_on: bool) -> None:
        self.spoiled = rods_were_on or self._off_s < self._settling_s - 1e-6
        self._off_s = 0.0 if rods_were_on else self._off_s + dt_s
        self._phase = (self._phase + 1) % self._cycle_ticks

    def observe(self, reading_ut: Vec3 | None, rate_rad_s: Vec3, dt_s: float) -> None:
        """`reading_ut` is None if this tick has none that is clean."""
        self.field_t = Quaternion.from_rotation(rate_rad_s * -dt_s).rotate(self.field_t)
        self._turned_rad += abs(rate_rad_s) * dt_s
        self._cycle_s += dt_s
        read_t = None
        if reading_ut is not None:
            read_t = self._accept((reading_ut - self._hard_iron_ut) * _TESLA_PER_UT, dt_s)
        if self._phase == 0:
            start_t, self._cycle_start_t = self._cycle_start_t, read_t
            self.change_t_s = ZERO
            if start_t is not None and read_t is not None:
                self.change_t_s = (read_t - start_t) * (1 / self._cycle_s)
            self._cycle_s = 0.0

    def _accept(self, read_t: Vec3, dt_s: float) -> Vec3 | None:
        """A jump may be a rod that is stuck on. One that lasts is taken for a new field."""
        allowed_t = (self._tolerance + _TURN_SHARE * min(self._turned_rad, 1.0)) * abs(self.field_t)
        jumped = self.field_t != ZERO and abs(read_t - self.field_t) > allowed_t
        if jumped and self.disturbed_s < _ACCEPTED_AFTER_S:
            self.disturbed_s += dt_s
            return None
        self.field_t, self.disturbed_s, self._turned_rad = read_t, 0.0, 0.0
        return read_t
