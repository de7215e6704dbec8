"""Which of a file's tables are logs, and what flags they still need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from simsat.errors import InputError
from simsat.importing.clocks import assign_with_time
from simsat.importing.flags import Choice, Need
from simsat.importing.names import TIME, WHEEL_TIME, Role
from simsat.importing.options import ImportOptions
from simsat.importing.roles import Assignment, Source
from simsat.importing.streams import assign_streams
from simsat.importing.table import Table, Warn, quote
from simsat.measurements.run import AXES

_RATES, _WHEELS = ("rate", "accel"), ("wheel",)

Part = list[Assignment]
"""Tables that hold the same quantities. Each gives runs of its own."""


@dataclass(frozen=True)
class Selection:
    parts: list[Part]
    """The first holds the rates, and any others are brought to its times."""
    unused: list[Table]


def select_tables(
    tables: Sequence[Table],
    wheel_tables: Sequence[Table],
    choices: Mapping[Role, Choice],
    options: ImportOptions,
) -> Selection:
    """Every table that is a whole log, or else the tables that make one together.

    Where there are none, it gives the tables that come nearest, so that their needs can be told.
    """

    def assign(
        among: Sequence[Table], quantities: Sequence[str], rates: Assignment | None = None
    ) -> list[Part]:
        if all(table.stream for table in among):
            return [[each] for each in assign_streams(among, quantities, choices, options, rates)]
        found = [assign_with_time(table, quantities, choices, options, rates) for table in among]
        nearest = min(found, key=lambda each: (len(each.lacking), -len(each.table.columns)))
        return [[each for each in found if not each.lacking] or [nearest]]

    if wheel_tables:
        parts = assign(tables, _RATES)
        parts += assign(wheel_tables, _WHEELS, parts[0][0])
    else:
        parts = assign(tables, ("rate", "wheel", "accel"))
        if parts[0][0].lacking and len(tables) > 1 and not all(t.stream for t in tables):
            [rates] = assign(tables, _RATES)
            [wheels] = assign(tables, _WHEELS, rates[0])
            pair = [*rates, *wheels]
            apart = len(pair) == 2 and pair[0].table is not pair[1].table
            if apart and all(each.lacking <= {"time"} for each in pair):
                parts = [rates, wheels]
        if not options.needs_wheels and any("wheel" in part[0].lacking for part in parts):
            is_flagged = any(role.quantity == "wheel" for role in choices)
            parts = parts if is_flagged else assign(tables, _RATES)
    if WHEEL_TIME in choices and len(parts) == 1:
        raise InputError("--column wheel_time needs --wheels-file")
    used = {id(each.table) for part in parts for each in part}
    return Selection(parts, [t for t in (*tables, *wheel_tables) if id(t) not in used])


def settle_axes(selection: Selection, warn: Warn) -> None:
    """Give each gyro or wheel that names no axis the one that it must be on, or ask for it."""
    for part in selection.parts:
        partners = [other[0] for other in selection.parts if other is not part]
        for found in part:
            _settle_axes(found, partners, warn)


def all_needs(selection: Selection) -> list[Need]:
    """One for each role. Tables of one file mostly need the same flags."""
    rates, *others = selection.parts
    needs = [need for found in rates for need in found.needs]
    for found in (found for part in others for found in part):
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
