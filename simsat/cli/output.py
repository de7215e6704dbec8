"""What goes to standard output and what to standard error."""

import json
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Protocol

from simsat.errors import SimsatError
from simsat.output.tables import Table


class Printable(Protocol):
    def as_fields(self) -> Mapping[str, object]: ...

    def as_text(self) -> str: ...


class Tabular(Printable, Protocol):
    @property
    def table(self) -> Table: ...


def emit(result: Printable, as_json: bool) -> None:
    """Print a command's result: the only thing that goes to standard output."""
    text = json.dumps(result.as_fields(), allow_nan=False) if as_json else result.as_text()
    try:
        print(text, flush=True)
    except OSError as error:
        # Python would try the same text again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise  # As after `| head`, which needs no message.
        raise SimsatError(f"cannot write to standard output: {error.strerror}") from error


def emit_table(result: Tabular, path: Path | None, as_json: bool) -> None:
    """Print a result, and save its table if `--table` asks for that."""
    emit(result, as_json)
    if path is not None:
        result.table.save(path)
        say(f"Table: {path}")


def say(message: str) -> None:
    """Print progress, a warning or an error."""
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def say_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {note}")


def answered(question: str) -> str | None:
    """Ask on standard error. None if the input has ended."""
    print(f"{question} ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline() or None


def confirmed(question: str) -> bool:
    """No answer at all is a no."""
    return (answered(f"{question} [y/N]") or "").strip().lower() in ("y", "yes")
