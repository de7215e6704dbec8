"""Lines, their checksums, and which question a reply answers.

Replies carry no label. But a board that is asked about a motor that it does not have repeats the
number, so every exchange ends with such a question, its *tag*. What comes between two consecutive
tags answers that exchange and no other, however much was lost or delayed.

A board may discard a reply while it still sends the last one. So questions are padded with spaces,
until each takes longer to arrive than the reply before it takes to leave.
"""

import re
from collections import deque
from typing import Generic, TypeVar

ABANDON = b"*999\n"
"""Ends half a line with an impossible checksum. A bare newline would have it carried out."""
QUESTION_BYTES, TAG_BYTES, TAG_REPLY_BYTES = 40, 20, 24

_ECHO = re.compile(rb"invalid motor (\d{4})")
_UNENDED_ECHO = re.compile(rb"invalid motor \d{4}\*\d{1,3}[^\r]*\*")
ALL_TAGS = range(1000, 10_000)
TAGS_BY_AXIS = range(1000, 5500), range(5500, 10_000)
"""For two drivers on one port, each of which hears the other's replies too."""
_LONGEST_LINE = 64
_MOST_REPLIES = 4
_MOST_OPEN = 256

T = TypeVar("T")


def _checksum(text: bytes) -> int:
    total = 0
    for byte in text:
        total ^= byte
    return total


def line(text: bytes, least_bytes: int = 0) -> bytes:
    padded = text.ljust(least_bytes - len(b"*0\n"))
    return b"%s*%d\n" % (padded, _checksum(padded))


def question(name: str) -> bytes:
    return line(f"r {name}".encode(), QUESTION_BYTES)


def assignment(name: str, value: float) -> bytes:
    return line(f"w {name} {value:g}".encode())


def filled(data: bytes, size: int) -> bytes:
    """Made up to a size with a comment, which the board ignores."""
    return data + b";".ljust(size - len(data) - 1) + b"\n"


class Exchanges(Generic[T]):
    """Gives each exchange's replies back with the label that it was closed with."""

    def __init__(self, tags: range = ALL_TAGS) -> None:
        self.unparsed = b""
        """A line in the last `feed` whose checksum was wrong or missing."""
        self._partial = b""
        self._replies: list[bytes] = []
        self._open: deque[tuple[int, int, T]] = deque(maxlen=_MOST_OPEN)  # Tag before, tag, label.
        self._tags, self._sent = tags, tags[-1]
        self._heard = 0

    @property
    def unclaimed(self) -> bytes:
        """The last reply that no tag has followed."""
        return self._replies[-1] if self._replies else b""

    @property
    def lacks_line_ends(self) -> bool:
        """A tag's echo has been followed by another reply, with no line end between them."""
        return bool(_UNENDED_ECHO.search(self._partial))

    def close(self, label: T) -> bytes:
        """The line that ends an exchange."""
        tag = self._sent + 1 if self._sent < self._tags[-1] else self._tags[0]
        self._open.append((self._sent, tag, label))
        self._sent = tag
        return line(b"f %d" % tag, TAG_BYTES)

    def feed(self, data: bytes) -> list[tuple[T, list[bytes]]]:
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial, self.unparsed = partial[-_LONGEST_LINE:], b""
        ended: list[tuple[T, list[bytes]]] = []
        for whole in lines:
            text, _, checksum = whole[-_LONGEST_LINE:].rpartition(b"*")
            if checksum != b"%d\r" % _checksum(text):
                self.unparsed = whole[-_LONGEST_LINE:].rstrip(b"\r") or b"\n"
            elif echo := _ECHO.fullmatch(text):
                self._end(int(echo[1]), ended)
            elif len(self._replies) < _MOST_REPLIES:
                self._replies.append(text)
        return ended

    def _end(self, tag: int, ended: list[tuple[T, list[bytes]]]) -> None:
        for passed, (before, own, label) in enumerate(self._open):
            if own == tag:
                if before == self._heard:
                    ended.append((label, self._replies))
                for _ in range(passed + 1):
                    self._open.popleft()
                break
        self._heard, self._replies = tag, []


def quoted(reply: bytes) -> str:
    """For a message, with every odd byte spelt out."""
    return repr(reply).removeprefix("b")
