"""Matches a motor's replies, which carry no label, to the polls that asked for them.

Replies come in order, so they are matched by counting, and used only once exactly the number owed
has arrived. If that does not happen within a few polls, some may be lost or still on their way, and
counting on would read one quantity as another. Polling then stops, and the motor is asked to repeat
a token. Whatever comes before the token is all that will ever come.
"""

from msgspec import Struct

from drivers.smartmotor.replies import integers

_MOST_UNANSWERED = 3
_FIRST_TOKEN, _TOKENS = 1_900_000_000, 1000
_TEMPERATURES_C, _SUPPLY_COUNTS = (-50, 200), (0, 1000)
_MOST_KEPT = 16


class Poll(Struct, frozen=True, gc=False):
    time_s: float
    with_temperature: bool
    after_go: bool
    with_supply: bool = False


Answer = tuple[Poll, int, int, int | None]
"""The poll, the position, the status word, and any temperature in °C or supply in 0.1 V."""


class PollMatcher:
    def __init__(self) -> None:
        self.unparsed = b""
        """A reply in the last `match` that was no number."""
        self.dropped = False
        """Answers have been lost. The caller clears it."""
        self._polls: list[Poll] = []
        self._owed = 0
        self._replies: list[bytes] = []
        self._tokens_used = 0
        self._token = self._last_token = b""

    @property
    def resynchronisation(self) -> bytes:
        """What to send instead of a poll, or nothing while the replies are in step."""
        return b"s=%s Rs " % self._token if self._token else b""

    def expect(self, poll: Poll) -> None:
        self._polls.append(poll)
        self._owed += 2 + (poll.with_temperature or poll.with_supply)

    def match(self, replies: list[bytes]) -> list[Answer]:
        """The answers to every poll so far, or none."""
        self.unparsed = b""
        if self._last_token:  # It was asked for on every tick, so more copies may follow.
            replies = [reply for reply in replies if reply != self._last_token]
        replies = self._replies + replies
        if self._token:
            return self._await_token(replies)
        if len(replies) < self._owed and len(self._polls) < _MOST_UNANSWERED:
            self._replies = replies
            return []
        answers = self._answers(replies)
        if answers is None:
            self._tokens_used += 1
            self._token = b"%d" % (_FIRST_TOKEN + self._tokens_used % _TOKENS)
            self._replies = replies[:_MOST_KEPT]
            return []
        self._polls, self._owed, self._replies = [], 0, []
        return answers

    def _await_token(self, replies: list[bytes]) -> list[Answer]:
        if self._token not in replies:
            self._replies = replies[:_MOST_KEPT]
            return []
        answers = self._answers(replies[: replies.index(self._token)])
        self.dropped |= answers is None
        self._token, self._last_token = b"", self._token
        self._polls, self._owed, self._replies = [], 0, []
        return answers or []

    def _answers(self, replies: list[bytes]) -> list[Answer] | None:
        if (numbers := integers(replies)) is None:
            self.unparsed = next(reply for reply in replies if integers([reply]) is None) or b"\r"
            return None
        if len(numbers) != self._owed:
            return None
        answers, values = [], iter(numbers)
        for poll in self._polls:
            position, word = next(values), next(values)
            more = next(values) if poll.with_temperature or poll.with_supply else None
            least, most = _SUPPLY_COUNTS if poll.with_supply else _TEMPERATURES_C
            if not 0 <= word <= 0xFFFF or not least <= (more or 0) <= most:
                return None
            answers.append((poll, position, word, more))
        return answers
