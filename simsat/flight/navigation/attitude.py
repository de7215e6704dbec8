"""Attitude from the gyro, kept level by the accelerometers.

The gyro is integrated every tick. Once a second a Kalman filter compares the mean specific force
with the vertical and corrects seven small errors: two of tilt, three of gyro bias, and the two
horizontal parts of Earth rate. Those two are estimated because nothing tells the rig where north
is. Yaw counts from the heading at first arming. It drifts with the z bias, unless a `Compass` or an
`OutsideSensor` aids it: its error is then an eighth state. Every aid enters by the same update.

In orbit there is no vertical. The attitude starts at zero and rests on the gyro, unless a `SunAid`
corrects it, and the orbit's turning takes the place of the Earth's.
"""

import math
from collections.abc import Sequence

from drivers.gyro import GRAVITY_M_S2
from simsat.flight.algebra import ZERO, Quaternion, Vec3
from simsat.flight.navigation.heading import Compass
from simsat.flight.navigation.kalman import ErrorFilter
from simsat.flight.navigation.sensors import Observation, OutsideSensor
from simsat.flight.navigation.sun import SunAid
from simsat.flight.navigation.vertical import VerticalCheck
from simsat.settings.profile import Profile

_EARTH_RATE_RAD_S = 7.292115e-5
RAD_S_PER_DEG_H = math.radians(1) / 3600
_CORRECT_EVERY_S = 1.0
_GUESS_ERROR_RAD_S, _GUESS_ERROR_SHARE = 6e-5, 0.1
_EARTH_WALK_RAD_S = 0.01 * RAD_S_PER_DEG_H  # In a second.
_JUMP_RAD = math.radians(0.7)
_TURN, _BIAS, _EARTH = slice(0, -5), slice(-5, -2), slice(-2, None)
_YAW = 2
_COMPASS_RAD = math.radians(0.2)  # What a field that passes for clean may be off by.
_COMPASS_SIGMAS = 4.0
_TURN_SHARE = 0.02  # For the gyro's scale error, and a field that differs with the heading.


