"""`simsat campaign`."""

import contextlib
import importlib
from pathlib import Path
from typing import Annotated, cast

import typer

from simsat.cli.campaign.study import Study
from simsat.cli.common import JsonFlag, emit, say
from simsat.errors import InputError, SimsatError

# Each is a module of this package.
STUDIES = ("control", "estimation", "faults", "tensor")


def campaign(
    study: Annotated[str, typer.Argument(help=f"One of {', '.join(STUDIES)}.")],
    runs: Annotated[int | None, typer.Option(min=2, help="Runs a figure.")] = None,
    seed: Annotated[int, typer.Option(help="The first seed.")] = 0,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes. Default: all cores.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep every run's result, as JSON lines.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure figures over many simulated runs. Run it again to resume."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from simsat.cli.campaign.journal import Journal
    from simsat.cli.campaign.workers import on_cluster, on_cores

    if study not in STUDIES:
        raise InputError(f"no study named {study}; there are {', '.join(STUDIES)}")
    module = cast(Study, importlib.import_module(f"{__package__}.{study}"))
    cases = module.cases(runs or module.RUNS, seed)
    path = output or Path("runs", f"campaign-{study}.partial.jsonl")

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with (
        contextlib.closing(Journal(path, study)) as journal,
        Progress(*columns, console=Console(stderr=True), refresh_per_second=2) as progress,
    ):
        left = [case for case in cases if case not in journal]
        if len(left) < len(cases):
            say(f"Resuming from {path}: {len(cases) - len(left)} of {len(cases)} cases are done.")
        bar = progress.add_task(study, total=len(cases), completed=len(cases) - len(left))
        measured = (
            on_cluster(module.measure, left, scheduler)
            if scheduler
            else on_cores(module.measure, left, jobs)
        )
        for case, measurement in measured:
            journal.add(case, measurement)
            progress.advance(bar)
        report = module.tabulate([(case, journal[case]) for case in cases])
    if output is None:
        path.unlink()

    result = {
        "study": study,
        "cases": len(cases),
        "figures": report.figures,
        "misses": report.misses,
    }
    emit(result, f"Simulated.\n\n{report.text}", as_json=as_json)
    if report.misses:
        raise SimsatError(f"targets missed: {'; '.join(report.misses)}")
