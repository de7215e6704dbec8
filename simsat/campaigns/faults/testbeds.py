"""Random tables, the state in which each is found, and what its profile may have wrong."""

import math
from dataclasses import dataclass
from random import Random
from typing import Any

from hil.scenario import Scenario
from simsat.campaigns.faults import failing_law
from simsat.campaigns.faults.draws import log_uniform
from simsat.campaigns.faults.equipment import draw_equipment
from simsat.flight.algebra import Vec3
from simsat.flight.safety.envelope import Envelope
from simsat.settings.files import load_profile
from simsat.settings.overrides import changes_for, overridden
from simsat.settings.profile import Profile, table_of
from simsat.sim.devices import SimulatedDevices

MISTAKES = ("reversed wheel", "swapped ports", "inertia", "gyro scale")

_SIMSAT, _SIMSAT_SHARE = ("simsat-2007", "simsat-2003"), 0.2
_INERTIA_KG_M2 = (0.01, 300.0)
_ACCELERATION_RAD_S2, _TOP_RATE_RAD_S = (0.005, 0.1), (0.06, 0.4)  # Of the heaviest axis.
_SHAPES = ((0.1, 0.97, 1.0), (0.55, 0.6, 1.0), (0.75, 0.85, 1.0))  # A barbell, a plate, a box.
_RATES_HZ = (20, 20, 20, 25, 40, 50, 100)
_PYRAMID = [[x * 0.57735, y * 0.57735, 0.57735] for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
_STOPS_DEG = {"tilt_deg": (15, 45), "pitch_deg": (15, 40), "roll_deg": (15, 60)}
_KINDS_OF_STOP = (
    *[("tilt_deg",)] * 3,
    *[("pitch_deg",), ("roll_deg",), ("pitch_deg", "roll_deg"), ()],
)
_TURNTABLE_SHARE = 0.08
_MISTAKE_SHARE = 0.15
_START_COUNTS = (0, 2**31 - 100_000, 100_000 - 2**31)
_GRAVITY_M_S2 = 9.81


@dataclass(frozen=True)
class Testbed:
    profile: Profile
    """What is flown."""
    scenario: Scenario
    mistake: str = ""
    """One of `MISTAKES`, if the profile is wrong."""
    equipment: str = ""
    """One of `equipment.KINDS`, if it was drawn with actuators."""


def draw_testbed(
    random: Random, built_in: str | None, *, gentle: bool, equipping: Random | None = None
) -> Testbed:
    """A `gentle` one is level, at rest, and rightly described to within a tenth of its inertia.

    With `equipping`, it gets actuators that are drawn from that stream.
    """
    if built_in is None and random.random() < _SIMSAT_SHARE:
        built_in = random.choice(_SIMSAT)
    right = load_profile(built_in) if built_in else _table(random)
    changes = _motors(random, right)
    if not built_in:
        changes["scenario.body.inertia_kg_m2*"] = random.uniform(0.9, 1.1)
    if not gentle:
        changes |= _start(random, right) | _imbalance(random, right) | _software(random, right)
    equipment = ""
    if equipping is not None:
        equipment, added = draw_equipment(equipping, right, gentle=gentle)
        changes |= added
    right = overridden(right, changes_for("profile", changes))
    scenario = SimulatedDevices(overrides=changes).load(right)
    if gentle or random.random() >= _MISTAKE_SHARE:
        return Testbed(right, scenario, "", equipment)
    mistake, wrong = _mistake(random, right)
    return Testbed(overridden(right, wrong), scenario, mistake, equipment)


def _table(random: Random) -> Profile:
    """As little as a profile needs, so that all else is derived."""
    heaviest, rate_hz = log_uniform(random, *_INERTIA_KG_M2), random.choice(_RATES_HZ)
    keys: dict[str, Any] = {
        "name": "drawn",
        "inertia_kg_m2": [heaviest * share for share in random.choice(_SHAPES)],
        "limits": {key: random.uniform(*_STOPS_DEG[key]) for key in random.choice(_KINDS_OF_STOP)},
        "rate_hz": rate_hz,
        "gyro": {"driver": "ln200"},
        "site": {"latitude_deg": 39.8},
    }
    if random.random() < 0.6:
        keys["gyro"] = {"driver": "vn100", "packet_rate_hz": 100 if rate_hz <= 25 else 200}
        keys["gyro"]["baud"] = 460_800
        keys["attitude"] = {"heading_aid": random.choice(("none", "magnetometer"))}

    axes, per_axis = random.choice((([[1, 0, 0], [0, 1, 0], [0, 0, 1]], 1), (_PYRAMID, 4 / 3**0.5)))
    if random.random() < _TURNTABLE_SHARE:
        keys |= {"bearing": "vertical", "limits": {}}
        axes, per_axis = [[0, 0, 1]], 1
    speed_rad_s, top_rad_s = random.uniform(150, 650), log_uniform(random, *_TOP_RATE_RAD_S)
    keys["wheels"] = {
        "driver": (driver := random.choice(("smartmotor", "odrive"))),
        "axes": axes,
        "inertia_kg_m2": heaviest * top_rad_s / per_axis / speed_rad_s,
        "speed_limit_rad_s": speed_rad_s,
        "acceleration_rad_s2": min(
            speed_rad_s * log_uniform(random, *_ACCELERATION_RAD_S2) / top_rad_s, 300
        ),
    }
    if rate_hz > (40 if driver == "odrive" else 50):
        keys["wheels"]["baud"] = 921_600 if driver == "odrive" else 115_200
    return Profile.model_validate(keys)


def _motors(random: Random, profile: Profile) -> dict[str, object]:
    changes: dict[str, object] = {"scenario.wheels.position_counts": random.choice(_START_COUNTS)}
    if profile.wheels.driver == "odrive":
        return changes | {
            "scenario.wheels.odrive.firmware": random.choice(("0.5.6", "0.6.9")),
            "scenario.wheels.odrive.enable_watchdog": random.random() < 0.2,
        }
    return changes | {
        "scenario.wheels.motor_class": 5 if profile.wheels.baud > 38_400 else random.choice((4, 5)),
        "scenario.wheels.echo": random.random() < 0.1,
        "scenario.wheels.stored_program": random.random() < 0.1,
        "scenario.wheels.rounds_acceleration_to_even": random.random() < 0.5,
    }


def _start(random: Random, profile: Profile) -> dict[str, object]:
    """The wheels may spin, and the table may lie anywhere that a maneuver could leave it."""
    changes: dict[str, object] = {}
    if random.random() < 0.6:
        top = random.choice((0.1, 0.5, 0.88)) * profile.wheels.speed_limit_rad_s
        speeds = [random.uniform(-top, top) for _ in profile.wheels.axes]
        changes["scenario.wheels.speed_rad_s"] = speeds
    if random.random() < 0.3 and profile.bearing == "sphere":
        angles_deg, envelope = (
            Vec3(*(random.uniform(-a, a) for a in (90, 45, 180))),
            Envelope(profile),
        )
        while not envelope.allows(angles_deg * math.radians(1.05)):
            angles_deg *= (0.8, 0.8, 1.0)
        changes["scenario.body.attitude_deg"] = list(angles_deg)
    return changes


def _imbalance(random: Random, profile: Profile) -> dict[str, object]:
    """Off level by up to a tenth of the wheels' torque, or bottom-heavy, with a period from 6 s."""
    table, level_nm, righting_nm = table_of(profile), 0.0, 0.0
    if random.random() < 0.15:
        level_nm = 0.1 * min(table.torque_nm.values())
    if random.random() < 0.15:
        righting_nm = min(table.inertia_kg_m2.values()) * log_uniform(random, 0.1, 1.0) ** 2
    if not (level_nm or righting_nm):
        return {}
    torques_nm = random.uniform(-1, 1) * level_nm, random.uniform(-1, 1) * level_nm, righting_nm
    return {"scenario.body.imbalance_kg_m": [each / _GRAVITY_M_S2 for each in torques_nm]}


def _software(random: Random, profile: Profile) -> dict[str, object]:
    changes: dict[str, object] = {}
    if random.random() < 0.05:
        changes["control.law"] = f"{failing_law.__file__}:FailingLaw"
        parameters = {"after_s": random.uniform(0, 20), "raises": random.randrange(2)}
        changes["control.parameters"] = parameters
    elif random.random() < 0.2:
        changes["control.law"] = random.choice(("lqr", "adaptive", "sliding"))
    if random.random() < 0.03 and profile.gyro.driver == "ln200":
        changes["gyro.protocol"] = random.choice(("sdlc", "payload"))
    return changes


def _mistake(random: Random, profile: Profile) -> tuple[str, dict[str, object]]:
    axes = [list(axis) for axis in profile.wheels.axes]
    possible = {"swapped ports": len(axes) > 1, "gyro scale": profile.gyro.sends_angles}
    match mistake := random.choice([each for each in MISTAKES if possible.get(each, True)]):
        case "reversed wheel":
            return mistake, {f"wheels.axes.{random.randrange(len(axes))}*": -1}
        case "swapped ports":
            one, other = random.sample(range(len(axes)), 2)
            axes[one], axes[other] = axes[other], axes[one]
            return mistake, {"wheels.axes": axes}
        case "inertia":
            return mistake, {"inertia_kg_m2*": random.choice((0.3, 0.5, 2, 5))}
    return mistake, {"gyro.angle_rad_per_count*": random.choice((math.radians(1), 0.5, 2))}
