"""A motor as its port shows it: commands that take time to arrive, and replies that go wrong."""

import math
import re
from collections import deque
from collections.abc import Callable
from random import Random
from typing import Literal

from hil.firmware import Firmware
from hil.noise import normals
from hil.scenario import Wheels
from hil.servo import Servo
from hil.wire import Wire, garbled

_SEPARATORS = bytes.maketrans(b"\r\n", b"  ")
_ADDRESS = re.compile(rb"[\x80-\xff]")
_ALL_MOTORS = b"\x80"
_STOP_COMMANDS = (b"X", b"S", b"OFF")
_LONGEST_KEPT = 32
_LATE_BY_S = 0.05
_BOOT_S = 0.5
_BOOT_BUFFER_BYTES = 16
_PROGRAM_PERIOD_S = 0.3


class MotorDevice:
    def __init__(self, wheels: Wheels, speed_rad_s: float, random: Random) -> None:
        self.faults: set[str] = set()
        self.servo = Servo(wheels, speed_rad_s)
        self.on_command: Callable[[bytes], None] | None = None
        """Is told of each command, just after the motor has carried it out."""
        self._firmware = Firmware(wheels, self.servo)
        self._wheels, self._random = wheels, random
        self._normals = normals(random)
        self._latency_s, self._jitter_s = wheels.latency_s, wheels.jitter_s
        self._incoming: deque[tuple[float, int, bytes, bytes]] = deque()
        """The time of arrival, the baud rate, a word, and the separator after it if one came."""
        self._backlog: list[tuple[bytes, int]] = []
        self._time_s = self._incoming_free_s = self._program_due_s = 0.0
        self._booted_at_s: float | None = None
        self._boot_buffer = self._unfinished = b""
        self._addressed = True
        self._wire = Wire()
        self._next_reply = ""
        self._late_at_s = self._time_to_late_reply()

    def strike(self, kind: str) -> None:
        if kind == "reset":
            self.servo.on, self._addressed = False, True
            self._firmware.power_up()
            self._boot_buffer = self._unfinished = b""
            self._booted_at_s = self._program_due_s = self._time_s + _BOOT_S
        elif kind == "trip":
            self.servo.trip()
        elif kind in ("bus_voltage", "overspeed"):
            self._firmware.shut_down(kind)
        elif kind == "misaddressed":
            self._addressed = False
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
        incoming, firmware, servo, faults = self._incoming, self._firmware, self.servo, self.faults
        firmware.hot, servo.jammed = "hot" in faults, "jam" in faults
        firmware.bus_voltage_bad = "bus_voltage" in faults
        before_rad = servo.angle_rad
        while self._backlog and "backlog" not in faults:
            self._transmit(self._time_s, *self._backlog.pop(0))
        plain = self._addressed and self._booted_at_s is None and not self._unfinished
        while incoming and incoming[0][0] <= time_s:
            arrival_s, baud, word, ending = incoming.popleft()
            if ending and baud == firmware.baud and plain and word.isascii() and not firmware.echo:
                self._execute(arrival_s, word)  # Where `_receive` would end up, at twice the cost.
            else:
                self._receive(arrival_s, word + ending, baud)
                plain = False
        if self._booted_at_s is not None:
            self._boot_is_over(self._booted_at_s, time_s)
        if firmware.program_runs and time_s >= self._program_due_s:
            firmware.echo, self._program_due_s = True, time_s + _PROGRAM_PERIOD_S
            self._reply(time_s, b"Ready\r")
        servo.advance(time_s)
        self._time_s = time_s
        return servo.angle_rad - before_rad

    def read(self, time_s: float, baud: int) -> bytes:
        data, own_baud = self._wire.receive(time_s), self._firmware.baud
        return data if baud == own_baud else garbled(data, own_baud, baud)

    def meaning(self, command: bytes) -> Literal["go", "stop", ""]:
        return "go" if command == b"G" else "stop" if command in _STOP_COMMANDS else ""

    def _transmit(self, time_s: float, data: bytes, baud: int) -> None:
        """Command by command, since each is carried out as its last byte arrives."""
        delay_s = self._latency_s + next(self._normals) * self._jitter_s
        arrival_s, byte_s = time_s + delay_s if delay_s > 0.0 else time_s, 10 / baud
        if arrival_s < self._incoming_free_s:
            arrival_s = self._incoming_free_s
        incoming, words = self._incoming, data.translate(_SEPARATORS).split(b" ")
        rest = words.pop()
        for word in words:
            arrival_s += (len(word) + 1) * byte_s
            incoming.append((arrival_s, baud, word, b" "))
        if rest:
            arrival_s += len(rest) * byte_s
            incoming.append((arrival_s, baud, rest, b""))
        self._incoming_free_s = arrival_s

    def _receive(self, time_s: float, text: bytes, baud: int) -> None:
        if baud != self._firmware.baud:
            text = garbled(text, baud, self._firmware.baud).translate(_SEPARATORS)
        if self._booted_at_s is None or self._boot_is_over(self._booted_at_s, time_s):
            self._hear(time_s, text)
        else:
            self._boot_buffer = (self._boot_buffer + text)[:_BOOT_BUFFER_BYTES]

    def _boot_is_over(self, booted_at_s: float, time_s: float) -> bool:
        """When it ends, the commands that waited are carried out."""
        if time_s >= booted_at_s:
            self._booted_at_s = None
            self._hear(booted_at_s, self._boot_buffer)
        return self._booted_at_s is None

    def _hear(self, time_s: float, text: bytes) -> None:
        if self._firmware.echo:
            self._wire.send(time_s, text, self._firmware.baud)
        # A byte of 0x80 or more is an address. After another motor's, this one hears nothing.
        while not text.isascii() and (address := _ADDRESS.search(text)):
            self._parse(time_s, text[: address.start()])
            self._addressed, text = address[0] == _ALL_MOTORS, text[address.end() :]
        self._parse(time_s, text)

    def _parse(self, time_s: float, text: bytes) -> None:
        if self._addressed:
            *commands, rest = (self._unfinished + text).split(b" ")
            self._unfinished = rest[-_LONGEST_KEPT:]
            for command in commands:
                self._execute(time_s, command)

    def _execute(self, time_s: float, command: bytes) -> None:
        if command and (reply := self._firmware.execute(command, time_s)):
            if self.faults or self._next_reply or time_s >= self._late_at_s:
                self._reply(time_s, reply)
            else:
                self._wire.send(time_s, reply, self._firmware.baud)
        if self.on_command:
            self.on_command(command)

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
        elif fault == "garbled_reply":
            reply = b"#" + reply[1:]
        self._wire.send(time_s, reply, self._firmware.baud)

    def _time_to_late_reply(self) -> float:
        per_minute = self._wheels.late_replies_per_minute
        return self._random.expovariate(per_minute / 60) if per_minute else math.inf
