"""Keeps a VN-100 streaming what is wanted, as the stream itself shows.

    Heard                 Sent
    The wanted stream     The averaging window, until the unit has echoed it
    It, at another pace   The frequency
    Another output        Output off, the frequency, the output type
    No sentence           Output off and the baud rate, at a rate that the unit may be at;
                          then the frequency and the output type

No step waits for a reply: one that fails leaves the stream wrong, and so is made again. The output
goes off first because the unit refuses any setting, even a passing one, that overfills its link.
Nothing is saved to flash, so a power cycle gives the unit back as its owner left it.
"""

from collections import deque

from drivers.transmission import Transmission
from drivers.vn100.registers import (
    BAUD_RATE,
    FACTORY_BAUD,
    OFF,
    OUTPUT_FREQUENCY,
    OUTPUT_TYPE,
    OUTPUT_TYPES,
    filtering_for,
)
from drivers.vn100.sentences import checksum

_COMMAND_S = 0.04  # A command must leave, even at 9600 baud, before the port changes its rate.
_SILENCE_S = 0.25
_ADAPTER_DELAY_S = 0.06
_PACE_SHARE = 0.1  # The nearest frequencies on offer differ by a fifth.
_COUNT_S = 2.0
_AVERAGING_TRIES, _AVERAGING_WAIT_S = 3, 0.3
# An earlier run may have left the unit at any rate. Not every adapter can be set to 128,000.
_SEARCH = tuple(
    baud
    for other in (230_400, 921_600, 460_800, 57_600, 38_400, 19_200, 9600)
    for baud in (FACTORY_BAUD, other)
)


class Setup:
    def __init__(self, baud: int, packet_rate_hz: float, *, sets_averaging: bool) -> None:
        self.wanted = b"IMU"
        """The output's header."""
        self.crc = False
        """Which checksum the unit expects."""
        self._baud, self._hz = baud, packet_rate_hz
        self._port_baud = baud
        self._queue: deque[Transmission] = deque()
        self._free_s = self._heard_s = self._counted_from_s = 0.0
        self._started = False
        self._searches = 0
        self._header = b""
        self._packets: int | None = None
        self._sets_averaging, self._averaging_due_s = sets_averaging, 0.0
        self.forget_averaging()

    def forget_averaging(self) -> None:
        """The unit has restarted, or may have."""
        self.averages = not self._sets_averaging
        """The unit has echoed its averaging window, or none is asked for."""
        self.averaging_tries = 0

    @property
    def averaging_failed(self) -> bool:
        return not self.averages and self.averaging_tries >= _AVERAGING_TRIES

    def hear(self, header: bytes, packets: int) -> None:
        """The header of the newest output, if any came, and the packets, good or bad."""
        self._header = header or self._header
        if self._packets is not None:
            self._packets += packets

    def command(self, now_s: float) -> Transmission:
        if not self._started:
            self._started, self._free_s, self._heard_s = True, now_s, now_s
        header, self._header = self._header, b""
        if now_s < self._free_s:
            return Transmission(b"", self._port_baud)
        if not self._queue:
            self._queue += self._remedy(header, now_s)
        if not self._queue:
            return Transmission(b"", self._baud)
        sent = self._queue.popleft()
        self._port_baud, self._packets = sent.baud, None
        self._free_s = self._heard_s = now_s + _COMMAND_S
        return sent

    def _remedy(self, header: bytes, now_s: float) -> list[Transmission]:
        if not header:
            silent = now_s - self._heard_s > _SILENCE_S + 2 / self._hz
            return self._search() + self._start_output() if silent else []
        self._heard_s, self._searches = now_s, 0
        if header != self.wanted:
            return [self._write(OUTPUT_TYPE, OFF), *self._start_output()]
        if not self._keeps_pace(now_s):
            return [self._write(OUTPUT_FREQUENCY, self._hz)]
        if self.averages or self.averaging_failed or now_s < self._averaging_due_s:
            return []
        self.averaging_tries += 1
        self._averaging_due_s = now_s + _AVERAGING_WAIT_S
        return [self._command(filtering_for(self._hz))]

    def _keeps_pace(self, now_s: float) -> bool:
        span_s, keeps = now_s - self._counted_from_s, True
        if self._packets is not None:
            allowed_s = _ADAPTER_DELAY_S + 1 / self._hz + _PACE_SHARE * span_s
            keeps = abs(self._packets / self._hz - span_s) <= allowed_s
        if self._packets is None or span_s > _COUNT_S:
            self._packets, self._counted_from_s = 0, now_s
        return keeps

    def _search(self) -> list[Transmission]:
        """`XX` passes for either checksum, and a unit not yet heard may expect either."""
        baud = _SEARCH[self._searches]
        self._searches = (self._searches + 1) % len(_SEARCH)
        writes = [] if baud == self._baud else [(OUTPUT_TYPE, OFF), (BAUD_RATE, self._baud)]
        return [Transmission(b"$VNWRG,%02d,%d*XX\r\n" % write, baud) for write in writes]

    def _start_output(self) -> list[Transmission]:
        self.forget_averaging()
        output = OUTPUT_TYPES[self.wanted]
        return [self._write(OUTPUT_FREQUENCY, self._hz), self._write(OUTPUT_TYPE, output)]

    def _write(self, register: int, value: float) -> Transmission:
        return self._command(b"%02d,%d" % (register, value))

    def _command(self, fields: bytes) -> Transmission:
        body = b"VNWRG," + fields
        return Transmission(b"$%b*%b\r\n" % (body, checksum(body, crc=self.crc)), self._baud)
