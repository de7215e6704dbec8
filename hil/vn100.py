"""A simulated VectorNav VN-100: its ASCII output, the registers that set it up, and its faults.

It has no filter of its own: $VNYMR holds the body's true angles and the same rates as $VNIMU.
"""

import math
import re
from collections import deque
from functools import reduce
from operator import xor
from random import Random

from hil.body import RigidBody
from hil.sampling import MemsSensor, Sample
from hil.scenario import Gyro
from hil.wire import Wire, garbled

_BAUD, _TYPE, _FREQUENCY = 5, 6, 7
_FILTERING, _FILTERING_FIELDS = b"85", 10
_SAMPLE_HZ, _FACTORY_WINDOW = 800, 4
_YMR, _IMU = 14, 19
_SENTENCE_BYTES = {0: 0, _YMR: 122, _IMU: 112}
_ALLOWED = {
    _BAUD: {9600, 19_200, 38_400, 57_600, 115_200, 128_000, 230_400, 460_800, 921_600},
    _TYPE: set(_SENTENCE_BYTES),
    _FREQUENCY: {1, 2, 4, 5, 10, 20, 25, 40, 50, 100, 200},
}
_HARD_FAULT, _BAD_CHECKSUM, _BAD_COMMAND, _TOO_FEW, _TOO_MANY = 1, 3, 4, 5, 6
_BAD_PARAMETER, _BAD_REGISTER, _BAUD_TOO_LOW = 7, 8, 12
_VECTORS = b",%+08.4f" * 3 + b",%+07.3f" * 3 + b",%+010.6f" * 3
_COMMAND = re.compile(rb"\$(VN[^$*]*)\*(\w+)\s*\Z")
_INPUT_BUFFER = 256
_RESTART_S = 0.05


