"""`simsat record`."""

from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, OutputOption, RigOptions
from simsat.cli.run import NoteOption, TagOption, conclude


def record(
    rig: RigOptions,
    seconds: Annotated[float, typer.Option(metavar="S", help="Ctrl-C ends it sooner.")] = 60.0,
    output: OutputOption = None,
    tag: TagOption = None,
    note: NoteOption = "",
    as_json: JsonFlag = False,
) -> None:
    """Record a free swing, without arming the wheels."""
    from simsat.cli.progress import Progress
    from simsat.runtime import listening

    with Progress() as progress:
        result = listening.record(
            *(rig.load_profile(), rig.devices(), seconds, output),
            tags=tag or (),
            note=note,
            watchers=[progress.watch],
            say=progress.show,
        )
    conclude(result, as_json)
