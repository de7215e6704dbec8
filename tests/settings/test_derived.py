"""What a profile leaves out follows from what it gives."""

import json
from io import StringIO
from operator import attrgetter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simsat
from simsat.errors import InputError, SettingsWarning
from simsat.flight.actuators.allocation import allocation_for
from simsat.settings.explanation import GIVEN, explain_profile
from simsat.settings.files import built_in, load_profile
from simsat.settings.maneuver import Maneuver
from simsat.settings.overlay import changed_keys
from simsat.settings.overrides import overridden
from simsat.settings.profile import Profile, table_of
from tests.tables import LEAST, least, like_simsat

NO_LIMITS = LEAST.replace("limits: {tilt_deg: 35}\n", "")


@pytest.fixture
def load(tmp_path):
    def load(text, *changes):
        (tmp_path / "rig.yaml").write_text(text)
        return load_profile(tmp_path / "rig.yaml", changes)

    return load


def test_each_driver_brings_its_own_link_and_noise(load):
    profile = load(LEAST)
    assert (profile.gyro.line_baud, profile.gyro.packet_rate_hz) == (230_400, 100)
    assert (profile.gyro.random_walk_deg_sqrt_h, profile.wheels.baud) == (0.21, 115_200)
    other = load(LEAST, "gyro.driver=ln200", "wheels.driver=smartmotor")
    assert (other.gyro.line_baud, other.gyro.packet_rate_hz, other.wheels.baud) == (
        115_200,
        400,
        38_400,
    )


def test_the_derived_yaw_gain_is_close_to_the_one_that_simsat_was_flown_with():
    assert like_simsat(1).control.kp_nm_rad[2] == pytest.approx(30, rel=0.05)


@pytest.mark.parametrize("name", built_in("profile"))
def test_the_torque_and_momentum_are_those_that_the_allocation_gives(name):
    table, wheels = table_of(load_profile(name)), allocation_for(load_profile(name))
    for axis in table.inertia_kg_m2:
        assert table.torque_nm[axis] == pytest.approx(wheels.torque_limit_nm(axis))
        assert table.momentum_nms[axis] == pytest.approx(wheels.momentum_limit_nms(axis))


@pytest.mark.parametrize(
    ("change", "key", "value"),
    [
        ("limits.tilt_deg=20", "monitors.tilt_deg.threshold", 16),
        ("limits.rate_deg_s=5", "monitors.body_rate_rad_s.threshold", 0.0873),
        ("rate_hz=40", "monitors.runaway_nm.persistence", 40),
        ("rate_hz=5", "monitors.wheel_tripped.persistence", 2),
        ("rate_hz=5", "look_ahead.reaction_s", 1.2),
        ("rate_hz=5", "control.damping_time_s", 2),
        ("control.damping_time_s=3", "stopping.give_up_after_s", 24),
        ("control.kp_nm_rad=[0,0,0.03]", "control.kd_nms_rad", (0.04, 0.0448, 0.06)),
        ("wheels.acceleration_rad_s2=0.5", "wheels.spindown_rad_s2", 0.25),
        ("gyro.random_walk_deg_sqrt_h=2", "stopping.still_rad_s", 0.0065),
        ("monitors.tilt_deg.threshold=33", "monitors.tilt_deg.threshold", 33),
        ("stopping.longest_s=9", "stopping.longest_s", 9),
    ],
)
def test_a_change_derives_anew_all_that_is_not_given(load, change, key, value):
    assert attrgetter(key)(load(LEAST, change)) == value


def test_a_change_to_part_of_a_derived_value_builds_on_what_the_other_changes_derive(load):
    changes = "control.kp_nm_rad.z=0.5", "inertia_kg_m2*=0.5", "monitors.tilt_deg.threshold*=0.5"
    profile = load(LEAST, *changes)
    assert profile.control.kp_nm_rad == (0.008, 0.00896, 0.5)
    assert profile.monitors.tilt_deg.threshold == 14


@pytest.mark.parametrize("none", ["none", "null", "{}"])
def test_a_table_may_have_no_stops(load, none):
    assert load(f"{NO_LIMITS}limits: {none}").limits.stops_deg == {}


def test_a_profile_with_no_limits_is_guarded_as_before_and_says_so(load):
    profile = load(NO_LIMITS)
    assert (profile.monitors.pitch_deg.threshold, profile.monitors.body_rate_rad_s.threshold) == (
        20,
        0.25,
    )
    with pytest.warns(SettingsWarning, match="gives no `limits`"):
        simsat.simulate(Maneuver(steps=[{"hold_s": 0.1}]), profile)
    assert load(NO_LIMITS, "monitors.pitch_deg.threshold=30").limits.stops_deg == {"pitch": 35}
    assert load(NO_LIMITS, "monitors.pitch_deg.threshold=1000").limits.stops_deg == {}


def test_a_misspelt_limit_is_named(load):
    with pytest.raises(
        InputError, match=r"rig.yaml:2: limits.tilt: unknown key; did you mean tilt_deg"
    ):
        load(LEAST.replace("tilt_deg", "tilt"))


