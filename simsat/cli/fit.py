"""`simsat fit`."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.estimate_options import RunOptions, publish
from simsat.cli.options import JsonFlag, TrustOption
from simsat.cli.workers import progress_bar


def fit(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Recordings, logs or folders, all in one trim."),
    ],
    runs: RunOptions,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE.yaml", help="Write the twin as a new file for --scenario."),
    ] = None,
    trust_law: TrustOption = False,
    as_json: JsonFlag = False,
) -> None:
    """Fit a scenario to your table's runs: a twin, with the error of each value."""
    from simsat.twin import fit_scenario

    with progress_bar("fit") as progress:
        found = fit_scenario(files, output, runs.options(), trust_law=trust_law, progress=progress)
    publish(found, as_json)
