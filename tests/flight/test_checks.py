"""What each monitor measures and says, and how the table counts."""

import math
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from drivers.ln200 import GyroReading
from drivers.smartmotor import Identity, SmartMotor, Status
from simsat.errors import InputError
from simsat.flight.actuators.wheel import Wheel
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import Vec3
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety import checks
from simsat.flight.safety.checks import RIG_CHECKS, WHEEL_CHECKS
from simsat.flight.safety.health import Health
from simsat.flight.safety.monitors import MonitorTable
from simsat.flight.safety.response import Estimate
from simsat.settings.monitors import NEVER_DEG
from tests.flight.stand_ins import profile

MANUAL = Path(__file__).parents[2] / "docs" / "faults.md"
CLASS_4, CLASS_5 = (Identity.from_reply(rsp, 4000) for rsp in (b"24576/412", b"12500/5.0.3.44"))


def health(**changes):
    """Each change goes to the navigation if that has such a name."""
    found = Health(profile(), Navigation(profile()), WheelSet(profile()))
    for name, value in changes.items():
        setattr(found.navigation if hasattr(found.navigation, name) else found, name, value)
    return found


def wheel(identity=CLASS_4, **changes):
    found = Wheel("z", profile().wheels, SmartMotor(), profile())
    found.motor.identity, found.motor._status = identity, changes.get("status", Status())
    for name, value in changes.items():
        if hasattr(found, name):
            setattr(found, name, value)
        else:
            found.reading = replace(found.reading, **{name: value})
    return found


def test_the_defaults_are_those_of_the_manual():
    rows = re.findall(
        r"^\| `(\w+)` \|.*\| ([\d.]+|none) \| (\d+) \| (\w+) \|$", MANUAL.read_text("utf-8"), re.M
    )
    listed = {
        key: (NEVER_DEG if threshold == "none" else float(threshold), int(ticks), response)
        for key, threshold, ticks, response in rows
    }
    assert listed == {
        key: (m.threshold, m.persistence, m.response) for key, m in profile().monitors
    }
    tables = (table for name, table in vars(checks).items() if name.endswith("_CHECKS"))
    assert set(listed) == {key for table in tables for key in table}


def test_each_safety_requirement_names_a_test_that_exists():
    rows = re.findall(r"^\| S(\d+) \|.*\| (.*) \|$", MANUAL.read_text("utf-8"), re.M)
    assert rows and [int(number) for number, _ in rows] == list(range(1, len(rows) + 1))
    for _, test in rows:
        file, name = test.strip("`").split("::")
        assert f"\ndef {name}(" in (Path(__file__).parent / file).read_text("utf-8")


def test_a_profile_may_change_one_column_of_a_row():
    changed = profile("monitors.pitch_deg.threshold=15").monitors
    assert tuple(dict(changed.pitch_deg).values()) == (15, 3, "damp")
    for change in (
        "pitch_deg.persistence=0",
        "pitch_deg.persistence=100001",
        "pich={threshold: 1}",
        "=3",
    ):
        with pytest.raises(InputError):
            profile(f"monitors.{change}".replace(".=", "="))


def test_a_sound_rig_measures_nothing():
    measured = {key: check.measure(health()) for key, check in RIG_CHECKS.items()}
    assert measured == {key: float(key.endswith("_factor")) for key in RIG_CHECKS}
    assert {check.measure(wheel()) for check in WHEEL_CHECKS.values()} == {0}


RESTRAINED, FLOATS = (
    SimpleNamespace(turned_rad=math.radians(4), floats=f, expected=True) for f in (False, True)
)
RINGING = SimpleNamespace(amplitude_rad_s=math.radians(1.5), axis=0, period_s=1.1)
SLOW_GYRO = SimpleNamespace(error_share=0.04, measured_hz=380.2)
NEAR = SimpleNamespace(now=Vec3(0.1, math.radians(20), 0.2), braking_deg=(30.0, 20.9, 45.0))
FITS = {2: SimpleNamespace(response=Estimate(0.46, 0.01))}
MISMATCHED = SimpleNamespace(mismatch=2.0, mismatch_axis=2, fits=FITS)
TURNING = Vec3(0.3, 0.0, -0.4)


