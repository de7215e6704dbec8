"""Where a table's times come from: a flag, its own column, or --sample-rate."""

from collections.abc import Mapping, Sequence

from simsat.importing.channels import holds_stamps
from simsat.importing.flags import Choice, Need
from simsat.importing.measurements import Measurement, measure
from simsat.importing.names import TIME, WHEEL_TIME, Role
from simsat.importing.options import ImportOptions
from simsat.importing.roles import Assignment, assign_roles, counts_samples
from simsat.importing.table import Column, Table

# Streams of one file that differ by more of their rows were not sampled at one rate.
_SAME_RATE = 0.02


def assign_with_time(
    table: Table,
    quantities: Sequence[str],
    choices: Mapping[Role, Choice],
    options: ImportOptions,
    rates: Assignment | None = None,
) -> Assignment:
    """Fill the roles of these quantities, and the time.

    `--column time` and `--sample-rate` describe the table of the rates. If this table is to be
    joined to those `rates`, they apply to it only where it has no clock of its own, or is like it.
    """
    others = {role: choice for role, choice in choices.items() if role != TIME}
    bare_axes = quantities[0] if options.wheels_file and quantities else None

    def assign(time: Choice | None, *, timed: bool = True) -> Assignment:
        wanted = ("time", *quantities) if timed else quantities
        return assign_roles(table, others | {TIME: time} if time else others, wanted, bare_axes)

    if rates and WHEEL_TIME in choices:
        return assign(choices[WHEEL_TIME])
    flagged = assign(choices.get(TIME), timed=options.sample_rate_hz is None)
    if rates is None or not (TIME in choices or options.sample_rate_hz):
        return flagged
    own = assign(None)
    if not options.sample_rate_hz:
        column, of_rates = _time_column(flagged), _time_column(rates)
        if column and of_rates and column.name == of_rates.name:
            return flagged
        return own if column is None or _has_clock(own) else flagged

    surplus = abs(table.sample_count - rates.table.sample_count)
    if surplus and _has_clock(own):
        own.counts_from_zero = True
        return own
    if table.stream and not options.wheels_file and surplus > 1 + _SAME_RATE * table.sample_count:
        problem = (
            f"{rates.table.source} has {rates.table.sample_count:,} samples and {table.source} has "
            f"{table.sample_count:,}, so one --sample-rate cannot time both"
        )
        flagged.needs.append(Need(problem, TIME, "NAME:UNIT"))
    return flagged


def _time_column(found: Assignment) -> Column | None:
    return found.sources[TIME].column if TIME in found.sources else None


def _has_clock(found: Assignment) -> bool:
    """Whether its time can be read with no flag."""
    column = _time_column(found)
    if column is None or counts_samples(column):
        return False
    return holds_stamps(column) or isinstance(measure(found, TIME), Measurement)
