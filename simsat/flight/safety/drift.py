"""How far a table can pitch while nothing controls it: after a run, or while the loop stalls."""

import math

from simsat.flight.algebra import ZERO, Vec3
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.braking import REACTION_S
from simsat.settings.profile import Profile

_REMEMBERED_S = 3.0  # Long enough for a banner to be read.


def drift_rad(profile: Profile, rate_rad_s: Vec3, torque_nm: Vec3, time_s: float) -> float:
    """The most that pitch can change in that time, from that rate and under that outside torque.

    Spinning wheels turn a motion about any axis into one in pitch, but do no work. So the bound
    is the pitch rate that would hold all the energy that the body has and gains.
    """
    if profile.bearing == "vertical":
        return 0.0
    roots = Vec3(*(math.sqrt(row[axis]) for axis, row in enumerate(profile.inertia_kg_m2)))
    coasting, pushed = abs(rate_rad_s * roots), abs(torque_nm / roots)
    return (coasting * time_s + pushed * time_s**2 / 2) / min(roots.y, roots.z)


class StallWatch:
    """A table can strike the pedestal and rebound between two ticks, if they are far apart."""

    def __init__(self, profile: Profile, navigation: Navigation) -> None:
        self.pitch_rad = 0.0
        """The largest size that pitch may have had in a stall that has just ended."""
        self._profile, self._navigation = profile, navigation
        self._longest_tick_s = REACTION_S + 1 / profile.rate_hz
        self._euler_rad = self._rate_rad_s = ZERO
        self._forget_at_s = 0.0

    def update(self, now_s: float, dt_s: float) -> None:
        navigation = self._navigation
        if now_s > self._forget_at_s:
            self.pitch_rad = 0.0
        if dt_s > self._longest_tick_s:
            rates = self._rate_rad_s, navigation.rate_rad_s, navigation.newest_rate_rad_s
            travel_rad = max(drift_rad(self._profile, rate, ZERO, dt_s) for rate in rates)
            from_rad = max(abs(self._euler_rad.y), abs(navigation.euler_rad.y))
            self.pitch_rad = max(self.pitch_rad, from_rad + travel_rad)
            self._forget_at_s = now_s + _REMEMBERED_S
        self._euler_rad, self._rate_rad_s = navigation.euler_rad, navigation.rate_rad_s
