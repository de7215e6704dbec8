"""Turns the sentences of one interval into one reading in SI units."""

import re

from drivers.gyro import GyroReading
from drivers.transmission import Transmission
from drivers.vn100.diagnosis import INVALID_PARAMETER, RESTARTS, Diagnosis
from drivers.vn100.registers import (
    FACTORY_BAUD,
    FACTORY_HZ,
    FILTERING,
    OUTPUT_FREQUENCY,
    why_impossible,
)
from drivers.vn100.sentences import Sentence, SentenceParser
from drivers.vn100.setup import Setup

_UT_PER_GAUSS = 100.0
_NUMBER = rb"[+-]?\d{1,6}\.\d{1,9}"  # The 8-bit checksum passes one garbled sentence in 256.
_VECTORS = b",".join([b"(%b)" % _NUMBER] * 9)  # Field, specific force and rate.
_APPENDED = rb"(?:,[ST][0-9A-Fa-f]+){0,2}"
_MEASUREMENTS = {
    b"IMU": re.compile(rb"%b,[^,]+,[^,]+%b" % (_VECTORS, _APPENDED)),
    b"YMR": re.compile(rb"[^,]+,[^,]+,[^,]+,%b%b" % (_VECTORS, _APPENDED)),
}
_REPLIES = (b"WRG", b"RRG")


class Vn100:
    """A VN-100, which it finds and sets up, and finds again if it restarts.

    It asks for $VNIMU, whose rates are free of the unit's own filter, and reads $VNYMR too.

    Args:
        baud: What the link is to run at. The unit may start at another rate.
        packet_rate_hz: Sentences a second. If the unit does not offer it at `baud`, nothing is
            sent and every reading's `trouble` says so.
        frozen_after: So many identical measurements in a row are a freeze. 0 turns that test off.
        sets_averaging: Have each sentence be the mean over its whole interval.
    """

    def __init__(
        self,
        baud: int = FACTORY_BAUD,
        packet_rate_hz: float = FACTORY_HZ,
        frozen_after: int = 8,
        *,
        sets_averaging: bool = True,
    ) -> None:
        self._baud, self._frozen_after = baud, frozen_after
        self._impossible = why_impossible(baud, packet_rate_hz)
        self._parser = SentenceParser()
        self._setup = Setup(baud, packet_rate_hz, sets_averaging=sets_averaging)
        self._diagnosis = Diagnosis()
        self._last: tuple[bytes, ...] = ()
        self._alike = 0

    def read(self, data: bytes) -> GyroReading:
        """The means of the good measurements that `data` completes."""
        good, bad, most_alike, header, diagnosis = [], 0, 0, b"", self._diagnosis
        for sentence in self._parser.feed(data):
            if sentence and sentence.header not in _MEASUREMENTS:
                header = self._note(sentence) or header
            elif sentence and (match := _MEASUREMENTS[sentence.header].fullmatch(sentence.fields)):
                values, header, self._setup.crc = match.groups(), sentence.header, sentence.crc
                self._alike = self._alike + 1 if values == self._last else 1
                self._last, most_alike = values, max(most_alike, self._alike)
                good.append(tuple(map(float, values)))
                diagnosis.note_measurement()
            else:
                bad, diagnosis.corrupt = bad + 1, True
        self._setup.hear(header, len(good) + bad)
        if not good:
            diagnosis.note_bytes(data)
        trouble = self._impossible or diagnosis.trouble()
        if not good:
            return GyroReading(bad, bad, trouble=trouble)
        bx, by, bz, fx, fy, fz, wx, wy, wz = (sum(v) / len(good) for v in zip(*good, strict=True))
        newest, trouble = good[-1], trouble or self._shortcoming(header)
        return GyroReading(
            len(good) + bad,
            bad,
            frozen=0 < self._frozen_after <= most_alike,
            rate_rad_s=(wx, wy, wz),
            newest_rate_rad_s=(newest[6], newest[7], newest[8]),
            accel_m_s2=(fx, fy, fz),
            field_ut=(bx * _UT_PER_GAUSS, by * _UT_PER_GAUSS, bz * _UT_PER_GAUSS),
            trouble=trouble,
        )

    def command(self, now_s: float) -> Transmission:
        return Transmission(b"", self._baud) if self._impossible else self._setup.command(now_s)

    def _shortcoming(self, header: bytes) -> str:
        if header == b"YMR":
            why = "it lacks $VNIMU" if self._setup.wanted == header else "check its receive wire"
            return f"sends $VNYMR, whose rates have had its own guess of bias taken off; {why}"
        if self._setup.averaging_failed:
            return "has not confirmed its averaging window, in register 85; check its receive wire"
        return ""

    def _note(self, sentence: Sentence) -> bytes:
        """Returns the header if this is an output, and not an answer to a command."""
        self._setup.crc = sentence.crc
        if sentence.header == b"ERR":
            self._diagnosis.note_error(sentence.fields)
            if sentence.fields in RESTARTS:
                self._setup.forget_averaging()
            # Until the stream is right, $VNIMU is all that is sent which may be invalid.
            elif sentence.fields == INVALID_PARAMETER and not self._setup.averaging_tries:
                self._setup.wanted = b"YMR"
        elif sentence.header not in _REPLIES:
            self._diagnosis.other_output = sentence.header
            return sentence.header
        elif sentence.fields.startswith(b"%02d," % OUTPUT_FREQUENCY):
            self._diagnosis.note_frequency_set()
        elif sentence.header == b"WRG" and sentence.fields.startswith(b"%02d," % FILTERING):
            self._setup.averages = True
        return b""
