"""The boards' side of their protocols: a Maestro, Tics on one line, and a home-made one."""

import math
import struct
from collections import deque
from collections.abc import Mapping

from hil.actuators import SimulatedActuator, Slide
from hil.scenario.actuators import Board
from hil.wire import Wire

_LATENCY_S = 0.003


class SimulatedBoard:
    """Its `reset` is a brief loss of power."""

    def __init__(
        self, settings: Board, outputs: Mapping[int, SimulatedActuator], slides: Mapping[int, Slide]
    ) -> None:
        self.faults: set[str] = set()
        self.supply_v = 0.0
        self._settings, self._outputs, self._slides = settings, outputs, slides
        self._timeout_s = settings.timeout_s or math.inf
        self._incoming: deque[tuple[float, bytes]] = deque()
        self._wire, self._baud, self._time_s = Wire(), settings.baud, 0.0
        self._unfinished = b""

    def strike(self, kind: str) -> None:
        if kind == "reset":
            self._unfinished = b""
            self._power_up(self._time_s)

    def write(self, time_s: float, data: bytes, baud: int) -> None:
        self._baud = baud if self._settings.protocol == "maestro" else self._baud
        if data and baud == self._baud and "deaf" not in self.faults:
            last_s = self._incoming[-1][0] if self._incoming else time_s
            self._incoming.append((max(time_s + _LATENCY_S, last_s) + len(data) * 10 / baud, data))

    def read(self, time_s: float, baud: int) -> bytes:
        data = self._wire.receive(time_s)
        return b"" if "silence" in self.faults or baud != self._baud else data

    def advance(self, time_s: float) -> None:
        while self._incoming and self._incoming[0][0] <= time_s:
            arrival_s, data = self._incoming.popleft()
            self._wait_until(arrival_s)
            self._unfinished = self._take(arrival_s, self._unfinished + data)[-64:]
        self._wait_until(time_s)
        self._time_s = time_s

    def _send(self, time_s: float, data: bytes) -> None:
        self._wire.send(time_s, data, self._baud)

    def _power_up(self, time_s: float) -> None:
        raise NotImplementedError

    def _wait_until(self, time_s: float) -> None:
        """With no command, in which time it may time out."""
        raise NotImplementedError

    def _take(self, time_s: float, data: bytes) -> bytes:
        """Carries out every whole command, and returns the rest."""
        raise NotImplementedError


class _PololuBoard(SimulatedBoard):
    _DATA_BYTES: Mapping[int, int]
    """For each command that it knows, without the top bit."""

    def _take(self, time_s: float, data: bytes) -> bytes:
        *whole, last = data.split(b"\xaa")
        for body in whole:
            self._take_packet(time_s, body)
        return b"" if not whole or self._take_packet(time_s, last) else b"\xaa" + last

    def _take_packet(self, time_s: float, body: bytes) -> bool:
        if len(body) < 2 or len(body) - 2 != self._DATA_BYTES.get(body[1]):
            return False
        self._execute(time_s, body[0], body[1], body[2:])
        return True

    def _execute(self, time_s: float, address: int, command: int, data: bytes) -> None:
        raise NotImplementedError


class MaestroBoard(_PololuBoard):
    """Any command that it understands feeds its timeout."""

    _DATA_BYTES: Mapping[int, int] = {0x04: 3, 0x07: 3, 0x09: 3, 0x10: 1, 0x21: 0, 0x22: 0}

    def __init__(
        self, settings: Board, outputs: Mapping[int, SimulatedActuator], slides: Mapping[int, Slide]
    ) -> None:
        super().__init__(settings, outputs, slides)
        self._quarters_us: dict[int, int] = {}
        self._power_up(0.0)

    def _power_up(self, time_s: float) -> None:
        self._errors, self._due_s = 0, math.inf
        for channel in self._outputs:
            self._set(time_s, channel, 0)

    def _wait_until(self, time_s: float) -> None:
        if self._due_s <= time_s:
            self._go_home(self._due_s)
            self._errors, self._due_s = self._errors | 0x20, math.inf

    def _go_home(self, time_s: float) -> None:
        mode = self._settings.on_timeout
        for channel, output in self._outputs.items() if mode != "ignore" else ():
            self._set(time_s, channel, round(4 * output.settings.off_us) * (mode == "off"))

    def _execute(self, time_s: float, address: int, command: int, data: bytes) -> None:
        settings = self._settings
        if address != settings.address:
            return
        self._due_s = time_s + self._timeout_s
        if command == 0x04:
            self._set(time_s, data[0], data[1] + 128 * data[2])
        elif command == 0x10:
            counts = min(round(self.supply_v / settings.divider / 5 * 1023), 1023)
            is_input = data[0] == settings.supply_channel
            value = counts if is_input else self._quarters_us.get(data[0], 0)
            self._send(time_s, value.to_bytes(2, "little"))
        elif command == 0x21:
            self._send(time_s, self._errors.to_bytes(2, "little"))
            self._errors = 0
        elif command == 0x22:
            self._go_home(time_s)

    def _set(self, time_s: float, channel: int, quarters_us: int) -> None:
        """A speed controller has a dead band of a few µs round off."""
        self._quarters_us[channel] = quarters_us
        if output := self._outputs.get(channel):
            off_us, full_us = output.settings.off_us, output.settings.full_us
            beyond_us = quarters_us / 4 - off_us if quarters_us else 0.0
            output.set_drive(time_s, beyond_us / (full_us - off_us) * (abs(beyond_us) > 1.5))


