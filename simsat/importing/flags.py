"""The flags of `simsat import`: reading --column, and asking for those that a log still needs."""

import math
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from simsat.errors import InputError
from simsat.importing.names import TIME, WHEEL_TIME, Role, parse_role
from simsat.importing.options import ImportOptions
from simsat.importing.table import NotALogError
from simsat.importing.units import STAND_INS, USUAL_UNITS, is_unit, scale_to_si

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SCALE = re.compile(
    rf"(?P<sign>[-+−]?)(?:(?P<times>{_NUMBER})(?:/(?P<over>{_NUMBER}))?)?[\s*]*(?P<unit>.*)", re.S
)
_MOST_EXPLAINED = 8


@dataclass(frozen=True)
class Choice:
    """One --column flag."""

    target: str
    """All that follows the role. A column's name may itself end like a factor or a unit."""
    name: str
    unit: str | None = None
    factor: float = 1.0


@dataclass(frozen=True)
class Need:
    """A column that cannot be read without a flag."""

    problem: str
    role: Role
    target: str
    """What follows `ROLE=`, with NAME and UNIT where the user must say."""
    hint: str = ""

    @property
    def flag(self) -> str:
        return "--column " + shlex.quote(f"{self.role}={self.target}")

    def __str__(self) -> str:
        return f"{self.problem}; give {self.flag}{self.hint}"


def usual_units(role: Role) -> str:
    return USUAL_UNITS["time" if role == WHEEL_TIME else role.quantity]


def parse_choices(flags: Sequence[str]) -> dict[Role, Choice]:
    choices: dict[Role, Choice] = {}
    for flag in flags:
        role_name, _, target = (part.strip() for part in flag.partition("="))
        if not (target and (role := parse_role(role_name))):
            raise InputError(
                f"--column {flag}: write ROLE=NAME[:[FACTOR]UNIT], such as rate_z=gz:0.0076deg/s; "
                "the roles are time, wheel_time, rate, wheel and accel with _x, _y or _z, and "
                "wheel_1, wheel_2 and so on"
            )
        if role in choices:
            raise InputError(f"--column gives {role} twice")
        choices[role] = _parse_target(target, role, flag)
    return choices


def _parse_target(target: str, role: Role, flag: str) -> Choice:
    name, colon, text = (part.strip() for part in target.rpartition(":"))
    scale = _SCALE.fullmatch(text)
    if not (colon and text and scale and (is_unit(unit := scale["unit"]) or not unit)):
        return Choice(target, target)
    is_time = role in (TIME, WHEEL_TIME)
    quantities = ["time" if is_time else role.quantity, *STAND_INS.get(role.quantity, ())]
    if unit and not any(scale_to_si(unit, quantity) for quantity in quantities):
        raise InputError(
            f"--column {flag}: {unit!r} does not fit; units for {role} are {usual_units(role)}"
        )
    size = float(scale["times"] or 1) / (float(scale["over"] or 1) or math.nan)
    factor = -size if scale["sign"] in ("-", "−") else size
    usable = 0 < (factor if is_time else size) < math.inf
    if unit and not usable:
        wanted = "above zero" if is_time else "other than zero"
        raise InputError(f"--column {flag}: the factor must be a finite number {wanted}")
    return Choice(target, name, unit or None, factor) if usable else Choice(target, target)


def ask_for_flags(
    needs: Sequence[Need], remarks: Sequence[str], command: Sequence[str], *, is_log: bool
) -> InputError:
    """One refusal for all of the columns. Its last line is the command that reads the log."""
    filled = {need.role: need.flag for need in needs}
    lines = [
        *map(str, needs[:_MOST_EXPLAINED]),
        *remarks,
        *_unit_choices(needs),
        "With the words in capitals filled in, run:",
    ]
    # A flag for one axis takes the place of a flag that named none.
    replaced = {*filled, *(Role(role.quantity) for role in filled)}
    *start, output = command
    kept = [
        part
        for part in start
        if not part.startswith("--column ")
        or parse_role(shlex.split(part)[1].partition("=")[0].strip()) not in replaced
    ]
    message = "\n".join([*lines, " ".join([*kept, *filled.values(), output])])
    return InputError(message) if is_log else NotALogError(message)


def _unit_choices(needs: Sequence[Need]) -> list[str]:
    lists = dict.fromkeys(usual_units(n.role) for n in needs if n.target.endswith("UNIT"))
    units = [each for each in lists if sum(other.startswith(each) for other in lists) == 1]
    return [f"UNIT is {'; or '.join(units)}. A factor may come first: -0.061deg/s"] if units else []


def import_command(path: Path, options: ImportOptions, output: str | Path) -> list[str]:
    """The command that these options stand for: a flag with its value to each part."""
    flags = [
        ("--wheels-file", options.wheels_file),
        ("--wheel-sign", options.wheel_sign if options.wheel_sign != 1 else None),
        ("--sample-rate", options.sample_rate_hz),
        ("--decimal", options.decimal),
        ("--date-order", options.date_order),
        ("--encoding", options.encoding),
        *(("--column", column) for column in options.columns),
        ("--output", output),
    ]
    file = f"./{path}" if str(path).startswith("-") else str(path)
    given = (f"{flag} {shlex.quote(str(value))}" for flag, value in flags if value is not None)
    switches = [] if options.needs_wheels else ["--no-wheels"]
    return [f"simsat import {shlex.quote(file)}", *switches, *given]
