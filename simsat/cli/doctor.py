"""`simsat doctor`."""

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


def doctor(
    sim: SimFlag = False,
    hil: HilFlag = False,
    gyro: GyroOption = None,
    wheels: WheelsOption = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    scenario: ScenarioOption = None,
    overrides: SetOption = None,
    seed: SeedOption = 0,
    save_capture: Annotated[
        Path | None,
        typer.Option("--save-capture", metavar="FILE", help="Keep the gyro's raw bytes."),
    ] = None,
    captures: Annotated[
        list[Path] | None,
        typer.Option(
            "--capture", metavar="FILE", help="Saved bytes for the layout search. Repeatable."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check the computer and each device, without moving anything."""
    from simsat.cli.devices import Devices
    from simsat.cli.doctor_rounds import examine
    from simsat.settings.files import load_profile

    believed = load_profile(profile, changes_for("profile", overrides))
    devices = Devices(sim, hil, gyro, wheels, scenario, seed, overrides)
    report = examine(devices, believed, captures or [], save_capture)
    emit(report.as_fields(), report.as_text(), as_json=as_json)
    raise typer.Exit(1 if report.failures else 0)
