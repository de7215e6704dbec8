"""`simsat detect`: has the inertia changed from the baseline?"""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.estimate_options import AxisOption, BaselineOption, SeriesOptions, publish
from simsat.cli.options import JsonFlag


def detect(
    baseline: BaselineOption,
    test: Annotated[
        list[Path], typer.Option(metavar="FILE|DIR", help="Runs to test, in order. Repeatable.")
    ],
    series: SeriesOptions,
    false_alarm: Annotated[
        float, typer.Option(metavar="RATE", help="How often no change may pass for one.")
    ] = 0.01,
    arm: Annotated[
        float | None, typer.Option(metavar="M", help="Give the change as a mass at this distance.")
    ] = None,
    axis: AxisOption = "z",
    as_json: JsonFlag = False,
) -> None:
    """Say whether the inertia has changed from the baseline, and by how much."""
    from simsat.estimation import change_from_files

    result = change_from_files(baseline, test, false_alarm, arm, series.options(axis=axis))
    publish(result, as_json)
