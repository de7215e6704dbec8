"""The options that `estimate`, `detect` and `watch` share, and how they print."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from simsat.cli.options import PlotOption, SetOption
from simsat.cli.output import emit, emit_table, say, warn
from simsat.errors import InputError

if TYPE_CHECKING:
    from simsat.estimation import Options, Result
    from simsat.estimation.groups import Grouped

AxisOption = Annotated[Literal["x", "y", "z"], typer.Option("--axis", help="The body axis.")]
WeightOption = Annotated[
    float | None,
    typer.Option("--weight", help="rate-match: 1 (default), 2 or 5 while the body moves."),
]
BaselineOption = Annotated[
    list[Path], typer.Option("--baseline", metavar="FILE|DIR", help="Reference runs. Repeatable.")
]
LoadedOption = Annotated[
    list[Path], typer.Option("--loaded", metavar="FILE|DIR", help="Runs with the load. Repeatable.")
]
ScaleSigmaOption = Annotated[
    float | None,
    typer.Option(
        "--scale-sigma", metavar="PERCENT", help="The error of wheel inertia and gyro scale."
    ),
]
ByOption = Annotated[
    str | None, typer.Option("--by", metavar="TAG", help="A row for each value of this tag.")
]
ReportOption = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Write a page with plots.")
]


@dataclass(frozen=True)
class TableOptions:
    """What the runs were flown on. The fields have the names of `simsat.estimation.Options`."""

    wheel_inertia: Annotated[
        float | None, typer.Option(metavar="KG_M2", help="Default: the profile's.")
    ] = None
    wheel_sign: Annotated[
        int, typer.Option(metavar="1|-1", help="-1 reverses the wheel speeds.")
    ] = 1
    profile: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="Default: the recorded one, if any.")
    ] = None
    overrides: SetOption = None

    def options(self, **more: Any) -> "Options":
        from simsat.estimation import Options

        return Options(**vars(self), **more)


@dataclass(frozen=True)
class RunOptions(TableOptions):
    """How runs are read."""

    window: Annotated[
        list[str] | None,
        typer.Option(metavar="T0:T1", help="Use only these seconds of a run. Repeatable."),
    ] = None


@dataclass(frozen=True)
class SeriesOptions(RunOptions):
    """For the commands that average several runs."""

    scale_sigma: ScaleSigmaOption = None
    keep_outliers: Annotated[
        bool, typer.Option("--keep-outliers", help="Do not reject runs by Grubbs's test.")
    ] = False
    report: ReportOption = None
    plot: PlotOption = None


def publish(result: "Result[Any]", as_json: bool) -> None:
    with _remarks_on(result):
        emit(result, as_json)


def grouping(by: str | None, table: Path | None) -> str | None:
    if table and not by:
        raise InputError("--table needs --by TAG, which gives it its rows")
    return by


def publish_groups(groups: "Grouped", table: Path | None, as_json: bool) -> None:
    with _remarks_on(groups):
        emit_table(groups, table, as_json)


@contextmanager
def _remarks_on(result: "Result[Any] | Grouped") -> Iterator[None]:
    """Warnings and written files go before a result. A file that is missing fails after it."""
    failures = result.outputs.failures
    reasons = [str(failure) for failure in failures]
    for warning in result.warnings:
        if warning not in reasons:
            warn(warning)
    for label, path in result.outputs.written.items():
        say(f"{label}: {path}")
    yield
    if failures:
        raise type(failures[0])("\n".join(reasons))
