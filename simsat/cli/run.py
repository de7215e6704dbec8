"""`simsat run`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from simsat.cli.options import JsonFlag, OutputOption, RigOptions
from simsat.cli.output import confirmed, emit, say
from simsat.errors import SimsatError

if TYPE_CHECKING:
    from simsat.bringup.balance import BalanceResult
    from simsat.runtime.listening import Recorded
    from simsat.runtime.repeats import Repeats
    from simsat.runtime.result import RunResult

TagOption = Annotated[
    list[str] | None, typer.Option("--tag", metavar="KEY=VALUE", help="Label the run. Repeatable.")
]
NoteOption = Annotated[str, typer.Option("--note", metavar="TEXT", help="Kept in the recording.")]


def run(
    maneuver: Annotated[str, typer.Argument(help="A built-in name, or a YAML file.")],
    rig: RigOptions,
    output: OutputOption = None,
    tag: TagOption = None,
    note: NoteOption = "",
    repeat: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=10_000, help="Fly it N times.")
    ] = None,
    continuous: Annotated[
        bool,
        typer.Option(
            "--continuous", help="A simulated rig carries on from run to run, as a real one."
        ),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fly a maneuver and record it."""
    from simsat.cli.progress import Progress
    from simsat.runtime.maneuvers import maneuver_for
    from simsat.runtime.repeats import repeat_maneuver
    from simsat.runtime.runs import run_maneuver

    profile = rig.load_profile()
    plan = maneuver_for(profile, maneuver, rig.changes("maneuver"))
    with Progress(len(plan.unrolled())) as progress:
        how: dict[str, Any] = {"tags": tag or (), "note": note, "confirm": confirmed}
        how |= {"watchers": [progress.watch], "say": progress.show}
        result = (
            repeat_maneuver(
                plan, profile, rig.devices(), repeat, output, continuous=continuous, **how
            )
            if repeat
            else run_maneuver(plan, profile, rig.devices(), output, **how)
        )
    conclude(result, as_json)


def conclude(result: "RunResult | Repeats | Recorded | BalanceResult", as_json: bool) -> None:
    """Print how a run ended, and exit with its status. The notices reach a person either way."""
    try:
        emit(result, as_json)
    except (SimsatError, BrokenPipeError) as error:
        say(f"{result.as_text()}\nsimsat: {error}")
        raise typer.Exit(result.exit_status or 1) from error
    if as_json:
        say("\n".join(result.notices))
    raise typer.Exit(result.exit_status)
