"""Splits a motor's bytes into replies."""

_LONGEST_REPLY = 48


class ReplyParser:
    """A reply ends at CR. Of an overlong one only the end is kept."""

    def __init__(self) -> None:
        self._partial = b""

    @property
    def buffered_bytes(self) -> int:
        return len(self._partial)

    def feed(self, data: bytes) -> list[bytes]:
        *replies, partial = (self._partial + data).split(b"\r")
        self._partial = partial[-_LONGEST_REPLY:]
        return [reply[-_LONGEST_REPLY:].strip() for reply in replies]


def integer(reply: bytes) -> int | None:
    """The signed 32-bit number in a reply, or `None` for anything else."""
    if not reply.removeprefix(b"-").isdigit():
        return None
    value = int(reply)
    return value if -(2**31) <= value < 2**31 else None
