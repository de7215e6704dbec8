"""The command table. Commands import heavy libraries only when they run."""

import io
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from simsat.cli import estimate
from simsat.cli.balance import balance
from simsat.cli.calibrate import calibrate
from simsat.cli.campaign import campaign
from simsat.cli.compare import compare
from simsat.cli.compile import compile_
from simsat.cli.conform import conform
from simsat.cli.console import console
from simsat.cli.demo import demo
from simsat.cli.detect import detect
from simsat.cli.doctor import doctor
from simsat.cli.export import export
from simsat.cli.fit import fit
from simsat.cli.groups import with_groups
from simsat.cli.importing import import_logs
from simsat.cli.init import init
from simsat.cli.listing import list_
from simsat.cli.output import say, warn
from simsat.cli.paths import PathsCommand
from simsat.cli.profile import profile
from simsat.cli.record import record
from simsat.cli.repair import repair
from simsat.cli.replay import replay
from simsat.cli.rig import rig
from simsat.cli.run import run
from simsat.cli.show import show
from simsat.cli.spindown import spindown
from simsat.cli.sweep import sweep
from simsat.cli.tune import tune
from simsat.cli.watch import watch
from simsat.errors import SettingsWarning, SimsatError, UnknownKeysError
from simsat.version import __version__

# The same parts, in the same order, as the README's table of the manual.
_PARTS = {
    "Getting started": ("demo",),
    "Your own table": ("init", "profile", "conform", "doctor", "calibrate", "tune", "balance"),
    "A day's operation": ("run", "console", "record", "spindown", "rig"),
    "Recordings and logs": ("list", "show", "replay", "export", "repair", "import"),
    "Estimation": ("estimate", "detect", "watch"),
    "Simulation studies": ("fit", "compare", "sweep", "campaign", "compile"),
}


class _CommandsByPart(TyperGroup):
    """Lists the commands under the parts of the manual, each with its whole first sentence."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for part, names in _PARTS.items():
            summaries = [self.commands[name].get_short_help_str(limit=200) for name in names]
            with formatter.section(part):
                padded = [name.ljust(width) for name in names]
                formatter.write_dl(list(zip(padded, summaries, strict=True)))


def _table(
    summary: str, *commands: Callable[..., None], listing: type[TyperGroup] = TyperGroup
) -> typer.Typer:
    table = typer.Typer(
        cls=listing,
        help=summary,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for command in commands:
        name = {compile_: "compile", import_logs: "import", list_: "list"}.get(command)
        table.command(name, cls=PathsCommand)(with_groups(command))
    return table


app = _table(
    "Fly an air-bearing table, record every frame, and learn from the recordings.",
    *(demo, init, profile, run, console, record, spindown, doctor, calibrate, tune, conform, rig),
    *(balance, list_, show, replay, export, repair, import_logs, detect, watch),
    *(fit, compare, sweep, campaign, compile_),
    listing=_CommandsByPart,
)
app.add_typer(
    _table(
        "Estimate inertia, imbalance, fuel or air density from recordings and logs.",
        *(estimate.moi, estimate.fuel, estimate.scale, estimate.tensor),
        *(estimate.imbalance, estimate.density),
    ),
    name="estimate",
)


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


def _print_settings_warnings_plainly() -> None:
    show_any_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, SettingsWarning):
            warn(str(message))
        else:
            show_any_other(message, category, *place, **more)

    warnings.simplefilter("default", SettingsWarning)
    warnings.showwarning = show


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # Windows code pages lack some of our symbols.
    try:
        with warnings.catch_warnings():
            _print_settings_warnings_plainly()
            app(prog_name="simsat")
    except SimsatError as error:
        say(f"simsat: {_explained(error)}")
        sys.exit(error.exit_status)


def _explained(error: SimsatError) -> SimsatError:
    if not isinstance(error, UnknownKeysError):
        return error
    from simsat.sim.prefixes import with_prefix_advice

    return with_prefix_advice(error)
