"""`simsat spindown`."""

from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, OutputOption, RigOptions
from simsat.cli.output import confirmed
from simsat.cli.run import conclude


def spindown(
    rig: RigOptions,
    output: OutputOption = None,
    held: Annotated[
        bool, typer.Option("--yes", "--held", help="The table is held: do not ask, or dump.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Bring the wheels to rest, by dumping or with the table held."""
    from simsat.cli.progress import Progress
    from simsat.flight.actuators.actuator_set import can_empty_the_wheels
    from simsat.runtime.runs import spin_down

    profile = rig.load_profile()
    by_hand = held or not can_empty_the_wheels(profile)
    with Progress() as progress:
        result = spin_down(
            profile,
            rig.devices(*["scenario.body.held=true"] * by_hand),
            output,
            confirm=lambda question: held or confirmed(question),
            held=held,
            watchers=[progress.watch],
            say=progress.show,
        )
    conclude(result, as_json)
