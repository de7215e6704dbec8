"""`simsat compare`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from simsat.cli.estimate_options import ReportOption, RunOptions, publish
from simsat.cli.options import JsonFlag, SeedOption, TrustOption
from simsat.cli.workers import progress_bar
from simsat.defaults import DEFAULT_SCENARIO, TWIN_FLIGHTS


def compare(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Recordings, logs, or folders of them.")
    ],
    runs: RunOptions,
    scenario: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="The twin, or any other scenario.")
    ] = DEFAULT_SCENARIO,
    mode: Annotated[
        Literal["closed-loop", "open-loop"] | None,
        typer.Option(help="Default: both for a recording, and open-loop for a log."),
    ] = None,
    horizon: Annotated[
        float | None, typer.Option(metavar="S", help="How far the second score predicts: 10.")
    ] = None,
    seeds: Annotated[
        int, typer.Option(metavar="N", help="Flights of the scenario, which show its noise.")
    ] = TWIN_FLIGHTS,
    seed: SeedOption = 0,
    trust_law: TrustOption = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="X.png", help="Or .svg or .pdf. Default: RUN-compare.png, here."),
    ] = None,
    report: ReportOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Lay a scenario over a run, and say whether its noise explains the residual.

    The exit status is 1 if it does not.
    """
    from simsat.twin import compare_files

    options = runs.options(plot=plot or f"{files[0].resolve().stem}-compare.png", report=report)
    with progress_bar("compare") as progress:
        found = compare_files(
            *(files, scenario, options),
            mode=mode,
            horizon_s=horizon,
            seeds=seeds,
            first_seed=seed,
            trust_law=trust_law,
            progress=progress,
        )
    publish(found, as_json)
    if not found.value.consistent:
        raise typer.Exit(1)
