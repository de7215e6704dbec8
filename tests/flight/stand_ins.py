"""Stand-ins for the devices' side of the core, so that one rule at a time can be tried."""

from collections import defaultdict
from functools import cache

from drivers.smartmotor import MotorReading, Status
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.settings.files import load_profile


@cache
def profile(*changes, name="simsat-2007"):
    return load_profile(name, changes)


class ScriptedMotor:
    """Follows its commands at once, unless it is `stuck`, and reports what the test sets."""

    def __init__(self, speed_rad_s=0.0):
        self.speed_rad_s, self.seen, self.trip = speed_rad_s, True, ": its servo is off"
        self.online = self.confirmed = self.settled = self.steady = self.measures = True
        self.stuck, self.silent_s, self.status, self.obstacle = False, 0.0, Status(), ""
        self.angle_rad = self._now_s = self._before_rad_s = self._polled_rad = 0.0
        self._before_rad_s, self.reconnections = speed_rad_s, 0

    def read(self, now_s, data):
        # The position that arrives is the one at the last tick's poll.
        reported_rad, mean_rad_s = self.angle_rad, (self._before_rad_s + self.speed_rad_s) / 2
        self.angle_rad += mean_rad_s * (now_s - self._now_s)
        self._now_s, self._before_rad_s = now_s, self.speed_rad_s
        if not self.silent_s:
            self._polled_rad = reported_rad
        measured = self.speed_rad_s if self.measures and not self.silent_s else None
        return MotorReading(
            self.online, measured, self._polled_rad, self.silent_s, self.status, 35, False, False
        )

    def command(self, speed_rad_s):
        if speed_rad_s is not None and not self.stuck:
            self.speed_rad_s = speed_rad_s
        return repr(speed_rad_s).encode(), 38400

    def steady_speed_rad_s(self):
        return self.speed_rad_s

    def reconnect(self):
        self.reconnections += 1


def scripted_wheel_set(believed, speeds):
    """Wheels that are given no speed are at rest."""
    wheels = WheelSet(believed)
    for wheel, speed in zip(wheels.wheels, [*speeds, *[0.0] * 4], strict=False):
        wheel.motor = ScriptedMotor(speed)
    return wheels


class ScriptedWheels:
    """A wheel set on scripted motors. `wheel` and `motor` are those of x."""

    def __init__(self, *speeds, changes=(), driven=True, name="simsat-2007"):
        self.set, self.now_s = scripted_wheel_set(profile(*changes, name=name), speeds), 0.0
        self.wheel = self.set.wheels[0]
        self.motor = self.wheel.motor
        self.tick(2)
        if driven:
            for wheel in self.set.wheels:
                wheel.take_over()
            self.tick()

    def tick(self, count=1, lost=()):
        for _ in range(count):
            self.sent = tuple(data for data, _ in self.set.transmissions().values())
            self.now_s += 0.05
            self.set.read(self.now_s, defaultdict(bytes), lost)

    def push(self, change, count=1):
        made = []
        for _ in range(count):
            made.append(self.wheel.step(change))
            self.tick()
        return made
