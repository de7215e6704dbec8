"""Keeps a user's `PolledWheel` from taking the flight software down with it."""

from msgspec.structs import replace

from drivers.guard import Call, Guard, directly
from drivers.transmission import Transmission
from drivers.wheel import PolledWheel, WheelReading


class GuardedWheel:
    """A driver that fails is dropped for good, and its wheel keeps the last speed it was sent."""

    def __init__(self, driver: PolledWheel, baud: int, call: Call = directly) -> None:
        self.confirmed, self.seen, self.settled, self.steady = True, False, False, False
        self.obstacle = self.trip = ""
        self._driver, self._guard = driver, Guard(call, baud)
        self._read_s = self._steady_rad_s = 0.0

    def steady_speed_rad_s(self) -> float:
        return self._steady_rad_s

    def reconnect(self) -> None:
        self._guard.attempt("reconnect", self._driver.reconnect)
        self.settled = self.steady = False

    def read(self, now_s: float, data: bytes) -> WheelReading:
        if reading := self._guard.attempt("read", lambda: self._read_all(now_s, data)):
            return reading
        self.confirmed = self.settled = self.steady = False
        self.obstacle = self._guard.failure
        return WheelReading(False, None, silent_s=now_s - self._read_s)

    def command(self, speed_rad_s: float | None = None) -> Transmission:
        return self._guard.transmission(lambda: self._driver.command(speed_rad_s))

    def _read_all(self, now_s: float, data: bytes) -> WheelReading:
        """Its properties too, since they are the user's code as well."""
        driver = self._driver
        reading, self._read_s = replace(driver.read(now_s, data)), now_s
        self.confirmed, self.seen = driver.confirmed, driver.seen
        self.settled, self.steady = driver.settled, driver.steady
        self.obstacle, self.trip = driver.obstacle, driver.trip
        if self.settled:
            self._steady_rad_s = driver.steady_speed_rad_s()
        return reading
