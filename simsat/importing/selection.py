"""Which of a file's tables are logs, and what flags they still need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from simsat.errors import InputError
from simsat.importing.flags import Choice, Need
from simsat.importing.names import TIME, WHEEL_TIME, Role
from simsat.importing.options import ImportOptions
from simsat.importing.roles import Assignment, Source, assign_roles
from simsat.importing.table import Table, Warn, quote
from simsat.measurements.run import AXES

_RATES, _WHEELS = ("rate", "accel"), ("wheel",)


@dataclass(frozen=True)
class Selection:
    rates: list[Assignment]
    wheels: list[Assignment]
    """Empty if the wheels are in the same tables as the rates."""
    unused: list[Table]


def select_tables(
    tables: Sequence[Table],
    wheel_tables: Sequence[Table],
    choices: Mapping[Role, Choice],
    options: ImportOptions,
) -> Selection:
    """Every table that is a whole log, or else one of rates and one of wheels.

    Where there are none, it gives the tables that come nearest, so that their needs can be told.
    """

    def assign(among: Sequence[Table], quantities: Sequence[str]) -> list[Assignment]:
        own = dict(choices)
        if quantities == _WHEELS and WHEEL_TIME in choices:
            own[TIME] = choices[WHEEL_TIME]
        timed = TIME in own or options.sample_rate_hz is None
        bare_axes = quantities[0] if wheel_tables else None
        wanted = ("time", *quantities) if timed else quantities
        found = [assign_roles(table, own, wanted, bare_axes) for table in among]
        nearest = min(found, key=lambda each: (len(each.lacking), -len(each.table.columns)))
        return [each for each in found if not each.lacking] or [nearest]

    if wheel_tables:
        rates, wheels = assign(tables, _RATES), assign(wheel_tables, _WHEELS)
    else:
        rates, wheels = assign(tables, ("rate", "wheel", "accel")), []
        if rates[0].lacking and len(tables) > 1:
            pair = [*assign(tables, _RATES), *assign(tables, _WHEELS)]
            apart = len(pair) == 2 and pair[0].table is not pair[1].table
            if apart and all(each.lacking <= {"time"} for each in pair):
                rates, wheels = pair[:1], pair[1:]
    if WHEEL_TIME in choices and not wheels:
        raise InputError("--column wheel_time needs --wheels-file")
    used = {id(each.table) for each in (*rates, *wheels)}
    return Selection(rates, wheels, [t for t in (*tables, *wheel_tables) if id(t) not in used])


def settle_axes(selection: Selection, warn: Warn) -> None:
    """Give each gyro or wheel that names no axis the one that it must be on, or ask for it."""
    for found in selection.rates:
        _settle_axes(found, selection.wheels[:1], warn)
    for found in selection.wheels:
        _settle_axes(found, selection.rates[:1], warn)


def all_needs(selection: Selection) -> list[Need]:
    """One for each role. Tables of one file mostly need the same flags."""
    needs = [need for found in selection.rates for need in found.needs]
    for found in selection.wheels:
        needs += [replace(n, role=WHEEL_TIME) if n.role == TIME else n for n in found.needs]
    return list({need.role: need for need in needs}.values())


def _settle_axes(found: Assignment, partners: Sequence[Assignment], warn: Warn) -> None:
    sources = {
        role: source
        for each in (found, *partners)
        for role, source in each.sources.items()
        if role.quantity in ("rate", "wheel")
    }
    for role in (Role("rate"), Role("wheel")):
        if not (source := found.sources.get(role)):
            continue
        axis = _implied_axis(role, sources)
        settled = Role(role.quantity, axis or "z")
        problem = (
            f"{found.table.source}: {quote(source.column.name)} does not say which axis it is on"
        )
        if axis and len({other.axis for other in sources} - {""}) > 1:
            warn(f"{problem}, and is taken for {settled}; if it is not, give --column")
        found.needs = [replace(n, role=settled) if n.role == role else n for n in found.needs]
        if axis:
            found.axes[role] = settled
        elif all(need.role != settled for need in found.needs):
            given = source.choice.target if source.choice else found.reference(source.column)
            found.needs.append(Need(problem, settled, given, ", or the same with _x or _y"))


def _implied_axis(role: Role, sources: Mapping[Role, Source]) -> str | None:
    """A rig with one gyro or one wheel turns about one axis: the one that is named, else yaw."""
    if sum(other.quantity == role.quantity for other in sources) > 1:
        return None
    axes = {other.axis for other in sources} - {""}
    if len(axes) < 2:
        return min(axes & set(AXES), default="z")
    if role.quantity != "wheel":
        return None
    # A flag that only turns an axis around does not pick it.
    picked = [r.axis for r, s in sources.items() if r.axis and s.choice and s.choice.factor > 0]
    if len(picked) == 1:
        return picked[0]
    return "z" if len(axes) == len(AXES) else None
