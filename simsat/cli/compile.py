"""`simsat compile`."""

from typing import Annotated

import typer

from simsat.cli.options import JsonFlag
from simsat.cli.output import emit, say


def compile_(
    remove: Annotated[bool, typer.Option("--remove", help="Delete every compiled copy.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Make simulated runs and sweeps faster, with the same results."""
    from simsat.sim.compiled.building import compile_copy, remove_copies

    emit(remove_copies() if remove else compile_copy(say), as_json)
