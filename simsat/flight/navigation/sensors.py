"""Motion capture and other outside sensors: screened, brought up to date, and recorded.

Each gives directions that are fixed in the room, as the body sees them. A vector sensor gives one,
from which heading follows. An attitude sensor gives two: its room's x axis and its vertical.

Two checks keep a wrong measurement out. From one to the next, the directions must turn as the gyro
says, which a flipped marker solution does not. And the vertical must stay near the accelerometers',
so that no sensor can hide a stop.
"""

import math
from collections import deque
from typing import NamedTuple

from drivers.guarded_sensor import GuardedSensor
from drivers.sensor import SensorReading
from simsat.flight.algebra import ZERO, Mat3, Quaternion, Vec3, wrapped
from simsat.flight.navigation.heading import triad
from simsat.settings.profile import Profile

_FORWARD, _DOWN = Vec3(1.0, 0.0, 0.0), Vec3(0.0, 0.0, 1.0)
_FIRST_WAIT_S = 1.5  # For the greetings.
_LEARNING_S = 1.0
_JUMP_SIGMAS, _LEAST_JUMP_RAD, _LARGEST_JUMP_RAD = 8.0, math.radians(0.3), math.radians(45)
_BIAS_SIGMAS, _TURN_SHARE, _UNSEEN_RAD_S = 4.0, 0.05, math.radians(1)
_FIRST_TILT_RAD = math.radians(10)
_TILT_DEG, _TILT_SHARE = 1.0, 0.05  # The less of the two. The share is of the nearest stop.
_STEADY_SHARE = 0.5  # Of the noise: an error that no averaging takes out.
_LEAST_LEVEL = 0.1  # Of a direction. One that is steeper gives no heading.


class Observation(NamedTuple):
    """Of the turn that the attitude lacks about one of the room's axes."""

    axis: int
    error_rad: float
    variance: float


