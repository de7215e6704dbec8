"""The plain CSV format: its column names, and its writer."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from simsat.errors import InputError
from simsat.measurements.run import AXES, Floats, Run
from simsat.output.new_file import write_new

TIME_COLUMN = "time_s"
RATE_COLUMNS = tuple(f"rate_{axis}_rad_s" for axis in AXES)
WHEEL_COLUMNS = tuple(f"wheel_{axis}_rad_s" for axis in AXES)
ACCEL_COLUMNS = tuple(f"accel_{axis}_m_s2" for axis in AXES)
STANDARD_COLUMNS = (TIME_COLUMN, *RATE_COLUMNS, *WHEEL_COLUMNS, *ACCEL_COLUMNS)
NUMBERED_WHEEL = re.compile(r"wheel_[1-9]\d*_rad_s")
"""A wheel that need not lie along a body axis. A run has these among its extras."""
WHEEL_MOMENTUM = re.compile(r"wheel_([xyz]|[1-9]\d*)_nms")
"""In place of a wheel's speed, in N·m·s. A run has these among its extras too."""

# Spreadsheets in decimal-comma locales start a new cell at each semicolon.
_FORMULA_START = re.compile(r"(^|;)(?=[\s\"]*[=+\-@])")
_TEXT_MARK = re.compile(r"(^|;)'(?=[\s\"]*[=+\-@])")


def plain_columns(run: Run) -> dict[str, Floats]:
    """A run's columns by name and in order, without the axes that were never measured."""
    columns = {TIME_COLUMN: run.time_s}
    for names, vectors in (
        (RATE_COLUMNS, run.rate_rad_s),
        (WHEEL_COLUMNS, run.wheel_rad_s),
        (ACCEL_COLUMNS, run.accel_m_s2),
    ):
        if vectors is not None:
            axes = zip(names, vectors.T, strict=True)
            columns |= {name: axis for name, axis in axes if not np.isnan(axis).all()}
    for name, values in run.extras.items():
        if name in STANDARD_COLUMNS:
            raise InputError(f"{run.name}: the extra column {name!r} has a standard column's name")
        columns[name] = values
    return columns


def is_wheel_extra(name: str) -> bool:
    return bool(NUMBERED_WHEEL.fullmatch(name) or WHEEL_MOMENTUM.fullmatch(name))


def with_wheel_sign(run: Run, sign: int) -> Run:
    """The run with every wheel's speed or momentum, numbered or not, multiplied by 1 or -1."""
    if sign == 1:
        return run
    extras = {
        name: 0.0 - values if is_wheel_extra(name) else values
        for name, values in run.extras.items()
    }
    return replace(run, wheel_rad_s=0.0 - run.wheel_rad_s, extras=extras)  # Never -0.0.


def write_plain_csv(run: Run, path: Path) -> None:
    """Write a new file. Every number reads back exactly, and a failure leaves no file."""
    columns = plain_columns(run)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(_mark_as_text, columns))
    for row in np.column_stack(list(columns.values())).tolist():
        text.write(",".join(repr(value) if math.isfinite(value) else "" for value in row) + "\n")
    write_new(path, text.getvalue().encode())


def write_plain_csv_folder(runs: Sequence[Run], folder: Path) -> list[Path]:
    """Write each run to a new file of its name: all of them, or none."""
    written: list[Path] = []
    try:
        for run in runs:
            path = folder / f"{run.name}.csv"
            write_plain_csv(run, path)
            written.append(path)
    except BaseException:
        for path in written:
            path.unlink()
        raise
    return written


def without_text_mark(name: str) -> str:
    """A column's name as it was before `write_plain_csv` made it safe for spreadsheets."""
    return _TEXT_MARK.sub(r"\1", name)


def _mark_as_text(name: str) -> str:
    """Keep a name on one line, and keep a spreadsheet from running it as a formula."""
    return _FORMULA_START.sub(r"\1'", " ".join(name.split()))
