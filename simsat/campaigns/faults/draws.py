"""Random rigs, faults and maneuvers. A maneuver may go to the edge of what the checks accept."""

import math
from random import Random
from typing import Any

from hil.scenario import Fault, Scenario
from simsat.campaigns.faults import failing_law
from simsat.flight.actuators.allocation import allocation_for
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.feasibility import check_maneuver
from simsat.settings.fields import Triple
from simsat.settings.maneuver import AXIS_NAMES, Maneuver
from simsat.settings.profile import Profile

_LONGEST_MANEUVER_S = 30.0
_START_COUNTS = (0, 2**31 - 100_000, 100_000 - 2**31)
_BELOW_THE_LIMIT_RAD_S = 25
_LARGEST_DEG = {"roll": 180, "pitch": 18, "yaw": 180}
_GENTLE_DEG = {"roll": 10, "pitch": 3, "yaw": 5}
# For safety, an impact is a push, and a mass that leaves is like one that comes.
_NO_FAULTS = ("release", "impact", "remove_mass", "leak")


def simsat_motors(random: Random) -> dict[str, object]:
    motor_class = random.choice((4, 5))
    settings: dict[str, object] = {
        "scenario.wheels.motor_class": motor_class,
        "scenario.wheels.echo": random.random() < 0.1,
        "scenario.wheels.stored_program": random.random() < 0.1,
        "scenario.wheels.rounds_acceleration_to_even": random.random() < 0.5,
        "scenario.wheels.position_counts": random.choice(_START_COUNTS),
    }
    if motor_class == 5 and random.random() < 0.2:
        settings["wheels.baud"] = 115200
    return settings


def odrives(random: Random) -> dict[str, object]:
    return {
        "scenario.wheels.odrive.firmware": random.choice(("0.5.6", "0.6.9")),
        "scenario.wheels.odrive.enable_watchdog": random.random() < 0.2,
        "scenario.wheels.position_counts": random.choice(_START_COUNTS),
    }


def rig_settings(random: Random, profile: Profile) -> dict[str, object]:
    """A rig that may be spinning, tilted, miswired or mistuned."""
    wheels = profile.wheels
    settings = (simsat_motors if wheels.driver == "smartmotor" else odrives)(random)
    if random.random() < 0.6:
        top = random.choice((20, 100, wheels.speed_limit_rad_s - _BELOW_THE_LIMIT_RAD_S))
        settings["scenario.wheels.speed_rad_s"] = [random.uniform(-top, top) for _ in wheels.axes]
    if random.random() < 0.3 and profile.bearing == "sphere":
        settings["scenario.body.attitude_deg"] = [random.uniform(-a, a) for a in (90, 17, 180)]
    if random.random() < 0.04:
        settings[f"scenario.wheels.axes.{random.randrange(len(wheels.axes))}*"] = -1
    if random.random() < 0.05:
        settings["control.law"] = f"{failing_law.__file__}:FailingLaw"
        settings["control.parameters"] = {
            "after_s": random.uniform(0, 20),
            "raises": random.randrange(2),
        }
    elif random.random() < 0.2:
        settings["control.law"] = random.choice(("lqr", "adaptive", "sliding"))
    if random.random() < 0.03 and profile.gyro.driver == "ln200":
        settings["gyro.protocol"] = random.choice(("sdlc", "payload"))
    return settings


def fault(random: Random, until_s: float, scenario: Scenario) -> Fault:
    device = random.choice(list(kinds := scenario.fault_kinds))
    kind = random.choice([kind for kind in kinds[device] if kind not in _NO_FAULTS])
    fields: dict[str, Any] = {"device": device, "kind": kind, "at_s": random.uniform(0, until_s)}
    if kind in ("stall", "push", "hold") or random.random() < 0.8:
        fields["for_s"] = 10 ** random.uniform(-1.3, 0.8)
    if kind == "push":
        fields["torque_nm"] = [random.uniform(-0.3, 0.3) for _ in range(3)]
    if kind == "magnet":
        fields["field_ut"] = [random.uniform(-1, 1) * 10 ** random.uniform(-1, 2) for _ in range(3)]
    if kind == "add_mass":
        fields["mass"] = {"mass_kg": random.uniform(0, 10), "position_m": [0.8, 0.1, 0]}
    return Fault.model_validate(fields)


def gains(random: Random, profile: Profile, *, gentle: bool) -> tuple[Triple, Triple]:
    """Kp and Kd that point all three axes. Unless `gentle`, some are absurd."""
    if not gentle and random.random() < 0.2:
        a, b, c, d, e, f = (10 ** random.uniform(-1, 6) for _ in range(6))
        return (a, b, c), (d, e, f)
    frequency = random.uniform(0.3, 1.0)
    x, y, z = (profile.inertia_kg_m2[axis][axis] * frequency for axis in range(3))
    return (x * frequency, y * frequency, z * frequency), (2 * x, 2 * y, 2 * z)


def angles_deg(random: Random, profile: Profile, *, gentle: bool) -> dict[str, float]:
    largest, free = _GENTLE_DEG if gentle else _LARGEST_DEG, profile.free_axes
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
