"""Random fans, jets or rods for a table, their boards, and perhaps trim masses and a supply."""

from random import Random
from typing import Any

from simsat.campaigns.faults.draws import log_uniform
from simsat.settings.profile import Profile, table_of

KINDS = ("reversible fans", "one-way fans", "jets", "rods")

_STRENGTHS = {"reversible fans": (0.03, 0.3), "one-way fans": (0.05, 0.4), "jets": (0.2, 3.0)}
_CANTED = [[x * 0.57735, y * 0.57735, 0.57735] for x in (1, -1) for y in (1, -1)]
_ROD_SHARE, _FIELD_T = (0.02, 0.2), 50e-6  # Of the wheels' torque, as are the strengths.
_TRIM_SHARE, _GRAVITY_M_S2 = 0.05, 9.81


def draw_equipment(random: Random, profile: Profile, *, gentle: bool) -> tuple[str, dict[str, Any]]:
    """One of `KINDS`, and the changes that give it to the profile and to its simulated rig."""
    kind = random.choice(KINDS if profile.gyro.driver == "vn100" else KINDS[:-1])
    wheels_nm = min(table_of(profile).torque_nm.values())
    timeout_s = max(random.choice((0.1, 0.25, 0.5)), 3 / profile.rate_hz)
    actuators = (
        _rods(random, wheels_nm) if kind == "rods" else _pushers(random, kind, wheels_nm, profile)
    )
    changes: dict[str, Any] = {
        "boards": {"board": {"timeout_s": timeout_s}},
        "actuators": {
            f"a{n}": each | {"board": "board", "channel": n} for n, each in enumerate(actuators)
        },
        "dumping": {"start_share": random.choice((0.15, 0.3, 0.6)), "stop_share": 0.05},
        "scenario.actuator_errors": {"strength_percent": 10, "direction_deg": 3, "lag_percent": 30},
    }
    if kind != "rods" and not gentle and random.random() < 0.25:
        changes["control.torque_from"] = random.choice(("actuators", "both"))
    if random.random() < 0.5:
        changes["supply"] = {"low_v": 22, "empty_v": 21}
    if random.random() < 0.3:
        changes["boards"]["steppers"] = {"driver": "tic"}
        mass = {"name": "slide", "axis": [1, 0, 0], "board": "steppers", "position_mm": 0}
        mass_kg = _TRIM_SHARE * wheels_nm / _GRAVITY_M_S2 / 0.01
        changes["trim_masses"] = [mass | {"mass_kg": mass_kg, "mm_per_turn": 1, "travel_mm": 10}]
    return kind, changes


def _rods(random: Random, wheels_nm: float) -> list[dict[str, Any]]:
    size = log_uniform(random, *_ROD_SHARE) * wheels_nm / _FIELD_T
    return [{"kind": "rod", "dipole_a_m2": [size * (n == a) for n in range(3)]} for a in range(3)]


def _pushers(random: Random, kind: str, wheels_nm: float, profile: Profile) -> list[dict[str, Any]]:
    size_nm = log_uniform(random, *_STRENGTHS[kind]) * wheels_nm
    pairs = [[way * (n == axis) for n in range(3)] for axis in profile.free_axes for way in (1, -1)]
    keys: dict[str, Any] = {"kind": "jet", "least_pulse_s": random.choice((0.0, 0.02, 0.1))}
    if kind != "jets":
        keys = {"kind": "fan", "lag_s": random.uniform(0.05, 0.5), "reversible": kind == KINDS[0]}
    directions = _CANTED if kind == KINDS[0] else pairs
    return [keys | {"torque_nm": [size_nm * part for part in each]} for each in directions]
