"""Drivers for a microcontroller that has the gyro and the wheels on one port, as lines of text.

It prints `G,wx,wy,wz,ax,ay,az` in °/s and g, and `W,n,rpm` for each wheel from 0. It takes
`S,n,rpm`, and keeps that speed.

For valves or rods it takes `A,n,drive`, and switches them off if no such line comes for a while.
It prints that time and its supply as `B,timeout_ms,volts`.
"""

import math
from collections.abc import Mapping
from statistics import fmean

from drivers.board import BoardReading
from drivers.gyro import GRAVITY_M_S2, GyroReading
from drivers.transmission import Transmission
from drivers.wheel import WheelReading
from simsat.settings.profile import Profile

_RAD_S_PER_RPM = math.tau / 60
_LONGEST_LINE = 200


class Lines:
    """Picks out the whole lines that begin with a label. The others are other devices'."""

    def __init__(self, label: str, count: int) -> None:
        self.label, self.count, self.rest = label.encode(), count, b""

    def feed(self, data: bytes) -> list[list[float] | None]:
        """Each line's numbers, or None if it is spoilt."""
        *lines, rest = (self.rest + data).split(b"\n")
        self.rest = rest[-_LONGEST_LINE:]
        own = (line.removeprefix(self.label) for line in lines if line.startswith(self.label))
        return [self.numbers(line) for line in own]

    def numbers(self, line: bytes) -> list[float] | None:
        try:
            numbers = [float(field) for field in line.split(b",")]
        except ValueError:
            return None
        whole = len(numbers) == self.count and all(abs(each) < 1e6 for each in numbers)
        return numbers if whole else None


class Gyro:
    def __init__(self, profile: Profile) -> None:
        self.lines = Lines("G,", 6)

    def read(self, data: bytes) -> GyroReading:
        lines = self.lines.feed(data)
        good = [numbers for numbers in lines if numbers]
        if not good:
            return GyroReading(len(lines), len(lines))
        wx, wy, wz, ax, ay, az = map(fmean, zip(*good, strict=True))
        rate = math.radians(wx), math.radians(wy), math.radians(wz)
        return GyroReading(
            packets=len(lines),
            bad_packets=len(lines) - len(good),
            frozen=len(good) > 1 and good.count(good[0]) == len(good),
            rate_rad_s=rate,
            newest_rate_rad_s=rate,
            accel_m_s2=(ax * GRAVITY_M_S2, ay * GRAVITY_M_S2, az * GRAVITY_M_S2),
        )


class Wheel:
    def __init__(self, profile: Profile, index: int) -> None:
        self.index, self.baud = index, profile.wheels.baud
        self.lines = Lines(f"W,{index},", 1)

    def read(self, now_s: float, data: bytes) -> WheelReading:
        rpms = [numbers[0] for numbers in self.lines.feed(data) if numbers]
        return WheelReading(online=True, speed_rad_s=fmean(rpms) * _RAD_S_PER_RPM if rpms else None)

    def command(self, speed_rad_s: float | None = None) -> Transmission:
        if speed_rad_s is None:
            return Transmission(b"", self.baud)
        line = f"S,{self.index},{speed_rad_s / _RAD_S_PER_RPM:.2f}\n"
        return Transmission(line.encode(), self.baud)


class Board:
    def __init__(self, profile: Profile, name: str) -> None:
        self.baud, self.lines = profile.boards[name].baud, Lines("B,", 2)

    def read(self, now_s: float, data: bytes) -> BoardReading:
        if not (heard := [numbers for numbers in self.lines.feed(data) if numbers]):
            return BoardReading()
        timeout_ms, volts = heard[-1]
        return BoardReading(answered=True, timeout_s=timeout_ms / 1e3, supply_v=volts)

    def command(self, outputs: Mapping[int, float]) -> Transmission:
        lines = "".join(f"A,{channel},{drive:.4f}\n" for channel, drive in outputs.items())
        return Transmission(lines.encode(), self.baud)
