"""The Pololu protocol: addressed commands, and replies that are known only by their length."""

_START = 0xAA  # From this byte a Maestro also detects the baud rate.
_PATIENCE_S = 0.2


def packet(address: int, command: int, *data: int) -> bytes:
    """Only the first byte has its top bit set, so a board finds the start of each by itself."""
    return bytes([_START, address, *(each & 0x7F for each in (command, *data))])


class Exchange:
    """One question is open at a time.

    A reply that is too short or too long may have its tail still on the way. So nothing is asked
    for a while after one, and whatever comes in that time is dropped.
    """

    def __init__(self) -> None:
        self._owed, self._heard = 0, b""
        self._until_s = self._now_s = 0.0

    @property
    def is_free(self) -> bool:
        return not self._owed and self._now_s >= self._until_s

    def expect(self, length: int) -> None:
        self._owed, self._heard, self._until_s = length, b"", self._now_s + _PATIENCE_S

    def hear(self, now_s: float, data: bytes) -> bytes | None:
        """The whole reply, in the tick that completes it."""
        self._now_s = now_s
        if not self._owed:
            return None
        self._heard += data
        if len(self._heard) == self._owed:
            self._owed, self._until_s = 0, now_s
            return self._heard
        if len(self._heard) > self._owed or now_s >= self._until_s:
            self._owed, self._heard, self._until_s = 0, b"", now_s + _PATIENCE_S
        return None
