"""`simsat import`: other people's logs as plain CSV runs."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from simsat.cli.options import JsonFlag
from simsat.cli.output import emit, warn


def import_logs(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Text, workbook, MAT, LVM, TDMS, ROS bag or ULog."),
    ],
    output: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the runs. Nothing is overwritten.")
    ],
    wheels_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the wheel speeds from this file.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=NAME[:[FACTOR]UNIT]",
            help="Say what a column holds, such as rate_z=gz:-0.00763deg/s. Roles: time, "
            "wheel_time, wheel_1 and so on, and rate, wheel and accel with _x, _y or _z. NAME may "
            "be a number. With the unit of an angle, its change is taken. A wheel may be "
            "given as momentum, in Nms. Repeatable.",
        ),
    ] = None,
    sample_rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Gives the times, in place of a column.")
    ] = None,
    wheel_sign: Annotated[
        int, typer.Option(metavar="1|-1", help="-1 if the wheels count against the body axes.")
    ] = 1,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        typer.Option(help="The decimal mark, if the numbers leave it open."),
    ] = None,
    date_order: Annotated[
        Literal["ymd", "dmy", "mdy"] | None,
        typer.Option(help="The order of year, month and day, if the dates leave it open."),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page, such as cp1251.")
    ] = None,
    no_wheels: Annotated[
        bool, typer.Option("--no-wheels", help="Accept a log with no wheel, as of a free swing.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Turn a log into plain CSV files, one for each run."""
    from simsat.importing import ImportOptions, import_log

    options = ImportOptions(
        columns=column or (),
        wheels_file=wheels_file,
        wheel_sign=wheel_sign,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        sample_rate_hz=sample_rate,
        needs_wheels=not no_wheels,
    )
    emit(import_log(file, output, options, warn=warn), as_json)
