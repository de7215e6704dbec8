"""Calls a user's driver so that its failure costs only its device."""

from collections.abc import Callable
from typing import Any, TypeVar

from drivers.transmission import Transmission

R = TypeVar("R")
Call = Callable[[str, Callable[[], Any]], Any]
"""Runs an action of a driver, by the method's name. A failure is an exception that says why."""


def directly(method: str, action: Callable[[], Any]) -> Any:
    try:
        return action()
    except (Exception, SystemExit) as error:
        raise RuntimeError(repr(error)) from error


class Guard:
    """A driver that has failed is not called again."""

    def __init__(self, call: Call, baud: int) -> None:
        self.failure = ""
        """The rest of "the device ...", once it has failed."""
        self.baud, self._call = baud, call

    def attempt(self, method: str, action: Callable[[], R]) -> R | None:
        if not self.failure:
            try:
                result: R = self._call(method, action)
                return result
            except Exception as error:
                self.failure = f"has a driver that failed: {error}"
        return None

    def transmission(self, command: Callable[[], Transmission]) -> Transmission:
        """What the driver would send. Once it has failed, nothing, at its last baud rate."""
        sent = self.attempt("command", lambda: _in_plain_types(command()))
        if sent is None:
            return Transmission(b"", self.baud)
        self.baud = sent.baud
        return sent


def _in_plain_types(sent: Any) -> Transmission:
    data, baud = sent
    return Transmission(b"" + data, int(baud))
