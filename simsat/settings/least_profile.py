"""Writes a profile from the few facts that nothing can derive: `simsat init`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from simsat.errors import InputError
from simsat.output.new_file import require_creatable, write_new
from simsat.settings.document import Document, merge_values, parse
from simsat.settings.fields import IDENTITY, Inertia
from simsat.settings.limits import Limits
from simsat.settings.overlay import profile_lines, seen_from
from simsat.settings.overrides import Overrides, assignments
from simsat.settings.plug_ins import GYRO, PLUG_INS, WHEELS, users_in
from simsat.settings.problems import validated
from simsat.settings.profile import Profile
from simsat.settings.wheels import Acceleration, SpeedLimit, WheelAxes, WheelInertia

Ask = Callable[[str], str | None]
"""Puts a question, and gives the answer. None if nobody is there to give one."""

_PYRAMID = [[x * 0.57735, y * 0.57735, 0.57735] for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
_LAYOUTS: dict[str, Any] = {"": IDENTITY, "xyz": IDENTITY, "pyramid": _PYRAMID, "z": [[0, 0, 1]]}
_HEADING = """\
# Written by `simsat init`. Body x is roll, y is pitch, and z is yaw and points down.
# Gains, thresholds and timers derive from these facts: `simsat profile FILE` shows them.
"""
_FOOTING = """
# Add `ports: {gyro: PATH, wheels: [PATH, ...]}` and `site: {latitude_deg: ...}` when you know them.
"""


def _list(text: str) -> Any:
    return parse(text if "[" in text else f"[{','.join(re.split(r'[ ,;]+', text))}]", "answer").data


def _limits(text: str) -> Any:
    """Such as `tilt 30`, `pitch 25, roll 40`, or a profile's own form."""
    if pairs := re.findall(r"([a-z]+)\w*\W+?(-?\d+(?:[.,]\d+)?)", text.lower()):
        keys = {"cone": "tilt_deg", "rate": "rate_deg_s"}
        return {keys.get(name, f"{name}_deg"): angle for name, angle in pairs}
    return text.lower() or "an answer"


class _Fact(NamedTuple):
    key: str
    question: str
    comment: str
    kind: Any
    """What an answer must be."""
    read: Callable[[str], Any] = str


_FACTS = (
    _Fact(
        "inertia_kg_m2",
        "The table's moments of inertia about x, y and z, in kg·m² (within 30 % will do)",
        "With the wheels at rest. `simsat estimate tensor` measures it.",
        Inertia,
        _list,
    ),
    _Fact(
        "limits",
        "Its stops, in degrees: `tilt 30` for a cone, `pitch 25, roll 40` for bands, or `none`",
        "Where it meets its stops: tilt_deg (a cone), pitch_deg, roll_deg, or none.",
        Limits,
        _limits,
    ),
    _Fact(
        GYRO,
        f"The gyro's driver: {', '.join(PLUG_INS[GYRO].built_in)}, or FILE.py:CLASS",
        "It brings its own baud rate, packet rate and noise.",
        Annotated[str, PLUG_INS[GYRO].validator()],
    ),
    _Fact(
        WHEELS,
        f"The wheels' driver: {', '.join(PLUG_INS[WHEELS].built_in)}, or FILE.py:CLASS",
        "",
        Annotated[str, PLUG_INS[WHEELS].validator()],
    ),
    _Fact(
        "wheels.inertia_kg_m2",
        "The inertia of one flywheel with its rotor, in kg·m²",
        "One flywheel with its rotor. Every estimate is in proportion to this.",
        WheelInertia,
    ),
    _Fact(
        "wheels.speed_limit_rad_s",
        "The fastest that a wheel may spin, in rad/s (1000 rpm is 105)",
        "",
        SpeedLimit,
    ),
    _Fact(
        "wheels.acceleration_rad_s2",
        "The most that a wheel can accelerate, in rad/s² (its torque over its inertia)",
        "What the motor can surely give: its torque over the wheel's inertia.",
        Acceleration,
    ),
)
_AXES = _Fact(
    "wheels.axes",
    "The wheels' layout: `xyz` (Enter), `pyramid`, `z` for a turntable, or a list of unit axes",
    "One row for each wheel, in the order of their ports. `simsat calibrate` measures them.",
    WheelAxes,
    lambda text: _LAYOUTS.get(text.lower()) or _list(text),
)