@pytest.mark.parametrize(
    ("key", "changes", "value", "words"),
    [
        ("gyro_frozen_s", {"outage_s": 0.2}, 0.2, "from wheel momentum"),
        ("gyro_lost_s", {"outage_s": 3.5}, 3.5, "for 3.5 s"),
        (
            "gyro_failed",
            {"reading": GyroReading(20, 0, status=4, trouble="is ill")},
            1,
            "gyro is ill",
        ),
        ("gyro_unplugged", {"gyro_unplugged": True}, 1, "port is gone"),
        ("gyro_corrupt_share", {"corrupt_share": 0.3}, 0.3, "30%"),
        ("gyro_packet_rate_share", {"packet_rate": SLOW_GYRO}, 0.04, "380 packets"),
        ("pitch_deg", {"forecast": NEAR}, 20.9, "pitch is 20.0°, near"),
        ("tilt_deg", {"forecast": NEAR}, 30, "tilt is 5.7° and would reach 30°"),
        ("roll_deg", {"forecast": NEAR}, 45, "roll is 11.5° and would reach 45°"),
        ("inertia_mismatch_factor", {"body": MISMATCHED}, 2, "in yaw 0.46 times as strongly"),
        (
            "oscillation_rad_s",
            {"oscillation": RINGING},
            0.02618,
            "roll oscillates by 1.5°/s every 1.1 s",
        ),
        ("body_rate_rad_s", {"rate_rad_s": TURNING}, 0.5, "28.6°/s"),
        ("runaway_nm", {"body": SimpleNamespace(runaway_nm=0.2, runaway_axis=1)}, 0.2, "in pitch"),
        ("table_not_held_rad_s", {"rate_rad_s": TURNING}, 0, "not held"),
        (
            "table_not_held_rad_s",
            {"rate_rad_s": TURNING, "restraint": RESTRAINED},
            0.5,
            "not held",
        ),
        ("table_turned_deg", {"restraint": RESTRAINED}, 4, "by 4°"),
        ("table_floats_deg", {"restraint": RESTRAINED}, 0, "not held"),
        ("table_floats_deg", {"restraint": FLOATS}, 4, "in answer to the wheels"),
        ("law_failed", {"law_failure": "law.py:3: KeyError"}, 1, "law.py:3"),
        ("loop_stalled_s", {"tick_s": 1.5}, 1.5, "1.5 s"),
        ("recorder_behind_s", {"recorder_behind_s": 4.0}, 4, "4 s of frames"),
    ],
)
def test_each_check_of_the_rig(key, changes, value, words):
    assert RIG_CHECKS[key].measure(health(**changes)) == pytest.approx(value, abs=1e-3)
    assert words in RIG_CHECKS[key].describe(health(**changes))


OFF = Status(servo_off=True)
FULL = {"stored_share": 0.8, "speed_rad_s": -160.0}


@pytest.mark.parametrize(
    ("key", "changes", "value", "words"),
    [
        ("unplugged", {"unplugged": True}, 1, "lost its port"),
        ("silent_s", {"silent_s": 0.7}, 0.7, "does not answer"),
        ("silent_s", {"silent_s": 0.7, "identity": None}, 0, "does not answer"),
        ("late_share", {"late_share": 0.8}, 0.8, "more than a tick"),
        ("garbled", {"unparsed": b"1\xff3"}, 1, r"answers '1\\xff3'"),
        ("reset", {"was_reset": True}, 1, "power supply"),
        ("tripped", {"dropped_out": True}, 1, "has tripped: its servo is off, and it coasts"),
        ("tripped", {"dropped_out": True, "identity": None}, 1, "has tripped: .* coasts"),
        ("tripped", {"status": CLASS_4.dialect.status(0xA0)}, 1, r"\(position error\).* coasts"),
        (
            "tripped",
            {"status": CLASS_5.dialect.status(10), "identity": CLASS_5},
            1,
            "bus voltage.* brakes",
        ),
        ("hot_c", {"temperature_c": 71}, 71, "71 °C"),
        ("hot_c", {"status": Status(hot=True)}, math.inf, "too hot"),
        ("overcurrent", {"status": Status(overcurrent=True)}, 1, "current"),
        ("not_following_rad_s", {"lag_rad_s": -6.0}, 6, "6 rad/s"),
        ("coasting_rad_s", {"speed_rad_s": -9.0, "status": OFF}, 9, "coasts"),
        ("coasting_rad_s", {"speed_rad_s": -9.0}, 0, "coasts"),
        ("coasting_rad_s", {"speed_rad_s": -9.0, "status": OFF, "driven": True}, 0, "coasts"),
        (
            "filling_share",
            FULL | {"saturates_in_s": 0.9},
            0.8,
            "^holds 80% of its limit and fills in 1 s$",
        ),
        ("filling_share", FULL, 0.8, "^holds 80% of its limit$"),
        ("saturated_share", FULL, 0.8, "limit; hold the table and spin down"),
        # A wheel at rest on a spinning table holds nothing.
        (
            "filling_share",
            {"stored_share": 1.14, "saturates_in_s": 0.0},
            1.14,
            "^would need 114% .*turning$",
        ),
        ("filling_share", FULL | {"speed_rad_s": 140.0}, 0.8, "^would need 80%"),
        ("at_limit_share", {"command_rad_s": -105.0, "driven": True}, 0.5, "speed limit"),
        ("at_limit_share", {"command_rad_s": -105.0}, 0, "speed limit"),
    ],
)
def test_each_check_of_a_wheel(key, changes, value, words):
    check = WHEEL_CHECKS[f"wheel_{key}"]
    assert check.measure(wheel(**changes)) == value
    assert re.search(words, check.describe(wheel(**changes)))


