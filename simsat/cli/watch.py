"""`simsat watch`: has anything struck the body, or stuck to it?"""

from pathlib import Path
from typing import Annotated

import typer

from simsat.cli.estimate_options import ReportOption, TableOptions, publish
from simsat.cli.options import JsonFlag, PlotOption
from simsat.defaults import FALSE_ALARMS_PER_HOUR


def watch(
    files: Annotated[list[Path], typer.Argument(metavar="FILE|DIR...", help="Of one table.")],
    table: TableOptions,
    false_alarms: Annotated[
        float, typer.Option(metavar="PER_HOUR", help="How often quiet flight may give an event.")
    ] = FALSE_ALARMS_PER_HOUR,
    report: ReportOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Find impacts, dockings and changes of load in routine flight, with no baseline."""
    from simsat.estimation import watch_files

    result = watch_files(files, false_alarms, table.options(report=report, plot=plot))
    publish(result, as_json)