class OutsideSensor:
    def __init__(self, name: str, profile: Profile, driver: GuardedSensor) -> None:
        settings = profile.sensors[name]
        self.name, self.driver, self.aids = name, driver, settings.aids
        self.reading = SensorReading()
        self.lost_s = -_FIRST_WAIT_S
        """Since the last measurement."""
        self.rejected_s, self.objection = 0.0, ""
        """For how long its measurements have been kept out, and why."""
        self._to_body = Mat3(settings.axes).transposed()
        room = Mat3(settings.room_axes)
        self._in_its_room = room @ _FORWARD, room @ _DOWN
        self._delay_s, self.noise_rad = settings.delay_s, math.radians(settings.noise_deg)
        self._drift_rad_s = _BIAS_SIGMAS * math.radians(profile.gyro.bias_sigma_deg_h) / 3600
        stops_deg = profile.limits.stops_deg.values()
        self._tilt_rad = math.radians(min([_TILT_DEG, *(_TILT_SHARE * each for each in stops_deg)]))
        self._turns: deque[tuple[float, Vec3]] = deque(
            maxlen=math.ceil(max(self._delay_s, 0) * profile.rate_hz) + 1
        )
        self._expected: list[Vec3] = []
        """The last directions that were accepted, carried on by the gyro."""
        self._doubt_rad = self._disagreement_rad = self._azimuth_rad = 0.0
        self._accepted, self._level = False, 1.0
        self._must_see_the_sun = settings.aids and profile.orbit is not None
        self._learning_ticks = round(_LEARNING_S * profile.rate_hz)
        self.zero_yaw()

    @property
    def direction(self) -> Vec3 | None:
        """A vector sensor's, in body axes, if this tick has one that was accepted."""
        return self._expected[0] if self._accepted and len(self._expected) == 1 else None

    def zero_yaw(self) -> None:
        """Its room has a heading of its own, which is learnt from the next measurements."""
        self._learnt = 0
        self._errors: deque[Vec3] = deque(maxlen=2 * self._learning_ticks)

    def update(self, attitude: Quaternion, rate_rad_s: Vec3, dt_s: float, *, guessed: bool) -> None:
        """After `reading` is set, with the filter's attitude at the end of the tick."""
        self._turns.appendleft((dt_s, rate_rad_s))
        back = Quaternion.from_rotation(rate_rad_s * -dt_s)
        self._expected = [back.rotate(each) for each in self._expected]
        unknown_rad_s = _UNSEEN_RAD_S + abs(rate_rad_s) if guessed else 0.0
        self._doubt_rad += (
            self._drift_rad_s + _TURN_SHARE * abs(rate_rad_s) + unknown_rad_s
        ) * dt_s
        self._accepted = False
        if not (directions := self._directions()):
            self.lost_s += dt_s
            return
        objection = self._objection_to(directions, attitude)
        if not objection:
            self._accepted, self._expected, self._doubt_rad = True, directions, 0.0
            self._compare([attitude.rotate(each) for each in directions])
            objection = self._disagreement(self._disagreement_rad, self._tilt_rad)
        self.lost_s, self.objection = 0.0, objection
        self.rejected_s = self.rejected_s + dt_s if objection else 0.0

    def observations(self, tilt_rad: Vec3, tilt_sigma_rad: float) -> list[Observation]:
        """The mean since the last call, unless it contradicts this error of the accelerometers'."""
        errors = list(self._errors)
        self._errors.clear()
        if not errors:
            return []
        mean = sum(errors, ZERO) * (1 / len(errors))
        variance = self.noise_rad**2 * (1 / len(errors) + _STEADY_SHARE**2)
        if len(self._expected) == 1:
            return [Observation(2, mean.z, variance / self._level**2)] * self.aids
        apart_rad = math.hypot(mean.x - tilt_rad.x, mean.y - tilt_rad.y)
        chance_rad = _BIAS_SIGMAS * math.hypot(tilt_sigma_rad, self.noise_rad / len(errors) ** 0.5)
        self._disagreement_rad = apart_rad if apart_rad > chance_rad else 0.0
        if not self.aids or self._disagreement_rad > self._tilt_rad:
            return []
        return [Observation(axis, mean[axis], variance) for axis in range(3)]

    def columns(self) -> dict[str, float]:
        """As it was read and, if accepted, as the body's angles now, with the filter's zero yaw."""
        reading = self.reading
        values = dict(zip(("qw", "qx", "qy", "qz"), reading.attitude or (), strict=False))
        values |= zip("xyz", reading.vector or (), strict=False)
        if self._accepted and reading.attitude:
            forward, down = self._expected
            heading = Vec3(math.cos(self._azimuth_rad), math.sin(self._azimuth_rad), 0.0)
            euler_deg = triad(down, forward, _DOWN, heading).euler() * math.degrees(1)
            values |= zip(("roll_deg", "pitch_deg", "yaw_deg"), euler_deg, strict=True)
        return {f"sensor_{self.name}_{key}": value for key, value in values.items()}

    def _directions(self) -> list[Vec3]:
        """In body axes, carried on over the delay by the gyro."""
        if self.reading.attitude:
            to_sensor = Quaternion(*self.reading.attitude).inverse()
            seen = [to_sensor.rotate(each) for each in self._in_its_room]
        elif self.reading.vector:
            seen = [Vec3(*self.reading.vector)]
        else:
            return []
        turn_rad, left_s = ZERO, self._delay_s
        for dt_s, rate_rad_s in self._turns:
            span_s = min(dt_s, left_s)
            turn_rad, left_s = turn_rad.plus(rate_rad_s, span_s), left_s - span_s
        back = Quaternion.from_rotation(-turn_rad)
        return [back.rotate(self._to_body @ each) for each in seen]

    def _objection_to(self, directions: list[Vec3], attitude: Quaternion) -> str:
        if self._must_see_the_sun and len(directions) > 1:
            return "gives an attitude, and in orbit only the Sun's direction aids"
        if len(self._expected) != len(directions):
            tilts_rad = [_between_rad(attitude.rotate(down), _DOWN) for down in directions[1:]]
            return self._disagreement(max(tilts_rad, default=0.0), _FIRST_TILT_RAD)
        jump_rad = max(map(_between_rad, directions, self._expected))
        allowed_rad = _LEAST_JUMP_RAD + _JUMP_SIGMAS * self.noise_rad + self._doubt_rad
        if jump_rad > min(allowed_rad, _LARGEST_JUMP_RAD):
            return (
                f"has jumped by {math.degrees(jump_rad):.3g}° unseen by the gyro, as when its "
                "markers are taken for one another"
            )
        return ""

    def _disagreement(self, apart_rad: float, most_rad: float) -> str:
        if apart_rad <= most_rad:
            return ""
        return (
            f"puts the vertical {math.degrees(apart_rad):.3g}° from the accelerometers'; "
            "`simsat calibrate --only sensors` finds its mounting"
        )

    def _compare(self, in_room: list[Vec3]) -> None:
        first, *down = in_room
        self._level = math.hypot(first.x, first.y)
        if self._level < _LEAST_LEVEL:
            return
        yaw_rad = wrapped(self._azimuth_rad - math.atan2(first.y, first.x))
        if self._learnt < self._learning_ticks:
            self._learnt += 1
            self._azimuth_rad -= yaw_rad / self._learnt
        else:
            tilt = down[0].cross(_DOWN) if down else ZERO
            self._errors.append(Vec3(tilt.x, tilt.y, yaw_rad))


def _between_rad(first: Vec3, second: Vec3) -> float:
    return math.atan2(abs(first.cross(second)), first @ second)
