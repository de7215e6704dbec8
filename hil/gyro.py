"""The gyro as its port shows it: packets on a wire, and the ways they go wrong."""

import math
from random import Random

from hil.framing import BoardFraming, PayloadFraming, SdlcFraming
from hil.scenario import Gyro
from hil.sensor import InertialSensor
from hil.wire import Wire, garbled

_GYRO_FAILED = 1 << 2


class GyroDevice:
    def __init__(self, gyro: Gyro, sensor: InertialSensor, random: Random) -> None:
        self.faults: set[str] = set()
        self._gyro, self._sensor, self._random = gyro, sensor, random
        self._framing = _framing(gyro)
        self._baud = gyro.baud or (115_200 if gyro.protocol == "board" else 2_000_000)
        self._whole_payloads = gyro.protocol == "payload"  # As a card gives them, at no baud rate.
        self._wire = Wire()
        self._last_packet = b""
        self._until_corrupt = self._clean_stretch()
        self._slip = False

    def strike(self, kind: str) -> None:
        self._slip |= kind == "slip"

    def advance(self, time_ns: int) -> None:
        """Send the packets of the step that the body has just made."""
        first_ns, counts = self._sensor.sample(time_ns)
        count, faults = len(counts), self.faults
        if not count:
            return
        data = self._framing.packets(counts, _GYRO_FAILED if "failed" in faults else 0)
        size = len(data) // count
        if "freeze" in faults and self._last_packet:
            data = self._last_packet * count
        self._last_packet = data[-size:]
        while self._until_corrupt < count:
            data = self._corrupt(data, size)
        self._until_corrupt -= count
        if "noise" in faults:
            data = self._random.randbytes(len(data))
        if "silence" in faults:
            return
        period_ns, earlier, last = self._sensor.period_ns, data[:-size], data[-size:]
        if self._slip:
            cut = self._random.randrange(1, size)
            last = self._random.choice([last[cut:], last + self._random.randbytes(cut)])
            self._slip = False
        if self._whole_payloads:
            payloads = [earlier[at : at + size] for at in range(0, len(earlier), size)]
            for n, payload in enumerate([*payloads, last]):
                self._wire.send((first_ns + n * period_ns) / 1e9, payload, math.inf)
            return
        if earlier:
            # In one piece, slowed so that each packet ends when it would if sent by itself.
            busy_s = size * 10 / self._baud
            idle_s = period_ns / 1e9 - busy_s if period_ns / 1e9 > busy_s else 0.0
            self._wire.send(first_ns / 1e9 - idle_s, earlier, size * 10 / (busy_s + idle_s))
        self._wire.send((first_ns + (count - 1) * period_ns) / 1e9, last, self._baud)

    def write(self, time_s: float, data: bytes, baud: int) -> None:
        """The gyro does not listen."""

    def read(self, time_s: float, baud: int) -> bytes:
        data = self._wire.receive(time_s)
        if baud == self._baud or self._whole_payloads:
            return data
        return garbled(data, self._baud, baud)

    def _corrupt(self, data: bytes, size: int) -> bytes:
        """The packet whose turn has come."""
        start, random = int(self._until_corrupt) * size, self._random
        keep_marker = random.random() < self._gyro.corrupt_keeps_marker
        packet = self._framing.corrupted(data[start : start + size], random.random(), keep_marker)
        self._until_corrupt += 1 + self._clean_stretch()
        return data[:start] + packet + data[start + size :]

    def _clean_stretch(self) -> float:
        share = self._gyro.corrupt_share
        return int(self._random.expovariate(-math.log1p(-share))) if share else math.inf


def _framing(gyro: Gyro) -> BoardFraming | SdlcFraming | PayloadFraming:
    match gyro.protocol:
        case "sdlc":
            return SdlcFraming(gyro.packet_rate_hz, gyro.bit_order, gyro.wrong_checksums)
        case "payload":
            return PayloadFraming(gyro.wrong_checksums)
    return BoardFraming(gyro.packet)