def test_only_a_wheel_that_is_merely_full_may_still_brake():
    kept = {key for key, check in WHEEL_CHECKS.items() if not check.releases_wheel}
    assert kept == {"wheel_filling_share", "wheel_saturated_share", "wheel_at_limit_share"}
    assert not any(check.releases_wheel for check in RIG_CHECKS.values())


class Table:
    def __init__(self):
        self.health, self.wheel = health(), wheel()
        self.monitors = MonitorTable(profile().monitors, self.health, (self.wheel,))

    def tick(self, count=1, **reading):
        self.wheel.reading, events = replace(self.wheel.reading, **reading), []
        for _ in range(count):
            self.monitors.update(events)
        return [(event.level, event.name, event.message) for event in events]


def test_a_monitor_trips_after_its_ticks_in_a_row_and_says_so_once():
    table = Table()
    assert table.tick(9, temperature_c=70) + table.tick(2, temperature_c=71) == []
    assert (table.monitors.fault_pending, table.monitors.prearm_failures()) == (True, [])
    assert table.tick(temperature_c=70) + table.tick(2, temperature_c=71) == []
    message = "wheel z is too hot (last read 71 °C)"
    assert table.tick(5) == [("error", "wheel_z_hot", message)]
    assert (table.monitors.fault_pending, table.monitors.prearm_failures()) == (False, [message])
    assert table.monitors.faults["wheel_z_hot"].wheel is table.wheel
    assert table.tick(3, temperature_c=40) == [("info", "cleared", "wheel_z_hot")]
    assert table.monitors.faults == {}


def test_a_warning_is_no_prearm_failure_and_releases_no_wheel():
    table = Table()
    table.tick(status=Status(overcurrent=True))
    assert not table.monitors.fault_pending
    assert [event[:2] for event in table.tick(2)] == [("warning", "wheel_z_overcurrent")]
    assert table.monitors.prearm_failures() == []
    assert table.monitors.faults["wheel_z_overcurrent"].wheel is None


def test_faults_of_the_rig_and_of_a_full_wheel_release_nothing():
    table = Table()
    table.health.tick_s, table.wheel.stored_share = 2.0, 0.95
    assert table.tick(10)[0] == ("error", "loop_stalled", "the loop stalled for 2.0 s")
    faults = table.monitors.faults
    assert {name: fault.wheel for name, fault in faults.items()} == dict.fromkeys(
        ("loop_stalled", "wheel_z_filling", "wheel_z_saturated")
    )


@pytest.mark.parametrize(
    ("status", "trouble", "why"),
    [(0, "", ""), (0, "is mute", ": it is mute"), (4, "has failed", "")],
)
def test_a_lost_gyro_gives_its_reason_unless_it_has_failed(status, trouble, why):
    lost = health(outage_s=4.0, reading=GyroReading(0, 0, status=status, trouble=trouble))
    assert RIG_CHECKS["gyro_lost_s"].describe(lost) == f"no fresh gyro data for 4.0 s{why}"


def test_a_latched_fault_outlasts_its_cause_and_does_not_forbid_the_arming_that_clears_it():
    table, events = Table(), []
    table.health.body.runaway_nm = 1.0
    table.tick(20)
    table.monitors.latch(table.monitors.faults["runaway"])
    assert table.monitors.prearm_failures()
    table.health.body.runaway_nm = 0.0
    assert (table.tick(5), list(table.monitors.faults)) == ([], ["runaway"])
    assert table.monitors.prearm_failures() == []
    table.monitors.unlatch(events)
    assert ([event.message for event in events], table.tick(), table.monitors.faults) == (
        ["runaway"],
        [],
        {},
    )
