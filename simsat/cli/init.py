"""`simsat init`."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, SetOption
from simsat.cli.output import answered, emit


def init(
    output: Annotated[Path, typer.Option(metavar="FILE.yaml", help="The new profile.")],
    overrides: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a profile for your own table. It asks for whatever --set does not give."""
    from simsat.settings.least_profile import write_profile

    emit(write_profile(output, overrides or (), answered), as_json)
