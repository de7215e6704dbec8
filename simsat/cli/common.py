"""Options and output rules that all commands share."""

import json
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated

import typer

DEFAULT_PROFILE = "simsat-2007"
DEFAULT_SCENARIO = "lab"

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]
ProfileOption = Annotated[
    str, typer.Option("--profile", metavar="NAME|FILE", help="What the software believes.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. Repeatable."),
]
ScenarioOption = Annotated[
    str | None,
    typer.Option("--scenario", metavar="NAME|FILE", help="The simulated rig. Default: lab."),
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="Seeds the simulated rig.")]
SimFlag = Annotated[bool, typer.Option("--sim", help="Use the simulated rig, in memory.")]
HilFlag = Annotated[bool, typer.Option("--hil", help="Use the simulated rig, over ptys.")]
GyroOption = Annotated[str | None, typer.Option("--gyro", metavar="PORT", help="The gyro's port.")]
WheelsOption = Annotated[
    str | None, typer.Option("--wheels", metavar="X,Y,Z", help="The three wheels' ports.")
]
OutputOption = Annotated[
    Path | None,
    typer.Option("--output", metavar="FILE", help="The recording. Default: a new file in runs/."),
]


def changes_for(kind: str, overrides: Iterable[str] | None) -> list[str]:
    """The `--set` changes for a profile, scenario or maneuver. No prefix means the profile."""
    changes = []
    for override in overrides or ():
        prefix, _, rest = override.partition(".")
        if prefix not in ("profile", "scenario", "maneuver"):
            prefix, rest = "profile", override
        if prefix == kind:
            changes.append(rest)
    return changes


def emit(result: Mapping[str, object], text: str, *, as_json: bool) -> None:
    """Print a command's result: the only thing that goes to standard output."""
    print(json.dumps(result, allow_nan=False) if as_json else text, flush=True)


def say(message: str) -> None:
    """Print progress, a warning or an error."""
    print(message, file=sys.stderr, flush=True)


def confirmed(question: str) -> bool:
    """Ask on standard error. No answer at all is a no."""
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")
