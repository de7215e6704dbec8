"""From gyro bytes to attitude and rate, across freezes too."""

from typing import Protocol

from drivers.gyro import GRAVITY_M_S2, GyroReading, TalkingGyro
from drivers.transmission import Transmission
from simsat.flight.algebra import ZERO, Mat3, Quaternion, Vec3
from simsat.flight.frame import GyroFrame
from simsat.flight.navigation.attitude import AttitudeFilter
from simsat.flight.navigation.observer import MomentumObserver
from simsat.flight.navigation.packet_rate import PacketRate
from simsat.flight.navigation.sensors import OutsideSensor
from simsat.flight.user_calls import UserCalls
from simsat.settings.drivers import Classes, make_gyro, make_sensor
from simsat.settings.profile import Profile

_ALIGNMENT_S = 2.0
_NOTHING = Transmission(b"", 0)
_LEAST_NOISE_RAD_S = 6e-4
_NOISE_SIGMAS = 2.5
_LEVEL_M_S2 = Vec3(0.0, 0.0, -GRAVITY_M_S2)
_TRUSTED_GUESS_S = 3.0
_SMOOTHING_TIME_S = 0.5


class Estimate(Protocol):
    """What a law steers by."""

    euler_rad: Vec3
    rate_rad_s: Vec3

    @property
    def attitude(self) -> Quaternion: ...

    def zero_yaw(self) -> None: ...


