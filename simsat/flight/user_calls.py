"""Calls a user's code so that a call which fails, or never returns, ends as an exception."""

import sys
from collections.abc import Callable
from typing import TypeVar

A = TypeVar("A")
R = TypeVar("R")


class Stalled(BaseException):
    """Raised from outside into code that does not return. `except Exception` cannot hide it."""


FAILURES = (Exception, SystemExit, Stalled)
_NOT_THE_USERS = ("simsat", "simsat_compiled", *sys.stdlib_module_names)


class UserCalls:
    def __init__(self) -> None:
        self.running = ""
        """The name of the call that is under way, if one is."""
        self.stalled_in = ""
        """The call that was broken off in this tick. Set beforehand, it is not made at all."""

    def call(self, name: str, function: Callable[[A], R], argument: A) -> R:
        try:
            if self.stalled_in == name:
                raise Stalled
            self.running = name
            return function(argument)
        except Stalled as stall:
            self.stalled_in, stall.args = name, ("it did not return",)
            raise
        finally:
            self.running = ""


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
