"""One board: whether it can be trusted to switch itself off, and so may be used."""

from drivers.board import BoardReading
from drivers.guarded_board import GuardedBoard
from simsat.settings.profile import Profile

_FIRST_WAIT_S = 1.5  # Beyond its timeout, which a driver may have to try out.
_NO_ANSWER = "does not answer; check its power, its port and its baud rate"


class Board:
    def __init__(self, name: str, profile: Profile, driver: GuardedBoard) -> None:
        self.name, self.driver = name, driver
        self.timeout_s = profile.boards[name].timeout_s
        self.reading = BoardReading()
        """The last one in which it answered."""
        self.unusable_s = -_FIRST_WAIT_S - self.timeout_s
        """Since its last sound answer."""
        self.objection = _NO_ANSWER
        """Why it is not `usable`, when it is not, as the rest of "the board ..."."""
        self._patience_s = profile.monitors.board_unusable_s.threshold
        self._was_sound = False

    @property
    def usable(self) -> bool:
        return self._was_sound and self.unusable_s <= min(self._patience_s, self.timeout_s)

    def read(self, now_s: float, data: bytes, dt_s: float, *, lost: bool) -> BoardReading:
        reading = self.driver.read(now_s, data)
        trouble = "has lost its port" if lost else reading.trouble
        if reading.answered:
            self.reading, trouble = reading, trouble or self._timeout_trouble(reading.timeout_s)
        if reading.answered and not trouble:
            self.unusable_s, self.objection, self._was_sound = 0.0, _NO_ANSWER, True
        else:
            self.unusable_s, self.objection = self.unusable_s + dt_s, trouble or self.objection
        return reading

    def _timeout_trouble(self, timeout_s: float | None) -> str:
        if timeout_s is None or timeout_s < 0:
            return "has no timeout, so nothing would switch it off if the flight software died"
        if timeout_s > self.timeout_s:
            allowed = f"boards.{self.name}.timeout_s allows {self.timeout_s:g} s"
            return f"times out only after {timeout_s:g} s, and {allowed}"
        return ""
