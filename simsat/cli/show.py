"""`simsat show`."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.common import JsonFlag, emit, say

_MOST_FRAMES = 50_000


def show(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Several are compared.")],
    output: Annotated[
        Path | None, typer.Option(metavar="X.png", help="The plot. Default: beside the first file.")
    ] = None,
    plot: Annotated[bool, typer.Option(help="Draw the plot.")] = True,
    as_json: JsonFlag = False,
) -> None:
    """Summarise and plot recordings, with the response to each step."""
    from simsat.cli.summary import as_fields, overview, step_table
    from simsat.telemetry.recording import load
    from simsat.telemetry.steps import turns

    recordings = [load(file, most_frames=_MOST_FRAMES) for file in files]
    runs = [(recording, turns(recording)) for recording in recordings]
    for recording in recordings:
        for note in recording.notes:
            say(f"Note: {recording.path}: {note}")
    parts = [*map(overview, recordings), step_table(runs)]
    fields = [as_fields(*run) for run in runs]
    result = (
        fields[0]
        if len(runs) == 1
        else {"frames": sum(f["frames"] for f in fields), "runs": fields}
    )
    if plot:
        from simsat.telemetry.plot import write_plot

        output = output or files[0].with_name(
            f"{files[0].stem}{'-compared' if len(files) > 1 else ''}.png"
        )
        write_plot(recordings, output)
        parts.append(f"Plot: {output}")
        result["plot"] = str(output)
    emit(result, "\n\n".join(filter(None, parts)), as_json=as_json)
