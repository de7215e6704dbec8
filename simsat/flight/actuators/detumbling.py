"""B-dot: m = -k dB/dt, with B in body axes. In a steady field the torque is -k |B|² ω⊥.

Each rod is limited by itself, which takes energy out no less surely, and sooner. Spin about the
field is not damped, and in a room the field does not turn. So the wheels must take what is left.

Where the field dips, slowing a table's spin also tips it, and only gravity opposes that. So the
rods ease off as the table leans.
"""

import math

from simsat.flight.actuators.actuator_set import ActuatorSet
from simsat.flight.algebra import Vec3, dot, within
from simsat.settings.profile import Profile

_LONGEST_S, _MOST_ORBITS = 3600.0, 10
_LEAST_ACROSS_SHARE = 0.2  # Of the rate at which it ends.
_LASTING_S = 3.0
_MOST_LEAN = 0.5
_LEAST_DRIVE, _DRIVE_TIME_S = 0.1, 30.0


class Detumbler:
    def __init__(self, profile: Profile, actuators: ActuatorSet, now_s: float) -> None:
        assert actuators.field is not None
        self._actuators, self._field = actuators, actuators.field
        settings, orbit = profile.detumbling, profile.orbit
        self._gain, self._until_rad_s = settings.gain_a_m2_s_t, math.radians(settings.until_deg_s)
        longest_s = _MOST_ORBITS * math.tau / orbit.mean_motion_rad_s if orbit else _LONGEST_S
        self._end_s, self._field_turns = now_s + (settings.longest_s or longest_s), bool(orbit)
        self._useful_s = now_s
        self._spin_drive = 0.0 if profile.limits.stops_deg else 1.0
        """It rises slowly, since a sudden torque would tip the table twice as far."""
        self._mean_drive, self._weight = 1.0, 1 / (profile.rate_hz * _DRIVE_TIME_S)

    def drive_rods(self, lean: float, swing_share: float) -> None:
        """`lean` is 1 at a stop's planned limit. `swing_share` of the rate is about level axes."""
        self._spin_drive = max(min(1 - lean / _MOST_LEAN, self._spin_drive + self._weight), 0.0)
        drive = max(self._spin_drive, swing_share**2)  # Damping a swing tips nothing.
        self._mean_drive += (drive - self._mean_drive) * self._weight
        field, shares = self._field, {}
        for rod in self._actuators.actuators:
            if rod.is_a_rod and (field_t := abs(field.field_t)):
                full = abs(rod.strength)
                gain = self._gain or full / (field_t * self._until_rad_s)
                share = -gain * dot(field.change_t_s, rod.strength) / full**2 / field.duty
                shares[rod.name] = drive * within(share, 1.0)
        self._actuators.run_at(shares)

    def ending(self, now_s: float, rate_rad_s: Vec3) -> str:
        """Why the wheels should take over now, if they should."""
        field_t = self._field.field_t
        across = abs(rate_rad_s.cross(field_t)) > _LEAST_ACROSS_SHARE * self._until_rad_s * abs(
            field_t
        )
        if abs(rate_rad_s) > self._until_rad_s and (across or self._field_turns):
            self._useful_s = now_s
        turns = f"it turns at {math.degrees(abs(rate_rad_s)):.2g}°/s"
        if now_s - self._useful_s > _LASTING_S:
            slow = abs(rate_rad_s) <= self._until_rad_s
            return turns if slow else f"{turns} about the field, which rods cannot slow"
        if self._mean_drive < _LEAST_DRIVE:
            return f"{turns}, but leans too far for the rods; a more bottom-heavy one would not"
        return f"its time is up, and {turns}" if now_s > self._end_s else ""
