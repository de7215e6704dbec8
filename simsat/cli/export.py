"""`simsat export`."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, RecordingArgument
from simsat.cli.output import emit, say_notes


def export(
    file: RecordingArgument,
    output: Annotated[
        Path, typer.Option(metavar="X.csv|X.mat|X.ros2", help="A new file or bag, or a folder.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Write a recording as plain CSV, MAT or a ROS 2 bag."""
    from simsat.telemetry.export import export

    copy = export(file, output)
    say_notes(copy.notes)
    emit(copy, as_json)
