"""From a file to its runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simsat.errors import InputError
from simsat.importing.channels import Series, measure_roles, read_series
from simsat.importing.flags import ask_for_flags, import_command, parse_choices
from simsat.importing.formats import read_tables, without_gz
from simsat.importing.names import TIME, Role, recognise
from simsat.importing.options import ImportOptions
from simsat.importing.roles import list_columns
from simsat.importing.selection import Part, Selection, all_needs, select_tables, settle_axes
from simsat.importing.set_points import ask_about_lookalikes
from simsat.importing.table import Table, Warn, list_names
from simsat.importing.taken import Taken, columns_taken
from simsat.importing.timeline import at_own_samples, join, run_time_s, split_runs
from simsat.measurements.plain_csv import NUMBERED_WHEEL, with_wheel_sign
from simsat.measurements.run import AXES, Floats, Run


@dataclass(frozen=True)
class Log:
    runs: list[Run]
    columns: list[Taken]


def read_runs(
    path: Path, options: ImportOptions | None = None, *, warn: Warn = lambda message: None
) -> list[Run]:
    """Read every run in a log, in SI units.

    Point samples keep their values and their times. Taking them for interval means moves rate and
    wheel by the same half step, which leaves the balance of momentum as it was. Averaging
    neighbours instead would spread each spike, hide clipping and correlate the noise.

    Args:
        path: Delimited text, a workbook, or a MAT, LVM, TDMS or ULog file, or a ROS bag.
        options: What the file does not say itself, such as a column's role or unit.
        warn: Hears of whatever is left out or merged.

    Raises:
        InputError: The file cannot be read as it is. The message says which option would help.
    """
    return read_log(Path(path), options or ImportOptions(), warn).runs


def read_log(
    path: Path, options: ImportOptions, warn: Warn, output: str | Path = "imported"
) -> Log:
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
    (runs, *others), columns = _read_selected(selection, path, options, once, output)
    # Of a bag's many topics, it says enough to name those that were taken.
    if unused := [table for table in selection.unused if not table.stream]:
        once(f"{path}: left out {_list_tables(unused, path)}: not a log of times, rates and wheels")
    for part, other_runs in zip(selection.parts[1:], others, strict=True):
        runs = _joined(runs, other_runs, selection.parts[0][0].table, part[0].table, once)
    if not any(each.role.startswith("wheel") for each in columns):
        once(f"{path} has no known wheel column, so any wheels are assumed to be at rest")
    stem, digits = (
        path.resolve().name if path.is_dir() else without_gz(path).stem,
        len(str(len(runs))),
    )
    names = [f"{stem}-{number:0{digits}}" for number in range(1, len(runs) + 1)]
    named = zip(runs, names if len(runs) > 1 else [stem], strict=True)
    return Log([with_wheel_sign(_as_run(*each), options.wheel_sign) for each in named], columns)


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
) -> tuple[list[list[Series]], list[Taken]]:
    """The runs of each part and the columns that they are from, unless a column needs a flag."""
    selected = [found for part in selection.parts for found in part]
    lacking = {quantity for found in selected for quantity in found.lacking}
    try:
        measured = {id(found): measure_roles(found, warn) for found in selected}
        for found in selected:
            ask_about_lookalikes(found, measured[id(found)])
    except InputError:
        if not lacking:  # Else the bad cell may be in a file that is no log at all.
            raise
    settle_axes(selection, warn)
    if needs := all_needs(selection):
        unnamed = (found for found in selected if any("NAME" in n.target for n in found.needs))
        remarks = [list_columns(found.table) for found in unnamed][:2]
        if lacking and selection.unused and not selection.unused[0].stream:
            remarks.append(f"There is also {_list_tables(selection.unused, path)}")
        command = import_command(path, options, output)
        raise ask_for_flags(needs, remarks, command, is_log=lacking <= {"time"})

    def runs(part: Part) -> list[Series]:
        series = ((read_series(each, measured[id(each)], options, warn), each) for each in part)
        return [run for whole, each in series for run in split_runs(whole, each.table, warn)]

    taken = [
        each for found in selected for each in columns_taken(found, measured[id(found)], options)
    ]
    return list(map(runs, selection.parts)), list(dict.fromkeys(taken))


def _list_tables(tables: Sequence[Table], path: Path) -> str:
    """Sheets and groups by their own names, and loose arrays by theirs."""
    names: list[str] = []
    for table in tables:
        if table.source == str(path):
            names += [column.name for column in table.columns]
        else:
            names.append(table.source.removeprefix(f"{path}, ").replace("'", ""))
    return list_names(names)


def _joined(
    rate_runs: Sequence[Series],
    other_runs: Sequence[Series],
    rates: Table,
    other: Table,
    warn: Warn,
) -> list[Series]:
    both = f"{rates.source} and {other.source}"
    if rates.source == other.source:
        both = f"the rates and the wheels in {rates.source}"
    if len(rate_runs) != len(other_runs):
        raise InputError(
            f"{both} hold {len(rate_runs)} and {len(other_runs)} runs, so they cannot be paired; "
            "save each run in files of its own"
        )
    runs = list(map(join, rate_runs, other_runs))
    for index, (run, added) in enumerate(zip(runs, other_runs, strict=True)):
        if not (roles := [key for key in added.channels if isinstance(key, Role)]):
            continue
        missing = np.isnan([run.channels[role] for role in roles]).all(axis=0)
        if missing.all():
            raise InputError(
                f"{both} have no times in common; they must come from the same run and the same "
                "clock; check any time unit and --date-order"
            )
        if missing.any():
            what = "wheel speed" if roles[0].quantity == "wheel" else roles[0].quantity
            warn(f"{other.source} has no {what} for {missing.sum()} of {len(run.time_s)} rates")
        if sparse := at_own_samples(run, added):
            runs[index] = sparse
            warn(f"{other.source} is far slower than the rates, so rows between have no wheel")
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
    momentum = _measured(series, "momentum")
    if wheel and momentum:
        raise InputError(
            f"{name} has some wheels as speeds and others as momentum; pick one kind with --column"
        )
    numbers = sorted(filter(str.isdigit, wheel), key=int)
    extras = {f"wheel_{number}_rad_s": wheel.pop(number) for number in numbers}
    extras |= {f"wheel_{axis}_nms": momentum[axis] for axis in sorted(momentum)}
    for key, values in series.channels.items():
        if isinstance(key, str):
            # Read back from plain CSV, it must not be preferred to the wheels that were taken.
            is_rival = not wheel and (meant := recognise(key)) and meant[1].quantity == "wheel"
            is_rival = is_rival and not NUMBERED_WHEEL.fullmatch(key)
            extras[f"other {key}" if is_rival else key] = values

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
