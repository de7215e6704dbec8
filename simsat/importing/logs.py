"""From a file to its runs."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from simsat.errors import InputError
from simsat.importing.channels import Series, measure_roles, read_series
from simsat.importing.flags import ask_for_flags, import_command, parse_choices
from simsat.importing.formats import read_tables, without_gz
from simsat.importing.names import TIME, Role
from simsat.importing.options import ImportOptions
from simsat.importing.roles import Assignment, list_columns
from simsat.importing.selection import Selection, all_needs, select_tables, settle_axes
from simsat.importing.table import Table, Warn, list_names
from simsat.importing.timeline import add_wheels, run_time_s, split_runs
from simsat.measurements.plain_csv import with_wheel_sign
from simsat.measurements.run import AXES, Floats, Run


def read_runs(
    path: Path, options: ImportOptions | None = None, *, warn: Warn = lambda message: None
) -> list[Run]:
    """Read every run in a log, in SI units.

    Point samples keep their values and their times. Taking them for interval means moves rate and
    wheel by the same half step, which leaves the balance of momentum as it was. Averaging
    neighbours instead would spread each spike, hide clipping and correlate the noise.

    Args:
        path: Delimited text, a workbook, or a MAT, LVM or TDMS file, gzipped or not.
        options: What the file does not say itself, such as a column's role or unit.
        warn: Hears of whatever is left out or merged.

    Raises:
        InputError: The file cannot be read as it is. The message says which option would help.
    """
    return read_log(Path(path), options or ImportOptions(), warn, "imported")


def read_log(path: Path, options: ImportOptions, warn: Warn, output: str | Path) -> list[Run]:
    """As `read_runs`. A refusal ends with the command that would write the runs to `output`."""
    choices = parse_choices(options.columns)
    _check_options(options, timed=TIME in choices)
    said: set[str] = set()

    def once(message: str) -> None:
        if message not in said:
            said.add(message)
            warn(message)

    tables = read_tables(path, options, once)
    wheel_tables = (
        read_tables(Path(options.wheels_file), options, once) if options.wheels_file else []
    )
    selection = select_tables(tables, wheel_tables, choices, options)
    rate_runs, wheel_runs = _read_selected(selection, path, options, once, output)
    if selection.unused:
        unused = _list_tables(selection.unused, path)
        once(f"{path}: left out {unused}: not a log of times, rates and wheels")
    runs = _paired(rate_runs, wheel_runs, selection, once) if wheel_runs else rate_runs
    stem, digits = without_gz(path).stem, len(str(len(runs)))
    names = [f"{stem}-{number:0{digits}}" for number in range(1, len(runs) + 1)]
    return [
        with_wheel_sign(_as_run(series, name if len(runs) > 1 else stem), options.wheel_sign)
        for series, name in zip(runs, names, strict=True)
    ]


def _check_options(options: ImportOptions, *, timed: bool) -> None:
    if options.wheel_sign not in (1, -1):
        raise InputError(f"--wheel-sign is 1 or -1, not {options.wheel_sign}")
    if (rate_hz := options.sample_rate_hz) is None:
        return
    if not 1e-6 <= rate_hz < math.inf:
        raise InputError(f"--sample-rate is a positive number of samples a second, not {rate_hz:g}")
    if timed:
        raise InputError("give --sample-rate or --column time, but not both")


def _read_selected(
    selection: Selection, path: Path, options: ImportOptions, warn: Warn, output: str | Path
) -> tuple[list[Series], list[Series]]:
    """The runs of the rates' tables and of the wheels', unless a column needs a flag."""
    selected = [*selection.rates, *selection.wheels]
    lacking = {quantity for found in selected for quantity in found.lacking}
    try:
        measured = {id(found): measure_roles(found, warn) for found in selected}
    except InputError:
        if not lacking:  # Else the bad cell may be in a file that is no log at all.
            raise
    settle_axes(selection, warn)
    if needs := all_needs(selection):
        unnamed = (found for found in selected if any("NAME" in n.target for n in found.needs))
        remarks = [list_columns(found.table) for found in unnamed][:2]
        if lacking and selection.unused:
            remarks.append(f"There is also {_list_tables(selection.unused, path)}")
        command = import_command(path, options, output)
        raise ask_for_flags(needs, remarks, command, is_log=lacking <= {"time"})

    def runs(side: Sequence[Assignment]) -> list[Series]:
        series = ((read_series(each, measured[id(each)], options, warn), each) for each in side)
        return [run for whole, each in series for run in split_runs(whole, each.table, warn)]

    return runs(selection.rates), runs(selection.wheels)


def _list_tables(tables: Sequence[Table], path: Path) -> str:
    """Sheets and groups by their own names, and loose arrays by theirs."""
    names: list[str] = []
    for table in tables:
        if table.source == str(path):
            names += [column.name for column in table.columns]
        else:
            names.append(table.source.removeprefix(f"{path}, ").replace("'", ""))
    return list_names(names)


def _paired(
    rate_runs: Sequence[Series], wheel_runs: Sequence[Series], selection: Selection, warn: Warn
) -> list[Series]:
    of_rates, of_wheels = selection.rates[0].table.source, selection.wheels[0].table.source
    both = f"{of_rates} and {of_wheels}"
    if of_rates == of_wheels:
        both = f"the rates and the wheels in {of_rates}"
    if len(rate_runs) != len(wheel_runs):
        raise InputError(
            f"{both} hold {len(rate_runs)} and {len(wheel_runs)} runs, so they cannot be paired; "
            "save each run in files of its own"
        )
    runs = []
    for rates, wheels in zip(rate_runs, wheel_runs, strict=True):
        run = add_wheels(rates, wheels)
        missing = np.isnan(list(_measured(run, "wheel").values())).all(axis=0)
        if missing.all():
            raise InputError(
                f"{both} have no times in common; they must come from the same run and the same "
                "clock; check any time unit and --date-order"
            )
        if missing.any():
            warn(f"{of_wheels} has no wheel speed for {missing.sum()} of {len(run.time_s)} rates")
        runs.append(run)
    return runs


def _measured(series: Series, quantity: str) -> dict[str, Floats]:
    """A quantity's values by axis."""
    return {
        role.axis: values
        for role, values in series.channels.items()
        if isinstance(role, Role) and role.quantity == quantity
    }


def _as_run(series: Series, name: str) -> Run:
    rate, wheel, accel = (_measured(series, quantity) for quantity in ("rate", "wheel", "accel"))
    numbers = sorted(filter(str.isdigit, wheel), key=int)
    extras = {f"wheel_{number}_rad_s": wheel.pop(number) for number in numbers}
    extras |= {key: values for key, values in series.channels.items() if isinstance(key, str)}

    def vectors(axes: Mapping[str, Floats]) -> Floats:
        absent = np.full(len(series.time_s), np.nan)
        return np.column_stack([axes.get(axis, absent) for axis in AXES])

    return Run(
        time_s=run_time_s(series),
        rate_rad_s=vectors(rate),
        wheel_rad_s=vectors(wheel),
        accel_m_s2=vectors(accel) if accel else None,
        extras=extras,
        name=name,
    )
