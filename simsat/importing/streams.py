"""Roles among streams that were logged side by side, such as the topics of a bag."""

from collections.abc import Mapping, Sequence

from simsat.importing.clocks import assign_with_time
from simsat.importing.flags import Choice
from simsat.importing.names import WHEEL_TIME, Role, states_a_speed
from simsat.importing.options import ImportOptions
from simsat.importing.roles import Assignment, assign_roles, meaning_of
from simsat.importing.table import Column, Table


def assign_streams(
    streams: Sequence[Table],
    quantities: Sequence[str],
    choices: Mapping[Role, Choice],
    options: ImportOptions,
    rates: Assignment | None,
) -> list[Assignment]:
    """Fill the roles as if all the streams were one table, and give those that fill any.

    The stream of the rates comes first. The flags that are still needed come last, on their own.
    """
    owners = {column: table for table in streams for column in table.columns if not column.is_clock}
    source = streams[0].source.removesuffix(f", {streams[0].stream}")

    def assign(columns: Sequence[Column]) -> Assignment:
        return assign_roles(Table(source, columns, (), stream="all"), choices, quantities, None)

    def unlikeliness(column: Column) -> tuple[bool, int]:
        """A refusal has room to list only some of the columns."""
        width = len(owners[column].columns)
        return not (meaning_of(column) or states_a_speed(column.name) or width <= 2), width

    columns = sorted(owners, key=unlikeliness)
    whole = assign(columns)
    is_settled = all(need.role.quantity != "rate" for need in whole.needs)
    gyros = [
        each.column
        for role, each in whole.sources.items()
        if role.quantity == "rate" and (each.choice or is_settled)
    ]
    if gyros:
        # Of several inertial units, the one with a chosen rate gives its other signals too.
        unit, taken = owners[gyros[0]], {each.column for each in whole.sources.values()}
        filled = {column.meaning[1] for column in unit.columns if column.meaning}
        rivals = {
            c for c in columns if c.meaning and c.meaning[1] in filled and owners[c] is not unit
        }
        whole = assign([column for column in columns if column in taken or column not in rivals])

    found: dict[int, Assignment] = {}
    for role in sorted(whole.sources, key=lambda role: role.quantity != "rate"):
        table = owners[whole.sources[role].column]
        if id(table) not in found:
            is_wheel = role.quantity == "wheel"
            flags = {key: each for key, each in choices.items() if is_wheel or key != WHEEL_TIME}
            found[id(table)] = assign_with_time(table, (), flags, options, rates)
            rates = rates or found[id(table)]
        found[id(table)].sources[role] = whole.sources[role]
    if not whole.needs:
        return list(found.values())
    return [*found.values(), Assignment(whole.table, needs=whole.needs, lacking=whole.lacking)]
