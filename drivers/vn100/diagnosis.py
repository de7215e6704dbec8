"""Says why a VN-100's bytes hold no measurement."""

import re
from binascii import crc_hqx

INVALID_PARAMETER = b"07"
RESTARTS = (b"01", b"10", b"0A")

_ERRORS = {
    1: "a hard fault, after which it restarts",
    2: "its input buffer overflowed",
    3: "a command's checksum was wrong",
    4: "it does not know a command",
    5: "a command had too few parameters",
    6: "a command had too many parameters",
    7: "it does not offer a setting that it was sent",
    8: "it has no such register",
    9: "a register may not be written",
    10: "its watchdog has restarted it",
    11: "its output buffer overflowed",
    12: "the baud rate is too low for its output; raise gyro.baud or lower gyro.packet_rate_hz",
}
# The manual numbers them in decimal, and units are reported to send hexadecimal.
_MEANINGS = {form % code: text for code, text in _ERRORS.items() for form in (b"%02d", b"%02X")}
_TOO_SLOW = _ERRORS[12]
_KEPT_BYTES = 1024
_SYNC = re.compile(rb"\xfa")
_SHORTEST_BINARY = 8


class Diagnosis:
    """What has come since the last measurement."""

    def __init__(self) -> None:
        self.corrupt = False
        self.other_output = b""
        self._error = b""
        self._bytes = b""

    def note_error(self, code: bytes) -> None:
        self._error = code.upper()

    def note_frequency_set(self) -> None:
        if _MEANINGS.get(self._error) == _TOO_SLOW:
            self._error = b""

    def note_measurement(self) -> None:
        """A unit that refuses a frequency streams on at the old one, so that error stands."""
        self.corrupt, self.other_output, self._bytes = False, b"", b""
        if self._error and _MEANINGS.get(self._error) != _TOO_SLOW:
            self._error = b""

    def note_bytes(self, data: bytes) -> None:
        self._bytes = (self._bytes + data)[-_KEPT_BYTES:]

    def trouble(self) -> str:
        if self._bytes and _holds_binary(self._bytes):
            return "sends binary packets and no measurement in ASCII; turn off registers 75 to 77"
        if meaning := _MEANINGS.get(self._error):
            return f"reports $VNERR,{self._error.decode()}: {meaning}"
        if self._error:
            return "reports an error that its manual does not list"
        if self.other_output.isalpha():
            return f"sends $VN{self.other_output.decode()} and not $VNIMU; check its receive wire"
        if self.corrupt:
            return "sends sentences that fail their checksum or lack fields; check its cable"
        if len(self._bytes) == _KEPT_BYTES and b"$VN" not in self._bytes:
            return "sends bytes that make no sentences; check its cable and gyro.baud"
        return ""


def _holds_binary(data: bytes) -> bool:
    """Packets of one kind start alike, and the CRC of all after the sync byte comes to zero."""
    for sync in _SYNC.finditer(data):
        start = sync.start()
        end = data.find(data[start : start + 4], start + _SHORTEST_BINARY)
        if end > 0 and crc_hqx(data[start + 1 : end], 0) == 0:
            return True
    return False
