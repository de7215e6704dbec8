"""`simsat balance`."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, RigOptions
from simsat.cli.output import confirmed, say
from simsat.cli.run import conclude


def balance(
    rig: RigOptions,
    bottom_heavy_kg_m: Annotated[
        float | None,
        typer.Option(
            "--bottom-heavy", metavar="KG_M", help="Mass times depth. Default: a swing of 60 s."
        ),
    ] = None,
    rounds: Annotated[
        int, typer.Option(metavar="N", min=1, max=99, help="Measure at most N times.")
    ] = 12,
    output: Annotated[
        Path | None,
        typer.Option("--output", metavar="DIR", help="For the recordings. Default: in runs/."),
    ] = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Do not ask, except for real hands on the table.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Balance the table with its trim masses, driven or turned by hand."""
    from simsat.bringup.balance import balance

    devices = rig.devices()
    result = balance(
        *(devices, rig.profile, rig.overrides or (), output),
        bottom_heavy_kg_m=bottom_heavy_kg_m,
        most_rounds=rounds,
        confirm=lambda question: yes or confirmed(question),
        confirm_move=lambda question: (yes and devices.simulated) or confirmed(question),
        say=say,
    )
    conclude(result, as_json)