@dataclass(frozen=True)
class NewProfile:
    path: Path
    profile: Profile

    def as_fields(self) -> dict[str, object]:
        return {"output": str(self.path), "name": self.profile.name}

    def as_text(self) -> str:
        return f"""\
Wrote {self.path}. Next:
  simsat profile {self.path}    shows what derives from it
  simsat run detect-2deg --sim --profile {self.path}    flies it in simulation"""


def write_profile(
    output: str | Path, overrides: Overrides = (), ask: Ask | None = None
) -> NewProfile:
    """Write a short, commented profile for a new table.

    Args:
        output: A new YAML file.
        overrides: Facts such as `{"limits.tilt_deg": 30}`. Any key of a profile may be given.
        ask: Is asked for each fact that is still missing, until the answer can be used.

    Returns:
        The file's `path`, and the `profile` that it holds.

    Raises:
        InputError: A fact is missing or wrong, or `output` cannot be created. Nothing is written.
    """
    path = Path(output)
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"--output needs a name that ends in .yaml, not {path}")
    require_creatable(path)
    keys: dict[str, Any] = reduce(merge_values, map(_from_assignment, assignments(overrides)), {})
    missing = [fact for fact in _FACTS if not _has(keys, fact.key)]
    if keys.get("bearing") == "vertical":
        keys, missing = {"limits": {}} | keys, [fact for fact in missing if fact.key != "limits"]
    for fact in missing:
        if (answer := _answer(fact, ask)) is None:
            names = ", ".join(each.key for each in missing[missing.index(fact) :])
            raise InputError(f"nothing was written; give --set KEY=VALUE for each of {names}")
        keys = merge_values(keys, _nested(fact.key, answer))
    if missing and not _has(keys, _AXES.key) and (axes := _answer(_AXES, ask)):
        bearing = {"bearing": "vertical"} if axes == _LAYOUTS["z"] else {}
        keys = merge_values(keys, _nested(_AXES.key, axes) | bearing)

    profile = validated(Profile, Document({"name": path.stem} | keys, {(): "--set"}))
    given = _as_given(keys, profile.model_dump(mode="json", exclude_unset=True))
    for section, key in users_in(given):
        file, _, name = section[key].rpartition(":")
        section[key] = f"{seen_from(path.parent, Path(file))}:{name}"
    write_new(path, "".join([_HEADING, *_commented(given), _FOOTING]).encode())
    return NewProfile(path, profile)


def _from_assignment(change: str) -> Any:
    dotted, equals, text = change.removeprefix("profile.").partition("=")
    if not (equals and re.fullmatch(r"[\w.]+", dotted.strip())):
        raise InputError(f"--set {change}: expected KEY=VALUE")
    return _nested(dotted.strip(), parse(text, f"--set {dotted}").data)


def _nested(dotted: str, value: Any) -> Any:
    return reduce(lambda inner, key: {key: inner}, reversed(dotted.split(".")), value)


def _has(keys: Any, dotted: str) -> bool:
    section, _, key = dotted.rpartition(".")
    keys = keys.get(section) if section else keys
    return isinstance(keys, dict) and key in keys


def _answer(fact: _Fact, ask: Ask | None) -> Any:
    question = fact.question
    while ask is not None and (text := ask(f"{question}:")) is not None:
        try:
            TypeAdapter(fact.kind).validate_python(answer := fact.read(text.strip()))
        except ValidationError as error:
            problem = error.errors()[0]["msg"].removeprefix("Value error, ")
            question = f"That will not do ({problem}).\n{fact.question}"
        except InputError as error:
            question = f"That will not do ({error}).\n{fact.question}"
        else:
            return answer
    return None


def _as_given(keys: dict[str, Any], checked: dict[str, Any]) -> dict[str, Any]:
    """The checked values, with three moments left as three."""
    given = {key: value for key, value in checked.items() if key in keys}
    if not isinstance(keys["inertia_kg_m2"][0], list):
        given["inertia_kg_m2"] = [row[axis] for axis, row in enumerate(given["inertia_kg_m2"])]
    return given | {"limits": given["limits"] or "none"}


def _commented(keys: dict[str, Any]) -> Iterator[str]:
    comments, section = {fact.key: fact.comment for fact in (*_FACTS, _AXES)}, ""
    for line in profile_lines(keys).splitlines(keepends=True):
        if match := re.match(r"( {2})?(\w+):", line):
            indent, key = match[1] or "", match[2]
            section = section if indent else key
            yield "" if indent else "\n"
            if comment := comments.get(f"{section}.{key}" if indent else key):
                yield f"{indent}# {comment}\n"
        yield line