class Navigation:
    def __init__(
        self, profile: Profile, classes: Classes | None = None, calls: UserCalls | None = None
    ) -> None:
        calls = calls or UserCalls()
        self.sensors = [
            OutsideSensor(name, profile, make_sensor(profile, name, classes, calls.to_driver(name)))
            for name in profile.sensors
        ]
        self.filter = AttitudeFilter(profile, self.sensors)
        self.observer = MomentumObserver(profile)
        self.reading = GyroReading(0, 0)
        self.rate_rad_s = ZERO
        self.euler_rad = ZERO
        self.outage_s = 0.0
        """Since the last valid reading, once there has been one."""
        self.corrupt_share = 0.0
        self.packet_rate = PacketRate(profile.gyro.packet_rate_hz)
        self.valid = False
        """This tick's reading is valid."""
        self.sums_angles = profile.gyro.sends_angles
        tick_rad_s = profile.gyro.random_walk_rad_sqrt_s * profile.rate_hz**0.5
        self.noise_rad_s = max(_LEAST_NOISE_RAD_S, _NOISE_SIGMAS * tick_rad_s)
        """A rate that the gyro's noise seldom gives in a tick."""
        self._still_rad_s = profile.stopping.still_rad_s
        self._position_m = Vec3(*profile.gyro.position_m)
        self._gyro = gyro = make_gyro(profile, classes, calls.to_driver("gyro"))
        self._talker = gyro if isinstance(gyro, TalkingGyro) else None
        self._needs_no_vertical = profile.bearing == "vertical" or profile.orbit is not None
        self.field_ut: Vec3 | None = None
        self.field_is_spoiled = False
        """Set before an update, so that a rod's own field is not taken for the room's."""
        self.applied_nm = ZERO
        """Set before an update: what the actuators have exerted over the tick."""
        self._to_body = Mat3(profile.gyro.axes).transposed()
        self._correction = Mat3(profile.gyro.correction)
        self._period_s = 1 / profile.rate_hz
        self._smoothing = self._period_s / _SMOOTHING_TIME_S
        self._packets_a_tick = profile.gyro.packet_rate_hz * self._period_s
        self._fewest_packets = self._packets_a_tick / 2  # The mean of fewer is mostly vibration.
        self._inertial_rate_rad_s = self._smoothed_rate_rad_s = ZERO
        self._measured_rad_s = self._force_m_s2 = ZERO
        self._bytes_seen = self._stalled = False
        self._awaited_s = 0.0
        self._lost_after_s = max(profile.monitors.gyro_lost_s.threshold, _TRUSTED_GUESS_S)
        self.steered_by: Estimate = self
        """Unless a user's filter takes its place."""

    @property
    def attitude(self) -> Quaternion:
        return self.filter.attitude

    @property
    def expected_reading_rad_s(self) -> Vec3:
        """What the gyro reads or, while it does not, what it would."""
        return self._inertial_rate_rad_s + self.filter.bias_rad_s

    @property
    def newest_rate_rad_s(self) -> Vec3:
        """Of the last packet alone, as measured."""
        return self._correction @ (self._to_body @ Vec3(*self.reading.newest_rate_rad_s))

    @property
    def lost(self) -> bool:
        """Out for so long that the attitude and rate are no longer worth guessing."""
        return self.outage_s > self._lost_after_s

    @property
    def never_came(self) -> bool:
        """As long without a reading as would make it `lost`, but from the very start."""
        return not self.filter.aligned_s and self._awaited_s > self._lost_after_s

    @property
    def at_rest(self) -> bool:
        return abs(self.rate_rad_s) <= self._still_rad_s

    def update(self, data: bytes, wheel_momentum: Vec3, dt_s: float, *, flying: bool) -> None:
        """The observer works only when `flying`: with the table afloat and the wheels driven."""
        self.reading = reading = self._gyro.read(data)
        self._bytes_seen = bool(data)
        valid = reading.valid and reading.packets >= self._fewest_packets
        to_body, observer = self._to_body, self.observer
        measured = self._correction @ (to_body @ Vec3(*reading.rate_rad_s))
        force = to_body @ Vec3(*reading.accel_m_s2)
        clean_ut = None if self.field_is_spoiled else reading.field_ut
        field = self.field_ut = to_body @ Vec3(*clean_ut) if clean_ut else None
        if valid and force == ZERO:
            valid = self._needs_no_vertical  # Nothing would find the stops.

        before_rad_s = self._inertial_rate_rad_s
        observer.coast(before_rad_s, dt_s, self.applied_nm)
        if valid:
            self._inertial_rate_rad_s = rate = measured - self.filter.bias_rad_s
            # A stall is an outage too, and its first reading is a mean over the stall.
            after_stall, self._stalled = self._stalled, dt_s > self._lost_after_s
            if self.lost or self._stalled or after_stall:
                self.filter.realign()
                self._smoothed_rate_rad_s = rate
                observer.restart(rate, wheel_momentum)
            if flying:
                observer.correct(rate, wheel_momentum, self._period_s)
            else:
                self._smoothed_rate_rad_s += (rate - self._smoothed_rate_rad_s) * self._smoothing
                observer.restart(self._smoothed_rate_rad_s, wheel_momentum)
        elif flying:
            self._inertial_rate_rad_s = observer.rate_rad_s(wheel_momentum)
        elif self.lost:  # With no controller to hold it at rest, a guess grows without bound.
            self._inertial_rate_rad_s = self.filter.earth_rate_rad_s
            observer.restart(ZERO, wheel_momentum)
        else:
            self._inertial_rate_rad_s = self._smoothed_rate_rad_s

        self.rate_rad_s = self.filter.propagate(self._inertial_rate_rad_s, dt_s)
        for sensor in self.sensors if self.filter.aligned_s else ():
            sensor.update(self.filter.attitude, self.rate_rad_s, dt_s, guessed=not valid)
        if valid:
            at_centre = self._without_lever_arm(force, before_rad_s, dt_s)
            seen_s = min(dt_s, 2 * self._period_s)
            self.filter.blanked_s += seen_s * self.field_is_spoiled
            self.filter.observe(at_centre, self.rate_rad_s, seen_s, field)
            self.outage_s = 0.0
        elif self.filter.aligned_s:
            self.filter.observe_nothing(self.rate_rad_s, dt_s)
            self.outage_s += dt_s
        else:
            self._awaited_s += dt_s
        self.euler_rad = self.filter.attitude.euler()

        streaming = reading.valid and dt_s < 2 * self._period_s
        self.packet_rate.update(reading.packets, dt_s, streaming=streaming)
        if reading.packets:  # The few that come before a silence weigh less than a tick's worth.
            excess = reading.bad_packets - self.corrupt_share * reading.packets
            packets = max(reading.packets, self._packets_a_tick)
            self.corrupt_share += excess / packets * self._smoothing
        self.valid, self._measured_rad_s, self._force_m_s2 = valid, measured, force

    def _without_lever_arm(self, force_m_s2: Vec3, before_rad_s: Vec3, dt_s: float) -> Vec3:
        """Accelerometers at r from the bearing's centre also feel ω' × r + ω × (ω × r)."""
        position, rate = self._position_m, self._inertial_rate_rad_s
        if force_m_s2 == ZERO:
            return _LEVEL_M_S2
        if position == ZERO:
            return force_m_s2
        change = rate - before_rad_s if self.valid else ZERO
        return force_m_s2.plus(change.cross(position), -1 / dt_s) - rate.cross(rate.cross(position))

    def frame(self) -> GyroFrame:
        reading = self.reading
        return GyroFrame(
            self.valid,
            reading.packets,
            reading.bad_packets,
            reading.status,
            self._measured_rad_s,
            self.newest_rate_rad_s,
            self._force_m_s2,
            self.field_ut,
        )

    def transmission(self, now_s: float) -> Transmission:
        """The bytes for the gyro and their baud rate, which is zero if it is only listened to."""
        return self._talker.command(now_s) if self._talker else _NOTHING

    def zero_yaw(self) -> None:
        self.filter.zero_yaw()
        if self.steered_by is not self:
            self.steered_by.zero_yaw()
        self.euler_rad = self.filter.attitude.euler()

    def why_not_ready(self) -> str | None:
        reading = self.reading
        if reading.valid and self._force_m_s2 == ZERO and not self._needs_no_vertical:
            return "the gyro has no accelerometers, and a table on a sphere needs them for its tilt"
        if reading.valid and self.filter.aligned_s >= _ALIGNMENT_S:
            return None
        if reading.trouble and not reading.status:
            return f"the gyro {reading.trouble}"
        if reading.valid and not (self.valid or self.filter.aligned_s):
            return f"the gyro sent {reading.packets} packets in a tick; check gyro.packet_rate_hz"
        if reading.valid:
            return "still finding the vertical"
        if not self._bytes_seen:
            return "the gyro sends nothing; check its power and its port"
        if reading.frozen:
            return "the gyro repeats one packet"
        if reading.status:
            return "the gyro reports a failure"
        return "the gyro's bytes make no packets; `simsat doctor` can find its baud rate and layout"
