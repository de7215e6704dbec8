"""Makes a `PolledWheel` of a driver that reports only its speed."""

import math

from msgspec.structs import replace

from drivers.guard import Call, Guard, directly
from drivers.tachometer import Tachometer
from drivers.transmission import Transmission
from drivers.wheel import Wheel, WheelReading

_RAD_PER_COUNT = 1e-4
_OFFLINE_AFTER_S = 1.0
_TOP_SPEED_RAD_S = 1e4


class SpeedOnly:
    """Sums the speeds into positions, and hands each on a tick later, as a poll's answer comes.

    A driver that fails is dropped for good, and its wheel keeps the last speed that it was sent.
    """

    def __init__(
        self, driver: Wheel, acceleration_rad_s2: float, baud: int, call: Call = directly
    ) -> None:
        self.confirmed, self.seen = True, False
        self._driver, self._acceleration_rad_s2 = driver, acceleration_rad_s2
        self._guard = Guard(call, baud)
        self._tachometer: Tachometer | None = None
        self._delayed = WheelReading(False, None)
        self._delayed_s = self._heard_s = self._summed_s = self._angle_rad = 0.0

    @property
    def obstacle(self) -> str:
        return self._guard.failure

    @property
    def trip(self) -> str:
        return ": its servo is off, and it gives its momentum to the table"

    @property
    def settled(self) -> bool:
        return self._tachometer is not None and self._tachometer.settled

    @property
    def steady(self) -> bool:
        return self._tachometer is not None and self._tachometer.steady

    def steady_speed_rad_s(self) -> float:
        if self._tachometer is None or not self.settled:
            raise RuntimeError("the wheel's speed is not known yet")
        return self._tachometer.steady_speed_rad_s()

    def reconnect(self) -> None:
        """Such a driver clears its own faults."""

    def read(self, now_s: float, data: bytes) -> WheelReading:
        due, due_s = self._delayed, self._delayed_s
        self._delayed, self._delayed_s = fresh, _ = self._ask(now_s, data), now_s
        speed = None
        if self._has_speed(due):
            speed, self._heard_s = self._sum(due_s, due.speed_rad_s or 0.0), now_s
        if not fresh.online or now_s - self._heard_s > _OFFLINE_AFTER_S:
            self._tachometer = None
        self.confirmed = self._has_speed(fresh)
        return replace(
            fresh,
            online=self._tachometer is not None,
            speed_rad_s=speed,
            angle_rad=self._tachometer.angle_rad if self._tachometer else 0.0,
            silent_s=now_s - self._heard_s,
        )

    def command(self, speed_rad_s: float | None = None) -> Transmission:
        speed = speed_rad_s if self._tachometer else None
        return self._guard.transmission(lambda: self._driver.command(speed))

    def _ask(self, now_s: float, data: bytes) -> WheelReading:
        reading = self._guard.attempt("read", lambda: replace(self._driver.read(now_s, data)))
        return reading or WheelReading(False, None)

    @staticmethod
    def _has_speed(reading: WheelReading) -> bool:
        speed = math.nan if reading.speed_rad_s is None else reading.speed_rad_s
        return reading.online and abs(speed) < _TOP_SPEED_RAD_S

    def _sum(self, time_s: float, speed_rad_s: float) -> float | None:
        if self._tachometer is None:
            self._tachometer, self.seen = (
                Tachometer(_RAD_PER_COUNT, self._acceleration_rad_s2),
                True,
            )
            self._summed_s, self._angle_rad = time_s, 0.0
        self._angle_rad += speed_rad_s * (time_s - self._summed_s)
        self._summed_s = time_s
        return self._tachometer.update(time_s, round(self._angle_rad / _RAD_PER_COUNT))
