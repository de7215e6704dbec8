"""Options and output rules that all commands share."""

import json
import sys
from collections.abc import Mapping
from typing import Annotated

import typer

DEFAULT_PROFILE = "simsat-2007"

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
ProfileOption = Annotated[
    str, typer.Option("--profile", metavar="NAME|FILE", help="What the software believes.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. Repeatable."),
]


def emit(result: Mapping[str, object], text: str, *, as_json: bool) -> None:
    """Print a command's result: the only thing that goes to standard output."""
    print(json.dumps(result, allow_nan=False) if as_json else text, flush=True)


def say(message: str) -> None:
    """Print progress, a warning or an error."""
    print(message, file=sys.stderr, flush=True)
