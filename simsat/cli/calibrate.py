"""`simsat calibrate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.common import (
    DEFAULT_PROFILE,
    GyroOption,
    HilFlag,
    JsonFlag,
    ProfileOption,
    ScenarioOption,
    SeedOption,
    SetOption,
    SimFlag,
    WheelsOption,
    changes_for,
    emit,
)


class Part(StrEnum):
    GYRO = "gyro"
    WHEELS = "wheels"


def calibrate(
    sim: SimFlag = False,
    hil: HilFlag = False,
    gyro: GyroOption = None,
    wheels: WheelsOption = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    scenario: ScenarioOption = None,
    overrides: SetOption = None,
    seed: SeedOption = 0,
    only: Annotated[Part | None, typer.Option(help="Do just this part.")] = None,
    hold_s: Annotated[
        float, typer.Option("--hold", metavar="SECONDS", help="How long each held stand lasts.")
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
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask before each stage.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Measure the gyro's bias and noise and the wheels' axes, into a profile overlay."""
    from simsat.cli.calibrate_overlay import Destination
    from simsat.cli.calibrate_stages import Plan, run_stages
    from simsat.cli.devices import Devices, fresh_path
    from simsat.settings.files import load_profile

    believed = load_profile(profile, changes_for("profile", overrides))
    devices = Devices(sim, hil, gyro, wheels, scenario, seed, overrides)
    plan = Plan(only != Part.WHEELS, only != Part.GYRO, hold_s, heading_deg, two_headings, not yes)
    destination = Destination(output or fresh_path("calibration", ".yaml"))
    destination.require_free()

    report = run_stages(plan, devices, believed)
    destination.write(report, profile, believed, devices)
    emit(report.as_fields(), report.as_text(), as_json=as_json)
    raise typer.Exit(1 if report.failures else 0)