class _Tic:
    def __init__(self, slide: Slide) -> None:
        self.slide, slide.count, slide.target = slide, 0.0, None
        self.uncertain = self.safe_start = True
        self.wanted: float | None = None
        self.due_s = math.inf


class TicChain(_PololuBoard):
    """Only a command that could move a Tic feeds its timeout. Its ramps are left out."""

    _DATA_BYTES: Mapping[int, int] = {0x60: 5, 0x63: 5, 0x6C: 5, 0x03: 0, 0x05: 0, 0x21: 2, 0x28: 2}

    def __init__(
        self, settings: Board, outputs: Mapping[int, SimulatedActuator], slides: Mapping[int, Slide]
    ) -> None:
        super().__init__(settings, outputs, slides)
        self._power_up(0.0)

    def _power_up(self, time_s: float) -> None:
        self._tics = {number: _Tic(slide) for number, slide in self._slides.items()}

    def _wait_until(self, time_s: float) -> None:
        for tic in self._tics.values():
            if tic.due_s <= time_s:
                tic.slide.advance(tic.due_s)
                tic.slide.target, tic.safe_start, tic.due_s = None, True, math.inf
                tic.uncertain |= self._settings.on_timeout != "off"
            tic.slide.advance(time_s)

    def _execute(self, time_s: float, address: int, command: int, data: bytes) -> None:
        if (tic := self._tics.get(address)) is None:
            return
        if command in (0x21, 0x28):
            block = self._variables(tic) if command == 0x21 else self._saved(address)
            self._send(time_s, bytes(block[data[0] : data[0] + data[1]]))
            return
        octets = bytes(byte | (data[0] >> n & 1) << 7 for n, byte in enumerate(data[1:]))
        value = int.from_bytes(octets, "little", signed=True)
        if command == 0x60:
            tic.wanted = value
        elif command == 0x63:
            tic.wanted = math.copysign(2.0**31, value) if value else None
        elif command == 0x6C:
            tic.slide.count, tic.wanted, tic.uncertain = value, None, False
        tic.safe_start &= command != 0x03
        tic.slide.target = None if tic.safe_start else tic.wanted
        tic.due_s = time_s + self._timeout_s

    def _variables(self, tic: _Tic) -> bytearray:
        block = bytearray(0x60)
        struct.pack_into("<BH", block, 0x01, 1 | tic.uncertain << 1, tic.safe_start << 7)
        struct.pack_into("<i", block, 0x22, round(tic.slide.count))
        struct.pack_into("<H", block, 0x33, min(round(1e3 * self.supply_v), 0xFFFF))
        return block

    def _saved(self, address: int) -> bytearray:
        block, settings = bytearray(0x60), self._settings
        block[0x07], block[0x53] = address, 2 if settings.on_timeout == "off" else 0
        struct.pack_into("<H", block, 0x09, min(round(1e3 * (settings.timeout_s or 0)), 60_000))
        return block


class TextBoard(SimulatedBoard):
    """The example's microcontroller. It takes `A,n,drive` and `M,n,count`, or `M,n,` to stop.

    It prints `B,timeout_ms,volts` and, for each stepper, `P,n,count`, fifty times a second.
    """

    def __init__(
        self, settings: Board, outputs: Mapping[int, SimulatedActuator], slides: Mapping[int, Slide]
    ) -> None:
        super().__init__(settings, outputs, slides)
        self._due_s, self._printed_s = math.inf, 0.0
        for slide in slides.values():  # It keeps its counts through a loss of power.
            own = slide.settings
            slide.count = round(own.position_mm / own.mm_per_turn * own.steps_per_turn)

    def _power_up(self, time_s: float) -> None:
        self._due_s = math.inf
        for output in self._outputs.values():
            output.set_drive(time_s, 0.0)
        for slide in self._slides.values():
            slide.advance(time_s)
            slide.target = None

    def _wait_until(self, time_s: float) -> None:
        if self._due_s <= time_s:
            self._power_up(self._due_s)
        for slide in self._slides.values():
            slide.advance(time_s)
        while (at_s := self._printed_s + 0.02) <= time_s:
            lines = [f"P,{n},{round(slide.count)}" for n, slide in self._slides.items()]
            lines.append(f"B,{1e3 * (self._settings.timeout_s or 0):.0f},{self.supply_v:.2f}")
            self._send(at_s, "".join(f"{line}\r\n" for line in lines).encode())
            self._printed_s = at_s

    def read(self, time_s: float, baud: int) -> bytes:
        """Whole lines, as the other devices on its port send them."""
        return super().read(math.inf, baud)

    def _take(self, time_s: float, data: bytes) -> bytes:
        *lines, rest = data.split(b"\n")
        for line in lines:
            try:
                label, number, text = line.split(b",")
                channel, value = int(number), float(text) if text else None
            except ValueError:
                continue
            if label == b"A" and channel in self._outputs and math.isfinite(value or 0.0):
                self._outputs[channel].set_drive(time_s, value or 0.0)
            elif label == b"M" and channel in self._slides:
                self._slides[channel].target = value
            else:
                continue
            self._due_s = time_s + self._timeout_s
        return rest


BOARDS: dict[str, type[SimulatedBoard]] = {
    "maestro": MaestroBoard,
    "tic": TicChain,
    "text": TextBoard,
}
