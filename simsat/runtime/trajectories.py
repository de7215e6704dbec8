"""Reads the trajectories that a maneuver names, so that it carries them itself."""

import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from simsat.errors import InputError, SettingsWarning
from simsat.flight.guidance.paths import continuous
from simsat.flight.guidance.spline import Spline
from simsat.importing.cells import read_numbers
from simsat.importing.decoding import decode
from simsat.importing.delimited import read_delimited
from simsat.importing.table import Column, NotALogError, Table, list_names
from simsat.settings.document import Document
from simsat.settings.maneuver import Maneuver, Step
from simsat.settings.problems import validated
from simsat.settings.snapshot import read_bytes
from simsat.settings.trajectory import ANGLE_COLUMNS, QUATERNION_COLUMNS, Trajectory

_MOST_BYTES = 100 * 2**20
_MOST_ROWS = 20_000  # The loop decodes them within the tick that starts the maneuver.
_SPACINGS_S = (1.0, 0.5, 0.2, 0.1, 0.05, 0.02)
_CLOSE_DEG, _MOST_ROUNDING_DEG = 0.001, 0.02
_DEG_PER_QUATERNION = 2 * 180 / np.pi


def with_trajectories(maneuver: Maneuver) -> Maneuver:
    """With arrays in place of each file's name, and no more rows than the motion needs.

    Raises:
        InputError: A file cannot be read, or is no trajectory.
    """

    def resolved(step: Step) -> Step:
        if step.steps:
            return step.model_copy(update={"steps": tuple(map(resolved, step.steps))})
        if (given := step.trajectory) is None:
            return step
        fewer = _thinned(read_trajectory(Path(given)) if isinstance(given, str) else given)
        if len(fewer.time_s) > _MOST_ROWS:
            raise InputError(
                f"{maneuver.name}: a trajectory has at most {_MOST_ROWS:,} rows that cannot be "
                f"interpolated from the others, and this has {len(fewer.time_s):,}; smooth it"
            )
        return step.model_copy(update={"trajectory": fewer})

    return maneuver.model_copy(update={"steps": tuple(map(resolved, maneuver.steps))})


def read_trajectory(path: Path) -> Trajectory:
    """Other columns are ignored, unless one looks like an angle that was misnamed."""

    def warn(text: str) -> None:
        warnings.warn(text, SettingsWarning, stacklevel=1)

    try:
        content = read_bytes(path, _MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"the trajectory {path} cannot be read: {reason}") from error
    if len(content) > _MOST_BYTES:
        raise InputError(f"the trajectory {path} is larger than {_MOST_BYTES // 2**20} MB")
    lines = re.split(r"\r\n|\r|\n", decode(content, path, None, warn))
    try:
        table, *others = read_delimited(lines, str(path), None, warn)
    except NotALogError as error:
        raise InputError(f"the trajectory {path} is no CSV file with rows of numbers") from error
    if others or table.repeated_headers:
        raise InputError(f"{path} holds several tables, and a trajectory is one")
    fields = {name: _numbers(table, column) for name, column in _wanted(table).items()}
    return validated(Trajectory, Document(fields, {(): str(path)}))


def _wanted(table: Table) -> dict[str, Column]:
    wanted: dict[str, Column] = {}
    for column in table.columns:
        name = "_".join(re.findall(r"[a-z0-9]+", column.name.lower().replace("°", " deg")))
        if name in wanted:
            raise InputError(f"{table.source} has two columns for {name}")
        if name in ("time_s", *ANGLE_COLUMNS, *QUATERNION_COLUMNS):
            wanted[name] = column
        elif misnamed := re.fullmatch(r"(roll|pitch|yaw)(_rad|_degrees?|_degs)?", name):
            raise InputError(
                f"{table.source}: give the column {column.name!r} in degrees, as {misnamed[1]}_deg"
            )
    if "time_s" not in wanted or len(wanted) < 2:
        raise InputError(
            f"{table.source} needs the columns time_s and roll_deg, pitch_deg or yaw_deg, or "
            f"time_s, qw, qx, qy and qz; it has {list_names(each.name for each in table.columns)}"
        )
    return wanted


def _numbers(table: Table, column: Column) -> list[float]:
    values = read_numbers(table, column).values
    if (missing := np.isnan(values)).any():
        raise InputError(f"{table.place(column, int(missing.argmax()))}: the value is missing")
    return list(values.tolist())


def _thinned(trajectory: Trajectory) -> Trajectory:
    """The widest spacing that still gives every row, within 0.001° or the rows' own rounding.

    Besides saving room, this keeps the rounding of close rows from passing for acceleration.
    """
    time_s, columns = np.array(trajectory.time_s), continuous(trajectory)
    per_deg = 1.0 if trajectory.qw is None else 1 / _DEG_PER_QUATERNION
    rounding = _last_digit(np.array(list(trajectory.columns.values())))
    tolerance = np.clip(2 * rounding, _CLOSE_DEG * per_deg, _MOST_ROUNDING_DEG * per_deg)
    for spacing_s in _SPACINGS_S:
        grid_s = np.linspace(time_s[0], time_s[-1], round(trajectory.duration_s / spacing_s) + 2)
        rows = np.unique(np.searchsorted(time_s, grid_s)).tolist()
        if 2 * len(rows) > len(time_s):
            break
        kept = {name: [values[row] for row in rows] for name, values in columns.items()}
        if _gives(time_s[rows].tolist(), kept, trajectory.time_s, columns, float(tolerance)):
            return Trajectory.model_validate({"time_s": time_s[rows].tolist(), **kept})
    return trajectory


def _last_digit(values: np.ndarray) -> float:
    digits = (n for n in range(10) if np.allclose(values, values.round(n), rtol=0, atol=1e-11))
    return 10.0 ** -next(digits, 10)


def _gives(
    kept_s: Sequence[float],
    kept: Mapping[str, Sequence[float]],
    times_s: Sequence[float],
    columns: Mapping[str, Sequence[float]],
    tolerance: float,
) -> bool:
    for name, values in columns.items():
        spline = Spline(kept_s, kept[name])
        if name in ANGLE_COLUMNS and np.abs(np.diff(kept[name])).max() >= 180:
            return False
        if any(
            abs(spline(t) - value) > tolerance for t, value in zip(times_s, values, strict=True)
        ):
            return False
    return True
