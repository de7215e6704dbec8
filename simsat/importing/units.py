"""The units that logs use, and how column names state them."""

import math
import re
import unicodedata
from dataclasses import dataclass

_DEGREE = math.pi / 180
_STANDARD_GRAVITY = 9.80665


def _spellings(scales: dict[str, float]) -> dict[str, float]:
    return {unit: scale for units, scale in scales.items() for unit in units.split()}


_ANGLE = _spellings(
    {
        "rad radian radians": 1.0,
        "mrad": 1e-3,
        "deg degree degrees": _DEGREE,
        "mdeg": 1e-3 * _DEGREE,
        "rev revs revolution revolutions turn turns rot rotations": math.tau,
    }
)
_PER = _spellings({"s sec second": 1.0, "min minute": 60.0, "h hr hour": 3600.0})
_ANGULAR_SPEED = {
    f"{angle}/{time}": angle_rad / time_s
    for angle, angle_rad in _ANGLE.items()
    for time, time_s in _PER.items()
} | _spellings(
    {
        "radps": 1.0,
        "dps degps": _DEGREE,
        "mdps": 1e-3 * _DEGREE,
        "rpm r/min u/min": math.tau / 60,
        "krpm": 1e3 * math.tau / 60,
        "rps": math.tau,
    }
)
_MOMENTUM = {
    prefix + unit: scale
    for prefix, scale in (("", 1.0), ("m", 1e-3), ("u", 1e-6))
    for unit in ("nms", "n/m/s", "nm/s", "n/m/sec")
} | _spellings({"kg/m2/s kgm2/s": 1.0})
_SCALES = {
    "angle": _ANGLE,
    "time": _spellings(
        {
            "s sec secs second seconds": 1.0,
            "ms msec millis milliseconds": 1e-3,
            "us usec micros microseconds": 1e-6,
            "ns nanoseconds": 1e-9,
            "min minutes": 60.0,
            "h hours": 3600.0,
            "d days": 86_400.0,
        }
    ),
    "rate": _ANGULAR_SPEED,
    "wheel": _ANGULAR_SPEED,
    "momentum": _MOMENTUM,
    "accel": _spellings(
        {"m/s2 m/s/s m/sec2 mps2": 1.0, "g": _STANDARD_GRAVITY, "mg": 1e-3 * _STANDARD_GRAVITY}
    ),
}
USUAL_UNITS = {
    "time": "s, ms, us, ns, min, h or d",
    "rate": "rad/s, deg/s or rpm, or deg, rad or rev for an angle",
    "wheel": "rad/s, deg/s or rpm, or deg, rad or rev for an angle, or Nms or mNms for momentum",
    "accel": "m/s2, g or mg",
}
STAND_INS = {"rate": ("angle",), "wheel": ("angle", "momentum")}
"""What a log may hold in place of a speed."""
# Names that are their own unit. Simulink's tout is in seconds.
_OWN_UNITS = re.compile(r"(rpm)[\W_]*(?:[xyz]|\d+)?|(millis|micros|[mu]s|secs?|seconds)|tout", re.I)
_LONGEST_UNIT = 30


@dataclass(frozen=True)
class Label:
    """A column's name, taken apart."""

    stem: str
    units: tuple[str, ...]
    """Whatever stands where a unit would, known or not."""


def scale_to_si(unit: str, quantity: str) -> float | None:
    return _SCALES[quantity].get(_canonical(unit))


def is_unit(text: str) -> bool:
    unit = _canonical(text)
    return any(unit in scales for scales in _SCALES.values())


def read_label(name: str) -> Label:
    """Split `gyro z (deg/s)`, `gyro_z_deg_s` or `wheelRpm` into a stem and its units."""
    brackets = r"[(\[（](?!\d+[)\]])([^()\[\]（）]*)[)\]）]"  # But gyro[2] is an index.
    units = tuple(filter(None, map(str.strip, re.findall(brackets, name))))
    stem = re.sub(brackets, "", name).strip()
    for boundary in re.finditer(r"[\s_/,.-]+(?:in[\s_])?|(?<=[a-z])(?=[A-Z])", stem):
        if len(stem) - boundary.end() < _LONGEST_UNIT and is_unit(suffix := stem[boundary.end() :]):
            return Label(stem[: boundary.start()], (suffix, *units))
    if not units and (own := _OWN_UNITS.fullmatch(stem)):
        return Label(stem, (own[1] or own[2] or "s",))
    return Label(stem, units)


def _canonical(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).lower().strip()
    text = text.replace("°", "deg").replace("μ", "u").replace("^", "")
    text = re.sub(r"(?<=[\s·⋅*.]s)[-−](?:1|(2))$", r"\1", text)  # rad·s⁻¹ and m·s⁻²
    return re.sub(r"[\s_/·⋅*]+(?:per[\s_]+)?|(?<=[a-z])[.-](?=[a-z])", "/", text)
