"""`simsat console`: fly from the browser, or play a recording back there."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli import common


def console(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A recording to play back.")
    ] = None,
    sim: common.SimFlag = False,
    hil: common.HilFlag = False,
    gyro: common.GyroOption = None,
    wheels: common.WheelsOption = None,
    profile: common.ProfileOption = common.DEFAULT_PROFILE,
    scenario: common.ScenarioOption = None,
    overrides: common.SetOption = None,
    seed: common.SeedOption = 0,
    output: common.OutputOption = None,
    maneuver: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Offer this beside the built-in ones. Repeatable."),
    ] = None,
    baseline: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE|DIR", help="Offer these runs as a baseline. Repeatable."),
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond loopback, clients need the token.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free one.")
    ] = 8765,
    token: Annotated[
        str | None,
        typer.Option(envvar="SIMSAT_TOKEN", help="Default: a new one, where one is needed."),
    ] = None,
    link_timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="Go safe after this long without the operator.")
    ] = 5.0,
    as_json: common.JsonFlag = False,
) -> None:
    """Fly from a page in the browser, or play a recording back.

    With no ports given here or in the profile, it flies the simulated rig.
    """
    from simsat.cli.console_modes import Serving, fly_from_console, play_back
    from simsat.cli.devices import Devices
    from simsat.errors import InputError

    serving = Serving(host, port, token, baseline or [])
    devices = Devices(sim, hil, gyro, wheels, scenario, seed, overrides)
    if file is None:
        fly_from_console(
            serving, devices, profile, maneuver or [], output, link_timeout, as_json=as_json
        )
    elif devices != Devices() or output or maneuver or profile != common.DEFAULT_PROFILE:
        raise InputError("a recording is played back as it is; leave out the flags for flying")
    else:
        play_back(serving, file, as_json=as_json)
