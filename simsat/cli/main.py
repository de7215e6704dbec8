"""The command table. Commands import heavy libraries only when they run."""

import io
import sys
from typing import Annotated

import typer

from simsat.cli import (
    calibrate,
    console,
    demo,
    detect,
    doctor,
    estimate,
    fly,
    importing,
    recordings,
    show,
    tensor,
)
from simsat.cli.campaign.command import campaign
from simsat.cli.common import say
from simsat.errors import SimsatError
from simsat.version import __version__

app = typer.Typer(
    help="Fly SimSAT, record every frame, and learn from the recordings.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command()(demo.demo)
app.command()(fly.run)
app.command()(console.console)
app.command()(fly.spindown)
app.command()(doctor.doctor)
app.command()(calibrate.calibrate)
app.command()(fly.rig)
app.command()(show.show)
app.command()(recordings.replay)
app.command()(recordings.export)
app.command()(recordings.repair)
app.command("import")(importing.import_logs)
estimate.app.command()(tensor.tensor)
app.add_typer(estimate.app, name="estimate")
app.command()(detect.detect)
app.command()(campaign)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"simsat {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # Windows code pages lack some of our symbols.
    try:
        app(prog_name="simsat")
    except SimsatError as error:
        say(f"simsat: {error}")
        sys.exit(error.exit_status)
