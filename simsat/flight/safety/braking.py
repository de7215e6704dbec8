"""How far the table would still pitch if safe mode began to stop it now.

Braking distance has no simple formula here: each wheel has a limit of torque and of speed, a rolled
table pitches about its z axis too, and turning carries stored momentum from axis to axis. So the
stop is flown ahead of time, coarsely, with safe mode's own law.
"""

import math

from simsat.flight.actuators.allocation import weakest_torque_nm
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import Mat3, Vec3
from simsat.flight.navigation.navigator import Navigation
from simsat.settings.profile import Profile

REACTION_S = 0.5
"""From a forecast to the first braking: its period, the monitor's persistence, the loop's delay."""

_PERIOD_S = 0.2
_STEP_S = REACTION_S
_HORIZON_S = 30.0
_STOPPED_RAD_S = 0.002
_BEYOND_DOUBT_RAD = math.radians(35)


class BrakingForecast:
    def __init__(self, profile: Profile, navigation: Navigation, wheels: WheelSet) -> None:
        self.pitch_rad = 0.0
        """The largest size that pitch would reach. Zero while it is clearly far from the limit."""
        self._navigation, self._wheels = navigation, wheels
        factor = profile.control.braking_inertia_factor
        self._inertia = Mat3(row * factor for row in Mat3(profile.inertia_kg_m2))
        self._inverse_inertia = self._inertia.inverse()
        self._damping_time_s = max(profile.control.damping_time_s, _STEP_S)
        self._torque_limit_nm = weakest_torque_nm(profile)
        self._can_pitch = profile.bearing == "sphere"
        self._limit_rad = math.radians(profile.monitors.pitch_deg.threshold)
        self._due_s = 0.0

    def update(self, now_s: float, torque_nm: Vec3) -> None:
        """`torque_nm` is what the wheels exert now, and would go on exerting while we react."""
        if now_s >= self._due_s and self._can_pitch:
            self._due_s = now_s + _PERIOD_S - 1e-6
            self.pitch_rad = 0.0 if self._clearly_safe() else self._fly_the_stop(torque_nm)

    def _clearly_safe(self) -> bool:
        """Even if all of the rate were pitch, and it lasted for the whole of a slow stop."""
        if any(wheel.stored_share > 0.8 or wheel.isolated for wheel in self._wheels.wheels):
            return False
        rate = self._navigation.rate_rad_s
        stop_s = abs(self._inertia @ rate) / self._torque_limit_nm + self._damping_time_s
        travel_rad = abs(rate) * (stop_s + 4 * REACTION_S)
        return abs(self._navigation.euler_rad.y) + travel_rad < 0.8 * self._limit_rad

    def _fly_the_stop(self, torque_nm: Vec3) -> float:
        navigation, wheels, inertia = self._navigation, self._wheels, self._inertia
        rate, (roll, pitch, _) = navigation.rate_rad_s, navigation.euler_rad
        outside_nm, stored = navigation.observer.mean_outside_torque_nm, wheels.momentum
        allocation, speeds, farthest = wheels.allocation, wheels.speeds_rad_s, abs(pitch)
        for step in range(round(_HORIZON_S / _STEP_S)):
            body = inertia @ rate
            gyroscopic = rate.cross(body + stored)
            if step:
                torque_nm = gyroscopic.plus(body, -1 / self._damping_time_s)
            steps = allocation.steps(torque_nm * -_STEP_S, speeds, _STEP_S)
            speeds = allocation.within_limits(speeds, steps, _STEP_S)
            before, stored = stored, allocation.momentum(speeds)
            change = (before - stored).plus(outside_nm - gyroscopic, _STEP_S)
            mean = rate.plus(self._inverse_inertia @ change, 0.5)
            rate = mean * 2.0 - rate
            sine, cosine = math.sin(roll), math.cos(roll)
            roll += (mean.x + (mean.y * sine + mean.z * cosine) * math.tan(pitch)) * _STEP_S
            pitch += (mean.y * cosine - mean.z * sine) * _STEP_S
            farthest = max(farthest, abs(pitch))
            if abs(rate) < _STOPPED_RAD_S or farthest > _BEYOND_DOUBT_RAD:
                break
        return farthest
