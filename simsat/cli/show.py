"""`simsat show`."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, TableOption
from simsat.cli.output import emit_table, say_notes


def show(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Several, or a folder's, are compared.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(metavar="X.png", help="The plot, or .svg or .pdf. Default: beside the file."),
    ] = None,
    plot: Annotated[bool, typer.Option(help="Draw the plot.")] = True,
    overlay: Annotated[
        bool, typer.Option("--overlay", help="Lay the runs over each other, with their wheels.")
    ] = False,
    table: TableOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Summarise and plot recordings and logs, with the response to each step."""
    from simsat.estimation.summary import summarise

    summary = summarise(files, plot=plot, output=output, overlay=overlay)
    say_notes(summary.notes)
    emit_table(summary, table, as_json)
