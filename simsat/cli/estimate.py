"""`simsat estimate`: inertia, fuel, the scale that both share, tensor, imbalance, air density."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from simsat.cli import estimate_options as shared
from simsat.cli.estimate_options import RunOptions, SeriesOptions, publish
from simsat.cli.options import JsonFlag, PlotOption, TableOption
from simsat.errors import InputError


def moi(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Recordings, logs, or folders of them.")
    ],
    series: SeriesOptions,
    axis: shared.AxisOption = "z",
    method: Annotated[
        Literal["likelihood", "momentum", "rate-match", "response-match"],
        typer.Option(help="The others are the published ones, for comparison."),
    ] = "likelihood",
    weight: shared.WeightOption = None,
    wheel_gain: Annotated[
        float | None, typer.Option(help="response-match: torque delivered over commanded.")
    ] = None,
    combine: Annotated[
        Literal["precision", "mean", "best-half", "mismatch"] | None,
        typer.Option(help="Default: precision for the likelihood fit, mean for the others."),
    ] = None,
    by: shared.ByOption = None,
    table: TableOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The moment of inertia about one axis, from one run or several."""
    from simsat.estimation import moi_by_tag, moi_from_files

    options = series.options(
        axis=axis, method=method, weight=weight, wheel_gain=wheel_gain, combine=combine
    )
    if tag := shared.grouping(by, table):
        shared.publish_groups(moi_by_tag(files, tag, options), table, as_json)
    else:
        publish(moi_from_files(files, options), as_json)


def fuel(
    loaded: shared.LoadedOption,
    series: SeriesOptions,
    baseline: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE|DIR", help="Empty runs. With --by, those tagged 0 by default."),
    ] = None,
    method: Annotated[
        Literal["likelihood", "momentum", "rate-match"],
        typer.Option(help="The published methods take the water to be still."),
    ] = "likelihood",
    weight: shared.WeightOption = None,
    by: shared.ByOption = None,
    table: TableOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The water in the tanks, from yaw runs with the tanks empty and loaded."""
    from simsat.estimation import fuel_by_tag, fuel_from_files

    options = series.options(method=method, weight=weight)
    if tag := shared.grouping(by, table):
        shared.publish_groups(fuel_by_tag(loaded, tag, baseline or None, options), table, as_json)
    elif baseline:
        publish(fuel_from_files(baseline, loaded, options), as_json)
    else:
        raise InputError("give --baseline with the empty runs, or --by TAG")


def scale(
    baseline: shared.BaselineOption,
    loaded: shared.LoadedOption,
    added_mass: Annotated[float, typer.Option(metavar="KG", help="All the mass that was added.")],
    arm: Annotated[float, typer.Option(metavar="M", help="Its distance from the axis.")],
    runs: RunOptions,
    added_sigma: Annotated[
        float, typer.Option(metavar="PERCENT", min=0, max=100, help="The error of mass × arm².")
    ] = 0.0,
    axis: shared.AxisOption = "z",
    report: shared.ReportOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Calibrate the wheel inertia, from runs without and with a known mass."""
    from simsat.estimation import scale_from_files

    options = runs.options(axis=axis, report=report)
    result = scale_from_files(baseline, loaded, added_mass, arm, added_sigma, options)
    publish(result, as_json)


def tensor(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Recordings, logs or folders, all in one trim."),
    ],
    runs: RunOptions,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE.yaml", help="Write the inertia as a new file for --profile."),
    ] = None,
    scale_sigma: shared.ScaleSigmaOption = None,
    report: shared.ReportOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The inertia tensor, the imbalance, and how to move the trim masses."""
    from simsat.estimation import tensor_from_files

    options = runs.options(scale_sigma=scale_sigma, report=report)
    publish(tensor_from_files(files, options, output), as_json)


def imbalance(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Free swings in one trim, as from `simsat record`."),
    ],
    runs: RunOptions,
    report: shared.ReportOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The imbalance, and how to move the trim masses, from a free swing."""
    from simsat.estimation import imbalance_from_files

    publish(imbalance_from_files(files, runs.options(report=report)), as_json)


def density(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A satellite's recording or log.")],
    satellite: shared.TableOptions,
    method: Annotated[
        Literal["smoother", "published"], typer.Option(help="The published filters are causal.")
    ] = "smoother",
    table: TableOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The air's density along an orbit, from the torque of its drag."""
    from simsat.estimation import density_from_file

    publish(density_from_file(file, method, satellite.options(plot=plot), table), as_json)
