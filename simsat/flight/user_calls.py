"""Calls a user's code so that a call which fails, or never returns, ends as an exception."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

from drivers.guard import Call

A = TypeVar("A")
R = TypeVar("R")


class Stalled(BaseException):
    """Raised from outside into code that does not return. `except Exception` cannot hide it."""


FAILURES = (Exception, SystemExit, Stalled)
_DID_NOT_RETURN = "it did not return"
_NOT_THE_USERS = ("simsat", "simsat_compiled", "drivers", *sys.stdlib_module_names)


class UserCalls:
    def __init__(self) -> None:
        self.running = ""
        """The name of the call that is under way, if one is."""
        self.stalled_in = ""
        """The calls broken off in this tick, joined by commas. Set beforehand, none is made."""

    def call(self, name: str, function: Callable[[A], R], argument: A) -> R:
        if self.stalled_in and name in self.stalled_in.split(","):
            raise Stalled(_DID_NOT_RETURN)
        try:
            self.running = name
            return function(argument)
        except Stalled as stall:
            self.stalled_in, stall.args = self.stalled_with(name), (_DID_NOT_RETURN,)
            raise
        finally:
            self.running = ""

    def stalled_with(self, name: str) -> str:
        return ",".join(filter(None, (self.stalled_in, name)))

    def to_driver(self, device: str) -> Call:
        """A failure reads the same in a replay, which does not run a call that stalled."""

        def call(method: str, action: Callable[[], Any]) -> Any:
            try:
                return self.call(f"{device}.{method}", lambda _: action(), None)
            except Stalled as stall:
                raise RuntimeError(f"`{method}` did not return") from stall
            except FAILURES as error:
                raise RuntimeError(describe_failure(error)) from error

        return call


def describe_failure(error: BaseException) -> str:
    """`FILE:LINE: Kind: message`, at the last line of the user's own code that was running."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}:{error.lineno}: {type(error).__name__}: {error.msg}"
    place, trace = "", error.__traceback__
    while trace is not None:
        file = trace.tb_frame.f_code.co_filename
        package = str(trace.tb_frame.f_globals.get("__name__")).partition(".")[0]
        if package not in _NOT_THE_USERS and "-packages" not in file:
            place = f"{file}:{trace.tb_lineno}: "
        trace = trace.tb_next
    return f"{place}{type(error).__name__}: {error}"
