"""Keeps a user's gyro driver from taking the flight software down with it."""

import math

from drivers.guard import Call, Guard, directly
from drivers.gyro import Gyro, GyroReading, TalkingGyro
from drivers.transmission import Transmission


class GuardedGyro:
    """A driver that fails is dropped for good, and its gyro then reads as silent."""

    def __init__(self, driver: Gyro, baud: int, call: Call = directly) -> None:
        self._driver, self._guard = driver, Guard(call, baud)
        self._talker = driver if isinstance(driver, TalkingGyro) else None

    def read(self, data: bytes) -> GyroReading:
        reading = self._guard.attempt("read", lambda: _if_finite(self._driver.read(data)))
        return reading or GyroReading(0, 0, trouble=self._guard.failure)

    def command(self, now_s: float) -> Transmission:
        if (talker := self._talker) is None:
            return Transmission(b"", self._guard.baud)
        return self._guard.transmission(lambda: talker.command(now_s))


def _if_finite(reading: GyroReading) -> GyroReading:
    """In plain numbers, which a recording can hold."""
    field_ut = (0.0, 0.0, 0.0) if reading.field_ut is None else reading.field_ut
    vectors = reading.rate_rad_s, reading.newest_rate_rad_s, reading.accel_m_s2, field_ut
    rate, newest, accel, field = ((float(x), float(y), float(z)) for x, y, z in vectors)
    packets = int(reading.packets)
    if not math.isfinite(sum((*rate, *newest, *accel, *field))):
        return GyroReading(packets, packets)
    return GyroReading(
        *(packets, int(reading.bad_packets), bool(reading.frozen), int(reading.status)),
        *(rate, newest, accel, None if reading.field_ut is None else field),
        str(reading.trouble or ("reports a failure" if reading.status else "")),
    )