class AttitudeFilter:
    def __init__(self, profile: Profile, sensors: Sequence[OutsideSensor] = ()) -> None:
        gyro, latitude_deg = profile.gyro, profile.site.latitude_deg
        latitude = math.radians(latitude_deg or 0.0)
        self.attitude = Quaternion()
        self.bias_rad_s = Vec3(*gyro.bias_deg_h) * RAD_S_PER_DEG_H
        self.aligned_s = 0.0
        """How long gravity has been averaged."""
        self._earth_rad_s = Vec3(0.0, 0.0, -_EARTH_RATE_RAD_S * math.sin(latitude))
        self._weightless = profile.orbit is not None
        if profile.orbit:
            self._earth_rad_s = Vec3(*profile.orbit.frame_rate_rad_s)

        self._walk_rad2_s = gyro.random_walk_rad_sqrt_s**2
        packet_rad = gyro.accel_noise_g
        self._level_noise_rad2_s = packet_rad**2 / gyro.packet_rate_hz
        self._bias_walk_rad_s = gyro.bias_walk_deg_h_sqrt_s * RAD_S_PER_DEG_H
        self.first_bias_sigma_rad_s = gyro.bias_sigma_deg_h * RAD_S_PER_DEG_H
        bias_variance = self.first_bias_sigma_rad_s**2
        self._first_bias_rad_s = self.bias_rad_s
        self.vertical = VerticalCheck(self.first_bias_sigma_rad_s + _EARTH_RATE_RAD_S / 4)
        has_compass = profile.attitude.heading_aid == "magnetometer"
        self._compass, self._sensors = Compass(profile.attitude) if has_compass else None, sensors
        self._aided = aided = has_compass or any(sensor.aids for sensor in sensors)
        self._sun = SunAid(profile, sensors) if aided and profile.orbit else None
        self.unaided_s = 0.0
        """Since the compass last corrected yaw, if there is one."""
        self._disputed = False
        earth_variance = (_EARTH_RATE_RAD_S * math.cos(latitude)) ** 2 / 2
        self._first_variances = [0.02**2] * (2 + aided) + [bias_variance] * 3 + [earth_variance] * 2
        self._seen_rate_rad_s = ZERO
        self.realign()

    def realign(self) -> None:
        """Find the vertical afresh from the next observation on. Yaw and the biases are kept."""
        self.aligned_s = 0.0
        self.vertical.restart()
        self._first_yaw_rad = self.attitude.euler().z
        self._errors = ErrorFilter(self._first_variances)
        self.bias_sigma_rad_s = self.first_bias_sigma_rad_s
        """Of the least sure of the three."""
        self._turned_rad = 0.0
        self._force_sum = ZERO
        self.blanked_s = 0.0
        """Of the time since the last correction, that in which the compass was not to be read."""
        self._seen_s = self._outage_s = self._guessed_rad = 0.0

    @property
    def earth_rate_rad_s(self) -> Vec3:
        """In body axes: the inertial rate of a table at rest."""
        return self.attitude.inverse().rotate(self._earth_rad_s)

    def propagate(self, inertial_rate_rad_s: Vec3, dt_s: float) -> Vec3:
        """Turn by one tick. Returns the rate relative to the room."""
        rate = inertial_rate_rad_s - self.earth_rate_rad_s
        self.attitude = self.attitude * Quaternion.from_rotation(rate * dt_s)
        if self._sun:
            self._sun.propagate(dt_s)
        return rate

    def observe(
        self, force_m_s2: Vec3, rate_rad_s: Vec3, dt_s: float, field_ut: Vec3 | None = None
    ) -> None:
        """Take in the mean specific force and magnetic field of the tick just propagated."""
        if self._weightless:
            self.attitude, self.aligned_s = self.attitude.normalized(), self.aligned_s + dt_s
            if self._sun and (errors := self._sun.correction(self.attitude)):
                self.attitude = Quaternion.from_rotation(errors[0]) * self.attitude
                self.bias_rad_s += errors[1]
            return
        if not self.aligned_s:
            roll = math.atan2(-force_m_s2.y, -force_m_s2.z)
            pitch = math.atan2(force_m_s2.x, math.hypot(force_m_s2.y, force_m_s2.z))
            self.attitude = Quaternion.from_euler(roll, pitch, self._first_yaw_rad)
        if self._compass and field_ut:
            if not self.aligned_s:
                self.attitude = self._compass.align(force_m_s2, field_ut) or self.attitude
            self._compass.observe(self.attitude, field_ut, rate_rad_s, dt_s)
        self._turned_rad += abs(rate_rad_s) * dt_s
        at_tick_end = force_m_s2.plus(rate_rad_s.cross(force_m_s2), -dt_s / 2)
        self._force_sum = self._force_sum.plus(self.attitude.rotate(at_tick_end), dt_s)
        self._seen_rate_rad_s = rate_rad_s
        self._seen_s += dt_s
        self.aligned_s += dt_s
        if self._seen_s >= _CORRECT_EVERY_S:
            self._correct()

    def observe_nothing(self, rate_rad_s: Vec3, dt_s: float) -> None:
        """The tick just propagated was a guess, the worse the further it is from the last fact."""
        change = rate_rad_s - self._seen_rate_rad_s
        error_rad_s = _GUESS_ERROR_RAD_S + _GUESS_ERROR_SHARE * math.hypot(change.x, change.y)
        self._guessed_rad += error_rad_s * dt_s
        self._outage_s += dt_s
        self._turned_rad += (
            abs(rate_rad_s) + abs(change) * _GUESS_ERROR_SHARE / _TURN_SHARE
        ) * dt_s

    def zero_yaw(self) -> None:
        if self._sun:  # It has a heading of its own.
            return
        yaw_rad = self.attitude.euler().z
        turn = Quaternion.from_euler(0.0, 0.0, -yaw_rad)
        if self._compass:
            self._compass.turn_room(turn, -yaw_rad)
        for sensor in self._sensors:
            sensor.zero_yaw()
        self.vertical.turn_room(turn)
        self.attitude = turn * self.attitude
        self._earth_rad_s = turn.rotate(self._earth_rad_s)

    def _correct(self) -> None:
        span_s, room_to_body = self._seen_s + self._outage_s, self.attitude.inverse()
        # Tilt error grows as -(bias error, turned into room axes) - (Earth rate error).
        north, east = (room_to_body.rotate(v) for v in (Vec3(-span_s, 0, 0), Vec3(0, -span_s, 0)))
        tilt_noise = self._walk_rad2_s * span_s + self._guessed_rad**2
        no_yaw, noise = (0.0,) * self._aided, [tilt_noise] * 2
        rows = [(1.0, 0.0, *no_yaw, *north, -span_s, 0.0), (0.0, 1.0, *no_yaw, *east, 0.0, -span_s)]
        if self._aided:
            rows.append((0.0, 0.0, 1.0, *room_to_body.rotate(Vec3(0, 0, -span_s)), 0.0, 0.0))
            noise.append(tilt_noise + (_TURN_SHARE * self._turned_rad) ** 2)
        bias_noise, earth_noise = self._bias_walk_rad_s**2 * span_s, _EARTH_WALK_RAD_S**2 * span_s
        self._errors.predict(rows, noise + [bias_noise] * 3 + [earth_noise] * 2)
        mean_force = self._force_sum * (1 / (GRAVITY_M_S2 * self._seen_s))
        tilt, variance = (-mean_force.y, mean_force.x), self._level_noise_rad2_s / self._seen_s
        learnt_rad_s = self.attitude.rotate(self.bias_rad_s - self._first_bias_rad_s)
        self.vertical.note_correction(learnt_rad_s * -span_s)
        self.vertical.update(
            Vec3(*tilt), math.sqrt(variance), self._turned_rad, span_s, self._outage_s
        )
        # A push that the gyro missed leaves a jump in tilt, which must not pass for a bias.
        if math.hypot(*tilt) > _JUMP_RAD:
            self._errors.allow_for_jump(tilt, variance)
        seen = [Observation(0, tilt[0], variance), Observation(1, tilt[1], variance)]
        seen += [Observation(_YAW, each, _COMPASS_RAD**2) for each in self._yaw_error_rad(span_s)]
        for sensor in self._sensors:
            for each in sensor.observations(Vec3(*tilt), math.sqrt(variance)):
                if each.axis == _YAW:  # After a long gap it may show more than the bias explains.
                    self._errors.allow_for_jump((0.0, 0.0, each.error_rad), each.variance)
                seen.append(each)
        axes, errors_rad, variances = zip(*seen, strict=True)
        error = self._errors.measure(errors_rad, variances, axes)
        self.bias_sigma_rad_s = math.sqrt(max(map(self._errors.variance, range(-5, -2))))

        self.attitude = (Quaternion.from_rotation(Vec3(*error[_TURN])) * self.attitude).normalized()
        self.vertical.note_correction(Vec3(*error[_TURN]))
        self.bias_rad_s += Vec3(*error[_BIAS])
        self._earth_rad_s += Vec3(*error[_EARTH])
        self._force_sum, self._turned_rad, self.blanked_s = ZERO, 0.0, 0.0
        self._seen_s = self._outage_s = self._guessed_rad = 0.0

    def _yaw_error_rad(self, span_s: float) -> tuple[float, ...]:
        """Nothing without a compass, or if it is further off than the gyro can have drifted."""
        if self._compass is None:
            return ()
        error_rad = self._compass.yaw_error_rad(self._seen_s - self.blanked_s)
        gate_rad = _COMPASS_SIGMAS * math.sqrt(self._errors.variance(_YAW) + _COMPASS_RAD**2)
        if error_rad is None or abs(error_rad) > gate_rad:
            self.unaided_s += span_s
            self._disputed |= error_rad is not None
            return ()
        if self._disputed:  # The gate has only now grown past a jump, which is no drift.
            self._errors.widen(_YAW, error_rad**2)
        self.unaided_s, self._disputed = 0.0, False
        return (error_rad,)
