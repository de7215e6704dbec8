"""What a column's name says that it holds, and how surely."""

import re
from collections.abc import Iterable
from enum import IntEnum, auto
from typing import NamedTuple

from simsat.importing.units import is_unit, read_label, scale_to_si
from simsat.measurements.plain_csv import STANDARD_COLUMNS

MONITOR_TIME = "monitor time"
GENERIC_NAME = r"(?i)(in|out)\d*|values?|data"
"""How a block diagram names a port. The block's own name says more."""

_AXIS = "x|y|z|roll|pitch|yaw"
_AXIS_LETTERS = {"roll": "x", "pitch": "y", "yaw": "z", "p": "x", "q": "y", "r": "z", "psi": "z"}
_WHEEL = r"(rw|(reaction|fly)?wheels?)"
_SPEED = r"(speed|rate|vel|velocity)?"
_ANGLE = r"(angle|pos|position|enc|encoder)"
# A rate in the body frame, or of the body against inertial space. But gyro_b_x may be a bias.
_BODY_FRAME = r"(b|body|(ib|bi|bn|nb)b?)"
_MOMENTUM = rf"(h|l|(angular)?momentum)b?{_WHEEL}b?|hwb?|{_WHEEL}(h|(angular)?mom(entum)?)b?"
_SET_POINT = re.compile(
    r"set ?point|command|cmd|target|desired|demand|request|soll"
    r"|\b(sp|set|ref|reference|des|dem|req|goal|input|ff|feedforward|err|error|bias|limit)s?\b"
)
_DERIVED = re.compile(r"filt|smooth|predict|\b(lpf?|avg|mean|true|truth|sim|model|pred|prev)\b")
_SENSOR = re.compile(r"gyr|imu|encoder|tach|measure|actual|feedback|\b(g[xyz]|enc|meas|fb)\b")
_LONGEST_NAME = 300


class Role(NamedTuple):
    quantity: str
    axis: str = ""
    """x, y or z, or a wheel's number. Empty for time, and where a name does not give one."""

    def __str__(self) -> str:
        return f"{self.quantity}_{self.axis}" if self.axis else self.quantity


TIME = Role("time")
WHEEL_TIME = Role("wheel_time")


class Rank(IntEnum):
    """For each quantity, only the columns of the first rank that has any are taken."""

    STANDARD = auto()
    CLOCK = auto()
    COMMON = auto()
    NUMBERED = auto()
    SHORT = auto()
    IN_A_PATH = auto()
    MOMENTUM = auto()
    ANGLE = auto()
    LAST_RESORT = auto()


def _with_axis(name: str) -> list[str]:
    return [f"({name})(?P<axis>{_AXIS}|)(speed)?", f"(?P<axis>{_AXIS})({name})"]


# Matched against a name in lower case, without its unit and its punctuation.
_NAMES: dict[tuple[Rank, str], list[str]] = {
    (Rank.COMMON, "time"): [r"t|(elapsed|date|unix|epoch)?time(stamp)?|elapsed|zeit"],
    (Rank.COMMON, "rate"): _with_axis(
        r"(body)?(gyr|gyro|gyroscope|gyrorate|omega|rate|angular(rate|vel|velocity))"
    ),
    (Rank.COMMON, "wheel"): _with_axis(rf"(rw|(reaction)?wheels?){_SPEED}"),
    (Rank.COMMON, "accel"): _with_axis(r"acc|accel|acceleration|accelerometer"),
    (Rank.NUMBERED, "wheel"): [rf"({_WHEEL}{_SPEED}|rpm)(?P<axis>\d\d?)(speed)?"],
    (Rank.SHORT, "time"): [r"millis|micros|[mu]s|secs?|seconds|ts|tout|uptime"],
    (Rank.SHORT, "rate"): [
        r"[gw](?P<axis>[xyz])",
        r"(?P<axis>[pqr])",
        rf"(omega|w|rate|angular(rate|vel|velocity)){_BODY_FRAME}(?P<axis>[xyz]|)",
        r"(omega|w|rate|angular(rate|vel|velocity))(?P<axis>[xyz])(b|body)",
        r"(gyr|gyro)body(?P<axis>[xyz])",
    ],
    (Rank.SHORT, "wheel"): [
        *_with_axis(rf"rpm|(motor|flywheel){_SPEED}"),
        rf"(omega|w){_WHEEL}b?(?P<axis>[xyz]|\d\d?|)",
    ],
    (Rank.SHORT, "accel"): [r"a(?P<axis>[xyz])", r"(acc|accel)body(?P<axis>[xyz])"],
    (Rank.MOMENTUM, "wheel"): [
        rf"({_MOMENTUM})(?P<axis>[xyz]|\d\d?|)",
        rf"{_WHEEL}(?P<axis>[xyz]|\d\d?)(h|momentum)",
    ],
    (Rank.ANGLE, "rate"): [r"(?P<axis>yaw|psi)(angle)?", r"heading|theta|(body|table)?angle"],
    (Rank.ANGLE, "wheel"): [
        *_with_axis(rf"({_WHEEL}|motor){_ANGLE}?|enc|encoder"),
        rf"{_WHEEL}(?P<axis>[xyz]){_ANGLE}",
    ],
}
_PATTERNS = [(*key, re.compile(name)) for key, names in _NAMES.items() for name in names]


