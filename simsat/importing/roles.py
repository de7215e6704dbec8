"""Which column holds what: the user's word first, then plain CSV's names, then common names."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from simsat.errors import InputError
from simsat.importing.flags import Choice, Need, usual_units
from simsat.importing.names import TIME, Rank, Role, recognise, states_a_set_point
from simsat.importing.table import Column, Table, list_names, quote
from simsat.importing.units import read_label
from simsat.measurements.plain_csv import is_wheel_extra

_LONGEST_NAME_IN_A_FLAG = 120
_IF_ABSENT = {
    "time": (TIME, ", or --sample-rate HZ"),
    "rate": (Role("rate", "z"), ""),
    "wheel": (Role("wheel", "z"), ", or --wheels-file if the wheels are in another file"),
}


@dataclass(frozen=True)
class Source:
    """The column that fills a role."""

    column: Column
    choice: Choice | None = None


@dataclass
class Assignment:
    table: Table
    sources: dict[Role, Source] = field(default_factory=dict)
    needs: list[Need] = field(default_factory=list)
    lacking: set[str] = field(default_factory=set)
    """The quantities that the table has no column for, or not the one that a flag names."""
    empty: set[Column] = field(default_factory=set)
    """Columns that would fill a role, but have no values."""
    axes: dict[Role, Role] = field(default_factory=dict)
    """For each role that names no axis, the role that it stands for."""
    counts_from_zero: bool = False
    """It has a clock, but is joined to rows that --sample-rate counts from time 0."""

    def reference(self, column: Column) -> str:
        """How a flag can name the column: by number, if its name will not do."""
        name, columns = column.name, self.table.columns
        usable = len(name) <= _LONGEST_NAME_IN_A_FLAG and name.isprintable()
        if usable and sum(other.name == name for other in columns) == 1:
            return name
        return str(columns.index(column) + 1)


def assign_roles(
    table: Table, choices: Mapping[Role, Choice], quantities: Collection[str], bare_axes: str | None
) -> Assignment:
    """Fill the roles of these quantities. Columns named just X, Y and Z hold `bare_axes`."""
    found = Assignment(table)
    for role, choice in choices.items():
        if role.quantity in quantities:
            _take_chosen(found, role, choice)
    chosen = {source.column for source in found.sources.values()}
    named = [
        (*guess, column)
        for column in table.columns
        if column not in chosen and (guess := meaning_of(column, bare_axes))
    ]
    set_points = [each for each in named if each[1] != TIME and states_a_set_point(each[2].name)]
    recognised = [each for each in named if each not in set_points]
    for quantity in quantities:
        flagged = [role for role in choices if role.quantity == quantity]
        if Role(quantity) not in flagged:
            _take_recognised(found, _best([r for r in recognised if r[1][0] == quantity], flagged))
        roles = [*flagged, *found.sources, *(need.role for need in found.needs)]
        if quantity in _IF_ABSENT and all(role.quantity != quantity for role in roles):
            role, hint = _IF_ABSENT[quantity]
            problem = f"{table.source}: found no column for {quantity}"
            if names := [column.name for _, each, column in set_points if each[0] == quantity]:
                problem += f", since {list_names(names)} may be a set point and no measurement"
            hint = "" if bare_axes and quantity == "wheel" else hint
            found.needs.append(Need(problem, role, "NAME:UNIT", hint))
            found.lacking.add(quantity)
    return found


def counts_samples(column: Column) -> bool:
    """LabVIEW steps its time axis by 1 where it has been given no sample period."""
    return column.is_clock and bool((np.diff(np.asarray(column.cells)) == 1).all())


def meaning_of(column: Column, bare_axes: str | None = None) -> tuple[Rank, Role] | None:
    if column.is_clock:
        return Rank.LAST_RESORT if counts_samples(column) else Rank.CLOCK, TIME
    return column.meaning or recognise(column.name, bare_axes)


def _best(
    guesses: Sequence[tuple[Rank, Role, Column]], flagged: Sequence[Role]
) -> list[tuple[Role, Column]]:
    """The guesses of the first rank that has any."""
    numbers = {
        role.axis for role in (*flagged, *(each[1] for each in guesses)) if role.axis.isdigit()
    }
    # Numbers stand for the rows of the profile's wheel axes, so they must count from 1.
    in_order = len(numbers) > 1 and numbers == set(map(str, range(1, len(numbers) + 1)))

    def counts(rank: Rank, role: Role, column: Column) -> bool:
        if role.axis.isdigit() and not (in_order or is_wheel_extra(column.name)):
            return False
        like_the_flagged = all(role.axis.isdigit() == other.axis.isdigit() for other in flagged)
        return not flagged or (
            like_the_flagged and bool(role.axis) and role not in flagged and rank < Rank.ANGLE
        )

    usable = [guess for guess in guesses if counts(*guess)]
    first = min((rank for rank, _, _ in usable), default=None)
    return [(role, column) for rank, role, column in usable if rank == first]


def _take_recognised(found: Assignment, guesses: Sequence[tuple[Role, Column]]) -> None:
    rivals: dict[Role, list[Column]] = {}
    for role, column in guesses:
        rivals.setdefault(role, []).append(column)
    for role, (first, *others) in rivals.items():
        # Structs often carry a copy each of one time vector, and a filter passes its input on.
        copies = all(
            (role == TIME or (first.meaning and each.meaning))
            and np.array_equal(first.cells, each.cells)
            for each in others
        )
        if not others or copies:
            found.sources[role] = Source(first)
            continue
        more = f" and {len(others) - 1:,} more" * (len(others) > 1)
        problem = (
            f"{found.table.source}: both {quote(first.name)} and {quote(others[0].name)}{more} "
            f"could be {role}"
        )
        target = "NAME" if all(read_label(c.name).units for c in (first, *others)) else "NAME:UNIT"
        found.needs.append(Need(problem, role, target, "; NAME may be the column's number"))


def _take_chosen(found: Assignment, role: Role, choice: Choice) -> None:
    table = found.table
    if any(column.name == choice.target for column in table.columns):
        choice = Choice(choice.target, choice.target)
    matches = _columns_named(table, choice.name)
    if len(matches) > 1:
        matches = _labelled_as(role, matches) or matches
    if len(matches) == 1:
        if any(source.column is matches[0] for source in found.sources.values()):
            raise InputError(f"--column gives {quote(matches[0].name)} two roles")
        found.sources[role] = Source(matches[0], choice)
        return
    flag = f"--column {role}={choice.name}"
    target = "NAME" + choice.target.removeprefix(choice.name)
    if len({column.name for column in matches}) > 1:
        names = list_names(column.name for column in matches)
        found.needs.append(Need(f"{flag}: in {table.source} that could be {names}", role, target))
    elif matches:
        problem = f"{flag}: {len(matches):,} columns of {table.source} have that name"
        found.needs.append(Need(problem, role, target, ", with the number of one, counting from 1"))
    elif (before := choice.name.rpartition(":")[0]) and _columns_named(table, before):
        problem = f"{flag}: units for {role} are {usual_units(role)}, after any factor like -0.06"
        found.needs.append(Need(problem, role, f"{before}:UNIT"))
    else:
        found.needs.append(Need(f"{flag}: {table.source} has no such column", role, target))
        found.lacking.add(role.quantity)


def _labelled_as(role: Role, columns: Sequence[Column]) -> list[Column]:
    """Of the columns that share a place in different sensors' lines, those that suit the role."""
    meanings = {
        column: meaning[1]
        for column in columns
        if column.position and (meaning := meaning_of(column))
        if meaning[1].quantity == role.quantity and not states_a_set_point(column.name)
    }
    return [column for column, meant in meanings.items() if meant == role] or list(meanings)


def _columns_named(table: Table, name: str) -> list[Column]:
    wanted, columns = name.casefold(), table.columns

    def without_brackets(column: Column) -> str:
        return re.sub(r"[(\[][^()\[\]]*[)\]]$", "", column.name).strip().casefold()

    def has_number(column: Column, number: int) -> bool:
        if column.position and (table.stream or wanted == str(column.position)):
            return wanted == str(column.position)
        return wanted == str(number)

    return (
        [column for column in columns if column.name == name]
        or [
            column
            for column in columns
            if wanted in (column.name.casefold(), column.alias.casefold() or None)
        ]
        or [column for column in columns if read_label(column.name).stem.casefold() == wanted]
        or [column for column in columns if without_brackets(column) == wanted]
        or [column for number, column in enumerate(columns, 1) if has_number(column, number)]
    )


def list_columns(table: Table) -> str:
    return f"The columns of {table.source} are {list_names(each.name for each in table.columns)}"
