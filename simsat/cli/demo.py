"""`simsat demo`."""

from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, OutputOption, SeedOption
from simsat.cli.output import emit
from simsat.defaults import DEFAULT_PROFILE
from simsat.errors import SimsatError


def demo(
    seed: SeedOption = 0,
    output: OutputOption = None,
    profile: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="The table to fly.")
    ] = DEFAULT_PROFILE,
    as_json: JsonFlag = False,
) -> None:
    """Fly the simulated rig, replay the recording, and estimate the inertia."""
    from simsat.sim.demo import demonstrate

    result = demonstrate(seed, output, profile)
    emit(result, as_json)
    if not result.identical:
        raise SimsatError("the replay differs from the flight")