def recognise(name: str, bare_axes: str | None = None) -> tuple[Rank, Role] | None:
    """Columns named just X, Y and Z hold `bare_axes`."""
    if name == MONITOR_TIME:
        return Rank.LAST_RESORT, TIME
    if len(name) > _LONGEST_NAME:
        return None
    label = read_label(name)
    if bare_axes and re.fullmatch("[xyz]", axis := _plain(label.stem)):
        return Rank.COMMON, Role(bare_axes, axis)
    if found := _match(_plain(label.stem), label.units):
        return (Rank.STANDARD, found[1]) if name.lower() in STANDARD_COLUMNS else found
    # Such as imu.gyro.z, or Model Root/Gyro/Out1.
    *blocks, last = (part.strip('" ') for part in re.split(r"[./]", label.stem))
    if blocks:
        path = blocks if re.fullmatch(GENERIC_NAME, last) else [*blocks, last]
        for ending in (path[-2:], path[-1:]):
            found = _match(_plain("".join(ending)), label.units)
            if found and found[0] < Rank.ANGLE and not found[1].axis.isdigit():
                return max(found[0], Rank.IN_A_PATH), found[1]
    return None


def parse_role(text: str) -> Role | None:
    """The ROLE of a --column flag."""
    if text == str(WHEEL_TIME):
        return WHEEL_TIME
    found = recognise(text)
    return found[1] if found and found[0] <= Rank.NUMBERED and found[1].axis != "0" else None


def names_a_log(names: Iterable[str]) -> bool:
    """Whether a rate and a wheel are among them."""
    found = {role.quantity for _, role in filter(None, map(recognise, names))}
    return found >= {"rate", "wheel"}


def states_a_speed(name: str) -> bool:
    """For a column so named, deg is more likely a slip for deg/s than an angle."""
    return re.search("gyr|omega|rate|speed|vel", name, re.I) is not None and not re.search(
        "angle|pos", name, re.I
    )


def states_momentum(name: str) -> bool:
    stem = _plain(read_label(name[:_LONGEST_NAME]).stem)
    return "momentum" in stem or (_match(stem, ()) or [None])[0] is Rank.MOMENTUM


def states_a_set_point(name: str) -> bool:
    """Whether any word says that this is what was asked for, or anything else but a measurement."""
    return _SET_POINT.search(words(name)) is not None


def states_a_derived_signal(name: str) -> bool:
    return _DERIVED.search(words(name)) is not None


def states_a_sensor(name: str) -> bool:
    return _SENSOR.search(words(name)) is not None


def words(name: str) -> str:
    """`ctrl/wheelRef2` gives `ctrl wheel ref 2`."""
    return " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name[:_LONGEST_NAME])).lower()


def _plain(stem: str) -> str:
    return re.sub(r"[\W_]+|axis", "", stem.lower())


def _match(stem: str, units: tuple[str, ...]) -> tuple[Rank, Role] | None:
    in_angles = any(scale_to_si(unit, "angle") for unit in units)
    in_momentum = any(scale_to_si(unit, "momentum") for unit in units)
    for rank, quantity, pattern in _PATTERNS:
        if not (match := pattern.fullmatch(stem)):
            continue
        axis = match.groupdict().get("axis") or ""
        # A weak name counts only if no unit speaks against it: gx may be in g, az in degrees.
        fits = any(scale_to_si(unit, quantity) for unit in units)
        if rank is Rank.ANGLE:
            fits = in_angles
        elif quantity == "wheel" and (in_momentum or rank is Rank.MOMENTUM):
            rank, fits = Rank.MOMENTUM, in_momentum
        if rank >= Rank.SHORT and not fits and (any(map(is_unit, units)) or len(stem) == 1):
            continue
        if in_angles and rank < Rank.ANGLE and quantity == "wheel" and not states_a_speed(stem):
            rank = Rank.ANGLE
        # An acceleration with no axis is a magnitude, or a wheel's.
        if axis or quantity != "accel":
            return rank, Role(quantity, _AXIS_LETTERS.get(axis, axis))
    return None
