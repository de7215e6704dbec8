"""The options that `estimate` and `detect` share."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import typer

Axis = Literal["x", "y", "z"]
Method = Literal["likelihood", "momentum", "rate-match", "response-match"]
Combination = Literal["precision", "mean", "best-half", "mismatch"]

_FILES = "FILE|DIR"

AxisOption = Annotated[Axis, typer.Option("--axis", help="The body axis.")]
MethodOption = Annotated[
    Method, typer.Option("--method", help="The others are the published ones, for comparison.")
]
WeightOption = Annotated[
    float | None,
    typer.Option("--weight", help="rate-match: 1 (default), 2 or 5 while the body moves."),
]
BaselineOption = Annotated[
    list[Path], typer.Option("--baseline", metavar=_FILES, help="Reference runs. Repeatable.")
]
LoadedOption = Annotated[
    list[Path], typer.Option("--loaded", metavar=_FILES, help="Runs with the load. Repeatable.")
]
RecordedProfileOption = Annotated[
    str | None,
    typer.Option("--profile", metavar="NAME|FILE", help="Default: the recorded one, if any."),
]
WheelInertiaOption = Annotated[
    float | None, typer.Option("--wheel-inertia", metavar="KG_M2", help="Default: the profile's.")
]
ScaleSigmaOption = Annotated[
    float | None,
    typer.Option(
        "--scale-sigma", metavar="PERCENT", help="The error of wheel inertia and gyro scale."
    ),
]
WheelSignOption = Annotated[
    int, typer.Option("--wheel-sign", metavar="1|-1", help="-1 reverses the wheel speeds.")
]
WindowOption = Annotated[
    str | None, typer.Option("--window", metavar="T0:T1", help="Use only these seconds of a run.")
]
KeepOutliersFlag = Annotated[
    bool, typer.Option("--keep-outliers", help="Do not reject runs by Grubbs's test.")
]
ReportOption = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Write a page with plots.")
]


@dataclass(frozen=True, kw_only=True)
class Choices:
    """How the user wants runs turned into inertias."""

    axis: Axis = "z"
    method: Method = "likelihood"
    weight: float | None = None
    wheel_gain: float | None = None
    combine: Combination | None = None
    keep_outliers: bool = False
    profile: str | None = None
    overrides: list[str] | None = None
    wheel_inertia: float | None = None
    scale_sigma: float | None = None
    wheel_sign: int = 1
    window: str | None = None
    report: Path | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the choices out of a command's arguments, which carry the same names."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})
