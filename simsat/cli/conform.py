"""`simsat conform`."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, SetOption
from simsat.cli.output import emit

Sample = Annotated[Path | None, typer.Option(metavar="FILE", help="What the device sends at rest.")]


def conform(
    profile: Annotated[str, typer.Argument(metavar="PROFILE", help="Names the drivers.")],
    gyro_sample: Sample = None,
    wheel_sample: Sample = None,
    board_sample: Sample = None,
    overrides: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Test your own drivers on junk, silence and samples, with no device connected."""
    from simsat.bringup.conformance import check_drivers
    from simsat.settings.files import load_profile

    believed = load_profile(profile, overrides or ())
    result = check_drivers(believed, gyro_sample or b"", wheel_sample or b"", board_sample or b"")
    emit(result, as_json)
    raise typer.Exit(0 if result.passed else 1)
