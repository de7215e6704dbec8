"""From a file to its runs."""

import csv
from pathlib import Path

import numpy as np

from simsat.analysis.run import Floats, Run
from simsat.errors import InputError
from simsat.telemetry.plain_csv import ACCEL_COLUMNS, RATE_COLUMNS, TIME_COLUMN, WHEEL_COLUMNS


def read_runs(path: Path) -> list[Run]:
    """Read a plain CSV file."""
    try:
        header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
        values = np.array([[float(cell or "nan") for cell in row] for row in rows])
        columns = dict(zip(header, values.T, strict=True))
        time_s = columns.pop(TIME_COLUMN)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path} is not a plain CSV file: {error}") from None

    def take(names: tuple[str, ...]) -> Floats:
        return np.column_stack([columns.pop(name, time_s * np.nan) for name in names])

    rate, wheel, accel = take(RATE_COLUMNS), take(WHEEL_COLUMNS), take(ACCEL_COLUMNS)
    return [Run(time_s, rate, wheel, None if np.isnan(accel).all() else accel, columns, path.stem)]
