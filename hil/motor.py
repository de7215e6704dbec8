"""A motor as its port shows it: commands that take time to arrive, and replies that go wrong."""

import math
from collections import Counter, deque
from random import Random

from hil.firmware import Firmware
from hil.scenario import Wheels
from hil.servo import Servo
from hil.wire import Wire, garbled

_SEPARATORS = bytes.maketrans(b"\r\n", b"  ")
_LONGEST_KEPT = 32
_LATE_BY_S = 0.05


class MotorDevice:
    def __init__(self, wheels: Wheels, speed_rad_s: float, random: Random) -> None:
        self.faults: Counter[str] = Counter()
        self.servo = Servo(wheels, speed_rad_s)
        self._firmware = Firmware(wheels, self.servo)
        self._wheels, self._random = wheels, random
        # Each piece's arrival time, baud rate and bytes, and whether a separator ends it.
        self._incoming: deque[tuple[float, int, bytes, bool]] = deque()
        self._incoming_free_s = 0.0
        self._unfinished = b""
        self._wire = Wire()
        self._next_reply = ""
        self._late_at_s = self._time_to_late_reply()

    def strike(self, kind: str) -> None:
        if kind == "reset":
            self.servo.on = False
            self._firmware.power_up()
        elif kind == "trip":
            self.servo.trip()
        elif kind.endswith("_reply"):
            self._next_reply = kind

    def write(self, time_s: float, data: bytes, baud: int) -> None:
        if "deaf" in self.faults or not data:
            return
        delay_s = self._random.gauss(self._wheels.latency_s, self._wheels.jitter_s)
        arrival_s, byte_s = time_s + delay_s if delay_s > 0.0 else time_s, 10 / baud
        if arrival_s < self._incoming_free_s:
            arrival_s = self._incoming_free_s
        *commands, rest = data.translate(_SEPARATORS).split(b" ")
        for command in commands:
            arrival_s += (len(command) + 1) * byte_s
            self._incoming.append((arrival_s, baud, command, True))
        if rest:
            arrival_s += len(rest) * byte_s
            self._incoming.append((arrival_s, baud, rest, False))
        self._incoming_free_s = arrival_s

    def advance(self, time_s: float) -> float:
        """Returns the angle that the wheel has turned."""
        incoming, firmware, servo = self._incoming, self._firmware, self.servo
        firmware.hot, servo.jammed = "hot" in self.faults, "jam" in self.faults
        before_rad = servo.angle_rad
        while incoming and incoming[0][0] <= time_s:
            arrival_s, baud, piece, ends_command = incoming.popleft()
            if baud != firmware.baud:
                piece = garbled(piece + b" " * ends_command, baud, firmware.baud).rstrip(b" ")
                ends_command = False
            if firmware.echo:
                self._wire.send(arrival_s, piece + b" " * ends_command, firmware.baud)
            if self._unfinished:
                piece, self._unfinished = self._unfinished + piece, b""
            if not ends_command:
                self._unfinished = piece[-_LONGEST_KEPT:]
            elif piece and (reply := firmware.execute(piece, arrival_s)):
                self._reply(arrival_s, reply)
        servo.advance(time_s)
        return servo.angle_rad - before_rad

    def read(self, time_s: float, baud: int) -> bytes:
        data, own_baud = self._wire.receive(time_s), self._firmware.baud
        return data if baud == own_baud else garbled(data, own_baud, baud)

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
        self._wire.send(time_s, reply, self._firmware.baud)

    def _time_to_late_reply(self) -> float:
        per_minute = self._wheels.late_replies_per_minute
        return self._random.expovariate(per_minute / 60) if per_minute else math.inf
