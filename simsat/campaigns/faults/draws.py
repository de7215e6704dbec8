"""Random faults, gains and maneuvers. A maneuver may go to the edge of what the checks accept."""

import math
from random import Random
from typing import Any

from hil.scenario import Fault, Scenario
from simsat.flight.actuators.allocation import allocation_for
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.feasibility import check_maneuver
from simsat.flight.safety.envelope import Envelope
from simsat.settings.control import natural_frequency_rad_s
from simsat.settings.fields import Triple
from simsat.settings.maneuver import AXIS_NAMES, Maneuver
from simsat.settings.profile import Profile, table_of

_LONGEST_MANEUVER_S = 30.0
_LARGEST_DEG = {"roll": 180.0, "pitch": 60.0, "yaw": 180.0}
_GENTLE_DEG = {"roll": 10.0, "pitch": 3.0, "yaw": 5.0}
_PUSH_RAD_S2, _PUSH_SHARE = 0.005, 1.5  # By the heaviest axis, or by the wheels' torque.
_ADDED_SHARE = 0.18  # Of the largest inertia.
_ARM_M = (0.8, 0.1, 0.0)
# For safety, an impact is a push, and a mass that leaves is like one that comes.
_NO_FAULTS = ("release", "impact", "remove_mass", "leak")


def log_uniform(random: Random, least: float, most: float) -> float:
    return math.exp(random.uniform(math.log(least), math.log(most)))


def fault(random: Random, until_s: float, scenario: Scenario, profile: Profile) -> Fault:
    heaviest = scenario.body.inertia_kg_m2[2][2]
    device = random.choice(list(kinds := scenario.fault_kinds))
    kind = random.choice([kind for kind in kinds[device] if kind not in _NO_FAULTS])
    fields: dict[str, Any] = {"device": device, "kind": kind, "at_s": random.uniform(0, until_s)}
    if kind in ("stall", "push", "hold") or random.random() < 0.8:
        fields["for_s"] = 10 ** random.uniform(-1.3, 0.8)
    if kind in ("stuck_on", "dead") and random.random() < 0.5:
        fields["for_s"] = None
    if kind == "push":
        wheels_nm = min(table_of(profile).torque_nm.values())
        most_nm = random.choice((_PUSH_RAD_S2 * heaviest, _PUSH_SHARE * wheels_nm))
        fields["torque_nm"] = [random.uniform(-most_nm, most_nm) for _ in range(3)]
    if kind == "magnet":
        fields["field_ut"] = [random.uniform(-1, 1) * 10 ** random.uniform(-1, 2) for _ in range(3)]
    if kind == "add_mass":
        mass_kg = random.uniform(0, _ADDED_SHARE) * heaviest / math.hypot(*_ARM_M) ** 2
        fields["mass"] = {"mass_kg": mass_kg, "position_m": _ARM_M}
    return Fault.model_validate(fields)


def gains(random: Random, profile: Profile, *, gentle: bool) -> tuple[Triple, Triple]:
    """Kp and Kd that point all three axes. Unless `gentle`, some are absurd."""
    if not gentle and random.random() < 0.2:
        heaviest = profile.inertia_kg_m2[2][2]
        a, b, c, d, e, f = (heaviest * 10 ** random.uniform(-3, 4) for _ in range(6))
        return (a, b, c), (d, e, f)
    table = table_of(profile)
    slowest_rad_s = min(natural_frequency_rad_s(table, axis) for axis in profile.free_axes)
    frequency = random.uniform(0.3, 1.0) * min(2.5 * slowest_rad_s, 1.0)
    x, y, z = (profile.inertia_kg_m2[axis][axis] * frequency for axis in range(3))
    return (x * frequency, y * frequency, z * frequency), (2 * x, 2 * y, 2 * z)


def angles_deg(random: Random, profile: Profile, *, gentle: bool) -> dict[str, float]:
    largest, free = dict(_GENTLE_DEG if gentle else _LARGEST_DEG), profile.free_axes
    for bound in Envelope(profile).bounds:
        for name in ("roll", "pitch") if bound.name == "tilt" else (bound.name,):
            planned_deg = math.degrees(bound.planned_rad)
            largest[name] = min(largest[name], planned_deg * (0.5 if gentle else 1.0))
    return {
        f"{name}_deg": random.choice((-1, 1))
        * largest[name]
        * random.choice((1, random.random() ** 2))
        for name in random.sample([AXIS_NAMES[axis] for axis in free], random.randint(1, len(free)))
    }


def maneuver(random: Random, profile: Profile, from_deg: Triple, *, gentle: bool) -> Maneuver:
    """Each step is shrunk until the checks accept it, so many lie at their edge."""
    fields: dict[str, Any] = {"name": "random", "steps": [{"hold_s": 0.5}]}
    pointed = random.random() < 0.6
    if pointed:
        fields["kp_nm_rad"], fields["kd_nms_rad"] = gains(random, profile, gentle=gentle)
    start_rad = math.radians(from_deg[0]), math.radians(from_deg[1]), 0.0
    accepted = Maneuver.model_validate(fields)
    for _ in range(random.randint(1, 4)):
        step, left_s = (
            _step(random, profile, pointed, gentle),
            _LONGEST_MANEUVER_S - accepted.duration_s,
        )
        step["hold_s"] = min(step["hold_s"], left_s)
        for _ in range(12 if left_s > 1 else 0):
            candidate = Maneuver.model_validate(fields | {"steps": [*accepted.steps, step]})
            try:
                check_maneuver(profile, candidate, start_rad)
            except RefusedError:
                shrinks = [key for key in step if key.endswith("_deg")] or ["hold_s"]
                step |= {key: step[key] * 0.85 for key in shrinks}
            else:
                accepted = candidate
                break
    return accepted


def _step(random: Random, profile: Profile, pointed: bool, gentle: bool) -> dict[str, float]:
    if gentle or random.random() < 0.4:
        angles = angles_deg(random, profile, gentle=gentle)
        yaw_only = {key: angle for key, angle in angles.items() if key == "yaw_deg"}
        return (angles if pointed else yaw_only) | {"hold_s": random.uniform(4, 20)}
    step, free = {"hold_s": random.uniform(1, 20)}, profile.free_axes
    for axis in random.sample(free, min(random.choice((1, 1, 2, 3)), len(free))):
        limit_nm = allocation_for(profile).torque_limit_nm(axis) * 0.999
        torque_nm = random.choice((-limit_nm, limit_nm, random.uniform(-1, 1) * limit_nm))
        step[f"{AXIS_NAMES[axis]}_torque_nm"] = torque_nm
    return step
