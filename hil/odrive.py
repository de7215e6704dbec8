"""An ODrive as its UART shows it: lines that take time to arrive, and replies that go wrong."""

import math
from collections import deque
from collections.abc import Callable
from random import Random
from typing import Literal

from hil.odrive_axis import Axis
from hil.odrive_commands import Interpreter, meaning
from hil.scenario import Wheels
from hil.servo import Servo
from hil.wire import Wire, garbled

_LINE_ENDS = bytes.maketrans(b"\r!", b"\n\n")
_LONGEST_LINE = 256
_LATE_BY_S = 0.05


class ODriveDevice:
    def __init__(self, wheels: Wheels, speed_rad_s: float, random: Random) -> None:
        self.faults: set[str] = set()
        self.servo = Servo(wheels, speed_rad_s)
        self.servo.brakes = self.servo.keeps_position = False
        self.on_command: Callable[[bytes], None] | None = None
        """Is told of each line, just after the board has carried it out."""
        self._wheels, self._random, self._baud = wheels, random, wheels.odrive.baud
        self._axis = Axis(wheels, self.servo)
        saved = wheels.odrive
        axes = {number: self._axis for number in (0, 1) if saved.axis in (None, number)}
        self._interpreter = Interpreter(axes, names_a_missing_motor=saved.names_a_missing_motor)
        self._wheels_on_board = [self]
        self._reported_rad = 0.0
        self._incoming: deque[tuple[float, bytes]] = deque()  # Lines, by when their ends arrive.
        self._backlog: list[tuple[bytes, int]] = []
        self._unfinished = b""
        self._time_s = self._incoming_free_s = self._sending_until_s = 0.0
        self._boots_at_s: float | None = None
        self._wire = Wire()
        self._next_reply = ""
        self._late_at_s = self._time_to_late_reply()

    def take_second_axis(self, other: "ODriveDevice") -> None:
        """Its wheel is then driven through this board's UART, and is advanced after this one."""
        self._interpreter.axes = {0: self._axis, 1: other._axis}
        self._axis.siblings, other._axis.siblings = [other._axis], [self._axis]
        self._wheels_on_board = other._wheels_on_board = [self, other]

    def strike(self, kind: str) -> None:
        if kind == "reset":
            self._wheels_on_board[0]._reset(self._time_s)
        elif kind in ("trip", "bus_voltage", "overspeed"):
            self._axis.disarm(kind)
        elif kind.endswith("_reply"):
            self._next_reply = kind

    def write(self, time_s: float, data: bytes, baud: int) -> None:
        if "deaf" in self.faults or not data:
            return
        if "backlog" in self.faults or self._backlog:
            self._backlog.append((data, baud))
        else:
            self._transmit(time_s, data, baud)

    def advance(self, time_s: float) -> float:
        """Returns the angle that the wheel has turned."""
        incoming, axis, servo, faults = self._incoming, self._axis, self.servo, self.faults
        axis.hot, servo.jammed = "hot" in faults, "jam" in faults
        axis.bus_voltage_bad = "bus_voltage" in faults
        while self._backlog and "backlog" not in faults:
            self._transmit(self._time_s, *self._backlog.pop(0))
        while incoming and incoming[0][0] <= time_s:
            arrival_s, line = incoming.popleft()
            if self._is_up(arrival_s):
                self._execute(arrival_s, line)
        self._is_up(time_s)
        axis.advance(time_s)
        self._time_s = time_s
        before_rad, self._reported_rad = self._reported_rad, servo.angle_rad
        return servo.angle_rad - before_rad

    def read(self, time_s: float, baud: int) -> bytes:
        data = self._wire.receive(time_s)
        return data if baud == self._baud else garbled(data, self._baud, baud)

    def meaning(self, command: bytes) -> Literal["go", "stop", ""]:
        return meaning(command)

    def _reset(self, time_s: float) -> None:
        for wheel in self._wheels_on_board:
            wheel.servo.on = False
        self._unfinished = b""
        self._boots_at_s = time_s + self._wheels.odrive.boot_s

    def _is_up(self, time_s: float) -> bool:
        if self._boots_at_s is not None and time_s >= self._boots_at_s:
            for wheel in self._wheels_on_board:
                wheel.servo.advance(self._boots_at_s)
                wheel._axis.boot(self._boots_at_s)
            self._boots_at_s = None
        return self._boots_at_s is None

    def _transmit(self, time_s: float, data: bytes, baud: int) -> None:
        if baud != self._baud:
            data = garbled(data, baud, self._baud)
        delay_s = self._random.gauss(self._wheels.latency_s, self._wheels.jitter_s)
        arrival_s, byte_s = max(time_s + max(delay_s, 0.0), self._incoming_free_s), 10 / self._baud
        *lines, rest = data.translate(_LINE_ENDS).split(b"\n")
        for line in lines:
            arrival_s += (len(line) + 1) * byte_s
            self._incoming.append((arrival_s, self._unfinished + line))
            self._unfinished = b""
        self._unfinished = (self._unfinished + rest)[:_LONGEST_LINE]
        self._incoming_free_s = arrival_s + len(rest) * byte_s

    def _execute(self, time_s: float, line: bytes) -> None:
        interpreter = self._interpreter
        reply = interpreter.execute(line, time_s)
        if reply and not (self._axis.modern and time_s < self._sending_until_s):
            self._sending_until_s = time_s + len(reply) * 10 / self._baud
            self._reply(time_s, reply)
        if interpreter.reboot_wanted:
            interpreter.reboot_wanted = False
            self._reset(time_s)
        if self.on_command:
            self.on_command(line)

    def _reply(self, time_s: float, reply: bytes) -> None:
        fault, self._next_reply = self._next_reply, ""
        if time_s >= self._late_at_s:
            fault, self._late_at_s = "late_reply", time_s + self._time_to_late_reply()
        if fault == "lost_reply" or "silence" in self.faults:
            return
        if fault == "late_reply":
            time_s += _LATE_BY_S
        elif fault == "double_reply":
            reply *= 2
        elif fault == "garbled_reply":  # One bit, so that a digit stays a digit.
            reply = bytes([reply[0] ^ 1]) + reply[1:]
        self._wire.send(time_s, reply, self._baud)

    def _time_to_late_reply(self) -> float:
        per_minute = self._wheels.late_replies_per_minute
        return self._random.expovariate(per_minute / 60) if per_minute else math.inf