def powers(least, most):
    return st.floats(least, most).map(lambda power: 10**power)


@settings(max_examples=60)
@given(powers(-5, 5), powers(-7, 1), powers(0, 3), powers(-0.39, 3), st.sampled_from([5, 20, 60]))
def test_whatever_is_derived_can_be_recorded_and_read_back(inertia, wheel, speed, ramp, rate_hz):
    profile = least([inertia] * 3, {"roll_deg": 1}, (wheel, speed, ramp), rate_hz=rate_hz)
    assert Profile.model_validate(profile.model_dump(mode="json")) == profile


def test_an_overlay_leaves_derived_values_to_derive_but_keeps_those_that_were_chosen(load):
    before = load(LEAST)
    heavier = overridden(before, ["inertia_kg_m2*=2"])
    assert changed_keys(before, heavier).keys() == {"inertia_kg_m2"}
    gains = {"kp_nm_rad": (0.01, 0.01, 0.01), "kd_nms_rad": before.control.kd_nms_rad}
    tuned = before.model_copy(update={"control": before.control.model_copy(update=gains)})
    assert overridden(before, changed_keys(before, tuned)) == tuned


def test_each_value_is_shown_with_its_source(simsat_command):
    found = {each.key: each for each in explain_profile("cubesat", ["stopping.wait_s=1"]).settings}
    assert found["monitors.tilt_deg.threshold"][1:] == (24, "80 % of limits.tilt_deg")
    assert found["stopping.wait_s"][1:] == (1, GIVEN)
    assert "a stop at 30° of tilt" in simsat_command("profile", "cubesat")[1]
    listed = json.loads(simsat_command("profile", "--json")[1])["settings"]
    assert {
        "key": "control.kp_nm_rad",
        "value": [0, 0, 30],
        "source": GIVEN,
        "given": True,
    } in listed


FACTS = (
    *("inertia_kg_m2=[0.025,0.028,0.03]", "limits.tilt_deg=35", "gyro.driver=vn100"),
    *("wheels.driver=odrive", "wheels.inertia_kg_m2=2e-5", "wheels.speed_limit_rad_s=600"),
    "wheels.acceleration_rad_s2=100",
)


def init(simsat_command, monkeypatch, facts, typed="", output="rig.yaml"):
    monkeypatch.setattr("sys.stdin", StringIO(typed))
    return simsat_command("init", "--output", output, *(f"--set={fact}" for fact in facts))


def test_init_takes_the_facts_as_flags(simsat_command, monkeypatch, load):
    status, _, asked = init(simsat_command, monkeypatch, [*FACTS, "name=no"], output="a.yaml")
    assert (status, asked) == (0, "")
    assert load_profile("a.yaml") == load(f"{LEAST}name: no")
    assert len(Path("a.yaml").read_text("utf-8").splitlines()) < 30


def test_init_asks_for_what_is_missing_until_the_answer_will_do(simsat_command, monkeypatch):
    typed = "1 1 9\n1, 1, 1.5\n30\npitch 25°, roll 40\n6000\n600\n100\npyramid\n"
    status, _, asked = init(simsat_command, monkeypatch, FACTS[2:5], typed)
    profile = load_profile("rig.yaml")
    assert (status, asked.count("That will not do")) == (0, 3)
    assert (profile.limits.stops_deg, len(profile.wheels.axes)) == ({"pitch": 25, "roll": 40}, 4)


def test_init_describes_a_turntable(simsat_command, monkeypatch):
    assert init(simsat_command, monkeypatch, FACTS[:1] + FACTS[2:], "none\nz\n")[0] == 0
    assert load_profile("rig.yaml").free_axes == (2,)


def test_init_names_a_driver_from_where_the_profile_lies(simsat_command, monkeypatch):
    init(simsat_command, monkeypatch, [*FACTS, "gyro.driver=own.py:Gyro"], output="lab/rig.yaml")
    assert Path(load_profile("lab/rig.yaml").gyro.driver).resolve() == Path("own.py:Gyro").resolve()


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        (FACTS[:5], "for each of wheels.speed_limit_rad_s, wheels.acceleration_rad_s2"),
        ((*FACTS, "limits.cone=3"), "limits.cone: unknown key"),
        ((*FACTS, "rate_hz=100"), "links carry at most"),
        ((*FACTS, "wheels"), "expected KEY=VALUE"),
    ],
)
def test_init_writes_nothing_that_would_not_load(simsat_command, monkeypatch, facts, words):
    status, _, said = init(simsat_command, monkeypatch, facts)
    assert (status, words in said, Path("rig.yaml").exists()) == (2, True, False)


def test_init_never_overwrites(simsat_command, monkeypatch):
    Path("rig.yaml").write_text("mine")
    assert (
        init(simsat_command, monkeypatch, FACTS)[0] == 2 and Path("rig.yaml").read_text() == "mine"
    )