class Vn100Device:
    """A `failed` unit has one hard fault after another, each of which undoes its set-up."""

    def __init__(self, gyro: Gyro, sensor: MemsSensor, body: RigidBody, random: Random) -> None:
        self.faults: set[str] = set()
        self._sensor, self._body, self._random = sensor, body, random
        self._corrupt_share, self._hears = gyro.corrupt_share, gyro.receive_wire
        self._saved = {_BAUD: gyro.baud or 115_200, _TYPE: _YMR, _FREQUENCY: 40}
        self._registers: dict[int, int] = {}
        self._wires: deque[tuple[int, Wire]] = deque(maxlen=2)
        """By baud rate: what was sent before a change is still on its way after it."""
        self._unfinished = self._last_sentence = b""
        self._slip = self._crashed = False
        self._restarted_s = -math.inf
        self._restart()

    def strike(self, kind: str) -> None:
        self._slip |= kind == "slip"
        self._crashed |= kind == "failed"

    def advance(self, time_ns: int) -> None:
        now_s, faults = time_ns / 1e9, self.faults
        samples = self._sensor.samples(now_s)
        if self._crashed or "failed" in faults:
            if self._crashed or now_s >= self._restarted_s:
                self._send(now_s, _sentence(_error(_HARD_FAULT)))
                self._restart()
                self._crashed, self._restarted_s = False, now_s + _RESTART_S
        elif self._registers[_TYPE] and now_s > self._restarted_s:
            for time_s, sample in samples:
                if "freeze" not in faults or not self._last_sentence:
                    self._last_sentence = self._measurement(sample)
                self._send(time_s, self._spoilt(self._last_sentence))

    def write(self, time_s: float, data: bytes, baud: int) -> None:
        if not (data and self._hears) or "failed" in self.faults:
            return
        own = self._registers[_BAUD]
        heard = data if baud == own else garbled(data, baud, own)
        *lines, rest = (self._unfinished + heard).split(b"\n")
        self._unfinished = rest[-_INPUT_BUFFER:]
        for line in lines:
            if command := _COMMAND.search(line):
                reply, changes = self._answer(command[1], command[2])
                self._send(time_s + len(data) * 10 / baud, _sentence(reply))
                self._set(changes)

    def read(self, time_s: float, baud: int) -> bytes:
        arrived = b""
        for sent_baud, wire in self._wires:
            if data := wire.receive(time_s):
                arrived += data if baud == sent_baud else garbled(data, sent_baud, baud)
        return arrived

    def _answer(self, body: bytes, checksum: bytes) -> tuple[bytes, dict[int, int]]:
        """The reply, and the registers that change once it is sent."""
        name, *fields = body.split(b",")
        if checksum.upper() not in (b"XX", b"%02X" % reduce(xor, body)):
            return _error(_BAD_CHECKSUM), {}
        if body == b"VNRST":
            self._sensor.window_s = _FACTORY_WINDOW / _SAMPLE_HZ
            return body, self._saved
        if name == b"VNWRG" and fields[:1] == [_FILTERING]:
            return self._set_filtering(fields[1:]) or body, {}
        if error := self._refusal(name, fields):
            return _error(error), {}
        register = int(fields[0])
        value = int(fields[1]) if name == b"VNWRG" else self._registers[register]
        return b"%b,%02d,%d" % (name, register, value), {register: value}

    def _restart(self) -> None:
        self._set(self._saved)
        self._sensor.window_s = _FACTORY_WINDOW / _SAMPLE_HZ

    def _set_filtering(self, fields: list[bytes]) -> bytes:
        """Five windows and five modes, of which only the gyro's count here. Returns any error."""
        if len(fields) != _FILTERING_FIELDS:
            return _error(_TOO_FEW if len(fields) < _FILTERING_FIELDS else _TOO_MANY)
        if not all(field.isdigit() and len(field) < 6 for field in fields):
            return _error(_BAD_PARAMETER)
        window, mode = int(fields[2]), int(fields[7])
        self._sensor.window_s = max(window if mode & 1 else 1, 1) / _SAMPLE_HZ
        return b""

    def _refusal(self, name: bytes, fields: list[bytes]) -> int:
        count = {b"VNRRG": 1, b"VNWRG": 2}.get(name)
        if count is None:
            return _BAD_COMMAND
        if len(fields) != count:
            return _TOO_FEW if len(fields) < count else _TOO_MANY
        register, *values = (int(f) if f.isdigit() and len(f) < 10 else -1 for f in fields)
        if register not in _ALLOWED:
            return _BAD_REGISTER
        if not _ALLOWED[register].issuperset(values):
            return _BAD_PARAMETER
        after = self._registers | ({register: values[0]} if values else {})
        bits_s = 10 * _SENTENCE_BYTES[after[_TYPE]] * after[_FREQUENCY]
        return _BAUD_TOO_LOW if values and bits_s > after[_BAUD] else 0

    def _set(self, changes: dict[int, int]) -> None:
        before, self._registers = self._registers, self._registers | changes
        if self._registers[_BAUD] != before.get(_BAUD):
            self._wires.append((self._registers[_BAUD], Wire()))
        if self._registers[_FREQUENCY] != before.get(_FREQUENCY):
            self._sensor.restart(self._registers[_FREQUENCY])
        if self._registers[_TYPE] != before.get(_TYPE):
            self._last_sentence = b""

    def _measurement(self, sample: Sample) -> bytes:
        wx, wy, wz, fx, fy, fz, bx, by, bz = sample
        vectors = _VECTORS % (bx / 100, by / 100, bz / 100, fx, fy, fz, wx, wy, wz)  # In gauss.
        if self._registers[_TYPE] == _IMU:
            return _sentence(b"VNIMU%b,+24.0,+098.500" % vectors)
        roll, pitch, yaw = map(math.degrees, self._body.euler_rad)
        return _sentence(b"VNYMR,%+08.3f,%+08.3f,%+08.3f%b" % (yaw, pitch, roll, vectors))

    def _spoilt(self, sentence: bytes) -> bytes:
        random = self._random
        if self._slip:
            self._slip, cut = False, random.randrange(1, len(sentence))
            return random.choice([sentence[cut:], sentence + random.randbytes(cut)])
        if self._corrupt_share and random.random() < self._corrupt_share:
            flipped = bytearray(sentence)
            flipped[random.randrange(len(sentence))] ^= 1 << random.randrange(8)
            return bytes(flipped)
        return sentence

    def _send(self, time_s: float, data: bytes) -> None:
        if "noise" in self.faults:
            data = self._random.randbytes(len(data))
        if "silence" not in self.faults:
            baud, wire = self._wires[-1]
            wire.send(time_s, data, baud)


def _sentence(body: bytes) -> bytes:
    return b"$%b*%02X\r\n" % (body, reduce(xor, body))


def _error(code: int) -> bytes:
    return b"VNERR,%02X" % code
