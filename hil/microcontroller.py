"""A home-made rig's microcontroller, which has the gyro and every wheel on one port.

It prints `G,wx,wy,wz,ax,ay,az` in °/s and g, and `W,n,rpm` for each wheel from 0. It takes
`S,n,rpm`, ramps to that speed at a pace that is built in, and keeps it. Each line ends in LF.
"""

import math
from collections import deque
from collections.abc import Callable
from random import Random
from typing import Literal

from hil.body import GRAVITY_M_S2
from hil.sampling import MemsSensor
from hil.scenario import Wheels
from hil.servo import Servo

BAUD = 230_400
_RAD_S_PER_RPM = math.tau / 60
_REPORT_PERIOD_S = 0.01
_LONGEST_KEPT = 64


class _Printer:
    def __init__(self) -> None:
        self.faults: set[str] = set()
        self._lines: deque[tuple[float, bytes]] = deque()

    def read(self, time_s: float, baud: int) -> bytes:
        arrived = []
        while self._lines and self._lines[0][0] <= time_s:
            arrived.append(self._lines.popleft()[1])
        data = b"".join(arrived)
        return data if baud == BAUD else b"\xff" * (len(data) * baud // BAUD)

    def _print(self, time_s: float, line: str) -> None:
        if "silence" not in self.faults:
            self._lines.append((time_s + len(line) * 10 / BAUD, f"{line}\r\n".encode()))


class TextGyro(_Printer):
    def __init__(self, sensor: MemsSensor) -> None:
        super().__init__()
        self._sensor, self._line = sensor, ""

    def strike(self, kind: str) -> None:
        """None of its faults is an event."""

    def write(self, time_s: float, data: bytes, baud: int) -> None:
        """The gyro does not listen."""

    def advance(self, time_ns: int) -> None:
        for time_s, sample in self._sensor.samples(time_ns / 1e9):
            if "freeze" not in self.faults:
                values = [*map(math.degrees, sample[:3]), *(f / GRAVITY_M_S2 for f in sample[3:6])]
                self._line = "G," + ",".join(f"{value:.4f}" for value in values)
            spoilt = "noise" in self.faults or "failed" in self.faults
            self._print(time_s, "G,nan,ovf" if spoilt else self._line)


class TextMotor(_Printer):
    def __init__(self, wheels: Wheels, number: int, speed_rad_s: float, random: Random) -> None:
        super().__init__()
        self.servo = Servo(wheels, speed_rad_s)
        self.on_command: Callable[[bytes], None] | None = None
        self._number, self._wheels, self._random = number, wheels, random
        self._incoming: deque[tuple[float, bytes]] = deque()
        self._unfinished = b""
        self._reported_s = self._reported_rad = 0.0

    def strike(self, kind: str) -> None:
        if kind in ("trip", "bus_voltage", "overspeed"):
            self.servo.trip()
        elif kind == "reset":
            self.servo.on = False

    def meaning(self, command: bytes) -> Literal["go", "stop", ""]:
        return "go"

    def write(self, time_s: float, data: bytes, baud: int) -> None:
        *lines, rest = (self._unfinished + data).split(b"\n")
        self._unfinished = rest[-_LONGEST_KEPT:]
        if baud == BAUD and "deaf" not in self.faults:
            delay_s = max(self._random.gauss(self._wheels.latency_s, self._wheels.jitter_s), 0.0)
            own = (line for line in lines if line.startswith(b"S,%d," % self._number))
            self._incoming.extend((time_s + delay_s, line) for line in own)

    def advance(self, time_s: float) -> float:
        servo, before_rad = self.servo, self.servo.angle_rad
        servo.jammed = "jam" in self.faults
        while (due_s := self._reported_s + _REPORT_PERIOD_S) <= time_s:
            self._run_until(due_s)
            rpm = (servo.angle_rad - self._reported_rad) / _REPORT_PERIOD_S / _RAD_S_PER_RPM
            self._reported_s, self._reported_rad = due_s, servo.angle_rad
            self._print(due_s, f"W,{self._number},{rpm:.1f}")
        self._run_until(time_s)
        return servo.angle_rad - before_rad

    def _run_until(self, time_s: float) -> None:
        while self._incoming and self._incoming[0][0] <= time_s:
            arrival_s, line = self._incoming.popleft()
            self.servo.advance(arrival_s)
            try:
                speed_rad_s = float(line.split(b",")[2]) * _RAD_S_PER_RPM
            except ValueError:
                continue
            if math.isfinite(speed_rad_s):
                self.servo.go(speed_rad_s, self._wheels.ramp_rad_s2)
                if self.on_command:
                    self.on_command(line)
        self.servo.advance(time_s)
