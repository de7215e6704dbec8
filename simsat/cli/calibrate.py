"""`simsat calibrate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from simsat.cli.options import JsonFlag, PlotOption, RigOptions
from simsat.cli.output import confirmed, emit, say


def calibrate(
    rig: RigOptions,
    only: Annotated[
        Literal["gyro", "wheels", "sensors", "actuators"] | None,
        typer.Option(help="Do just this part."),
    ] = None,
    hold_s: Annotated[
        float, typer.Option("--hold", metavar="SECONDS", help="How long the table is held.")
    ] = 120.0,
    heading_deg: Annotated[
        float | None,
        typer.Option("--heading", metavar="DEG", help="Of body x, clockwise from true north."),
    ] = None,
    two_headings: Annotated[
        bool, typer.Option("--two-headings", help="Hold the table twice, with a turn between.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", metavar="FILE", help="The overlay. Default: a new file in runs/."),
    ] = None,
    plot: PlotOption = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Do not ask. The motors must have a shunt or a battery.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Measure the gyro, the wheels' axes and any cameras or actuators, into a profile overlay."""
    from simsat.bringup.calibrate import Plan, calibrate

    parts = ("gyro", "wheels", "sensors", "actuators")
    gyro, wheels, sensors, actuators = (only in (None, part) for part in parts)
    result = calibrate(
        Plan(gyro, wheels, hold_s, heading_deg, two_headings, sensors, actuators),
        rig.devices(),
        rig.profile,
        rig.overrides or (),
        output,
        plot=plot,
        confirm=lambda question: yes or confirmed(question),
        say=say,
    )
    emit(result, as_json)
    raise typer.Exit(1 if result.failures else 0)
