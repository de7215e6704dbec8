"""The command table. Commands import heavy libraries only when they run."""

import sys

import typer

from simsat.cli.common import say
from simsat.errors import SimsatError

app = typer.Typer(
    help="Fly SimSAT, record every frame, and learn from the recordings.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app(prog_name="simsat")
    except SimsatError as error:
        say(f"simsat: {error}")
        sys.exit(error.exit_status)
