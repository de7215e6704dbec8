"""Whether the body is at rest. It is said to be only on the word of a live gyro."""

import math

from simsat.flight.algebra import ZERO, Mat3, Vec3
from simsat.flight.frame import Rest
from simsat.flight.navigation.navigator import Navigation
from simsat.settings.profile import Profile

AT_REST_DEG_S = 0.08

_AT_REST_RAD_S = math.radians(AT_REST_DEG_S)
_ALLOWED_BIAS_RAD_S = math.radians(10 / 3600)  # A gyro whose bias is less sure must read lower.
_LEAST_LIMIT_RAD_S = math.radians(0.02)
_SMOOTHING_TIME_S = 0.1
_QUIET_FOR_S = 0.3
_TICKS_UNSEEN = 2  # The gyro has not yet seen what the last two commands will do.


class RestDetector:
    def __init__(self, profile: Profile, navigation: Navigation) -> None:
        self.rate_rad_s = ZERO
        """Lightly smoothed."""
        self._navigation = navigation
        self._inverse_inertia = Mat3(profile.inertia_kg_m2).inverse()
        self._period_s = 1 / profile.rate_hz
        self._smoothing = min(self._period_s / _SMOOTHING_TIME_S, 1.0)
        lag_ticks = 1 / self._smoothing - 1
        self._unseen_s = (_TICKS_UNSEEN + lag_ticks) * self._period_s
        self._quiet_s, self._limit_rad_s = 0.0, _AT_REST_RAD_S

    @property
    def can_tell(self) -> bool:
        """False while a turning table could read as still: by the gyro's bias, or its scale."""
        return self._limit_rad_s >= _LEAST_LIMIT_RAD_S

    @property
    def too_close_to_call(self) -> bool:
        """The rate reads above the limit, but by no more than noise might add."""
        excess_rad_s = abs(self.rate_rad_s) - self._limit_rad_s
        return self._navigation.valid and 0 < excess_rad_s <= self._navigation.noise_rad_s

    def update(self, dt_s: float, gyro_share: float = 1.0) -> None:
        """The gyro may show as little as `gyro_share` of the true rate."""
        navigation, share = self._navigation, self._smoothing
        self.rate_rad_s = self.rate_rad_s.plus(navigation.rate_rad_s - self.rate_rad_s, share)
        margin_rad_s = navigation.filter.bias_sigma_rad_s - _ALLOWED_BIAS_RAD_S
        self._limit_rad_s = gyro_share * (_AT_REST_RAD_S - max(margin_rad_s, 0.0))
        quiet = navigation.valid and abs(self.rate_rad_s) <= self._limit_rad_s and self.can_tell
        if dt_s > _QUIET_FOR_S:  # The mean over a stall does not tell how it ended.
            self._quiet_s = 0.0
        self._quiet_s = self._quiet_s + self._period_s if quiet else 0.0

    def start_over(self) -> None:
        """The table may just have been set moving, so its stillness so far shows nothing."""
        self._quiet_s = min(self._quiet_s, self._period_s)

    def ends_within_a_tick(self, torque_nm: Vec3) -> bool:
        """Whether the body is at rest, but would be moving after one tick of this torque."""
        coming = self.rate_rad_s.plus(self._inverse_inertia @ torque_nm, self._period_s)
        return self.state() == "at_rest" and abs(coming) > self._limit_rad_s

    def state(self, torque_nm: Vec3 = ZERO) -> Rest:
        """As the body will be once the wheels have exerted this last torque."""
        if not self._navigation.valid:
            return "unknown"
        if not self._quiet_s:
            may_be_still = not self.can_tell and abs(self.rate_rad_s) <= _AT_REST_RAD_S
            return "unknown" if may_be_still else "moving"
        coming = self.rate_rad_s.plus(self._inverse_inertia @ torque_nm, self._unseen_s)
        if abs(coming) > self._limit_rad_s:
            return "moving"
        return "at_rest" if self._quiet_s >= _QUIET_FOR_S else "unknown"
