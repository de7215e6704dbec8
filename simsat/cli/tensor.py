"""`simsat estimate tensor`."""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli import estimate_options as options
from simsat.cli.common import JsonFlag, SetOption, emit, say


def tensor(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Recordings, logs or folders, all in one trim."),
    ],
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE.yaml", help="Write the inertia as a new file for --profile."),
    ] = None,
    window: options.WindowOption = None,
    wheel_inertia: options.WheelInertiaOption = None,
    scale_sigma: options.ScaleSigmaOption = None,
    wheel_sign: options.WheelSignOption = 1,
    profile: options.RecordedProfileOption = None,
    overrides: SetOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The inertia tensor, the imbalance, and how to move the trim masses."""
    from simsat.cli.tensor_job import TensorJob
    from simsat.cli.tensor_overlay import check_destination, write_overlay

    if output:
        check_destination(output)
    job = TensorJob(options.Choices.among(locals()), files)
    for warning in job.warnings:
        say(f"warning: {warning}")
    if output:
        write_overlay(output, job.tensor, job.wheel_inertia_kg_m2, profile, job.profile.name)
        say(f"Profile: {output}")
    emit(job.as_json() | {"profile": output and str(output)}, job.as_text(), as_json=as_json)
