"""`simsat sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.options import JsonFlag, PlotOption, SetOption
from simsat.cli.output import emit, say, warn
from simsat.cli.workers import WorkerOptions


def sweep(
    maneuver: Annotated[str, typer.Argument(help="A maneuver's name or file, or a sweep's file.")],
    workers: WorkerOptions,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="Or KEY=uniform(A,B) or normal(M,SD). Repeatable."),
    ] = None,
    seeds: Annotated[int | None, typer.Option(metavar="N", help="For each cell: 10.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The first seed: 0.")] = None,
    profile: Annotated[str | None, typer.Option(metavar="NAME|FILE")] = None,
    scenario: Annotated[str | None, typer.Option(metavar="NAME|FILE")] = None,
    overrides: SetOption = None,
    metric: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X.py:NAME", help="A score of yours, or a signal's column. Repeatable."
        ),
    ] = None,
    estimate: Annotated[
        list[str] | None, typer.Option(metavar="moi|fuel|tensor", help="Score an estimator too.")
    ] = None,
    keep: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the recordings.")] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="X.csv", help="Save every run's row: .csv, .md or .tex.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="X.csv", help="Save the means and differences likewise.")
    ] = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Vary settings over many simulated runs, and score each against the truth.

    `simsat compile` makes it faster.
    """
    from simsat.sweeps import running
    from simsat.sweeps.outputs import Outputs

    outputs = Outputs(output, table, plot)
    with workers.with_bar("sweep") as how:
        swept = running.sweep(
            *(maneuver, vary or ()),
            seeds=seeds,
            first_seed=seed,
            profile=profile,
            scenario=scenario,
            overrides=overrides or (),
            metrics=metric or (),
            estimate=estimate or (),
            keep=keep,
            **how,
        )
    for warning in swept.warnings:
        warn(warning)
    emit(swept, as_json)
    outputs.save(swept, say)
