"""Built-in maneuvers on tables that they were not written for."""

import json

import numpy as np
import pytest

import simsat
from simsat.errors import InputError
from simsat.runtime.maneuvers import maneuver_for, require_feasible
from simsat.settings.files import built_in, load_maneuver, load_profile
from simsat.settings.maneuver import Maneuver
from tests.tables import least, like_simsat

TABLES = {
    **{name: load_profile(name) for name in built_in("profile")},
    "narrow": least([0.03] * 3, {"tilt_deg": 10}, (5e-5, 628, 80)),
    "weak": least([200, 250, 300], {"pitch_deg": 15, "roll_deg": 15}, (0.02, 210, 50)),
    "strong": least([0.01, 0.012, 0.015], "none", (2e-4, 300, 500), "vn100", "odrive"),
    "small wheels": least([2, 2, 3], {"tilt_deg": 45}, (1e-4, 200, 900)),
    "slow": least([1, 1, 1], {"tilt_deg": 30, "rate_deg_s": 1}, (1e-3, 400, 50)),
}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("name", built_in("maneuver"))
def test_each_is_accepted_by_each_table_that_has_the_axes(name, table):
    plan = maneuver_for(TABLES[table], name)
    if (name, table) == ("identify-tensor", "one-axis"):
        with pytest.raises(InputError, match="turns in yaw alone"):
            require_feasible(TABLES[table], plan)
    elif name == "detumble" and not TABLES[table].has_rods:
        with pytest.raises(InputError, match="have no rod"):
            require_feasible(TABLES[table], plan)
    else:
        require_feasible(TABLES[table], plan)
    assert plan.sized_for is None


@pytest.mark.parametrize(
    ("name", "table"),
    [*((name, "simsat-2007") for name in built_in("maneuver")), ("momentum-test", "simsat-2003")],
)
def test_on_simsat_they_stay_as_they_are_written(name, table):
    written = load_maneuver(name).model_copy(update={"sized_for": None})
    assert maneuver_for(TABLES[table], name) == written


@pytest.mark.parametrize("mass", [0.001, 10])
def test_a_similar_table_flies_the_same_motion(mass):
    table = like_simsat(mass)
    tensor, written = maneuver_for(table, "identify-tensor"), load_maneuver("identify-tensor")
    assert tensor.unrolled() == written.unrolled() and tensor.spin_up_rad_s == (40, 0, 35)
    assert tensor.kd_nms_rad == pytest.approx(np.multiply(written.kd_nms_rad, mass))
    assert maneuver_for(table, "identify-yaw").unrolled()[1].yaw_torque_nm == pytest.approx(
        0.95 * mass
    )


@pytest.mark.parametrize("table", ["narrow", "weak", "small wheels"])
def test_a_sized_maneuver_flies_without_a_fault(table):
    shortened = {"maneuver.steps.1.repeat": 1, "scenario.gyro.freezes": None}
    flown = simsat.simulate("identify-tensor", TABLES[table], overrides=shortened)
    assert flown.outcome == "completed"
    assert [event for event in flown.recording.events if event.level != "info"] == []


def test_open_loop_torque_takes_most_of_what_the_wheels_have():
    torque_nm = maneuver_for(TABLES["cubesat"], "identify-yaw").unrolled()[1].yaw_torque_nm
    assert torque_nm == pytest.approx(0.93 * 4 * 0.57735 * 0.004, rel=0.01)


def test_a_size_that_the_user_gives_is_flown_as_given(simsat_command, tmp_path):
    key = "steps.2.yaw_torque_nm"
    given = maneuver_for(TABLES["cubesat"], "momentum-test", {key: 0.001})
    assert (given.steps[2].yaw_torque_nm, abs(given.steps[4].yaw_torque_nm) < 0.01) == (0.001, True)
    assert load_maneuver("momentum-test", {key: 0.001}).sized_for is None
    assert load_maneuver("identify-yaw", {"steps.1.repeat": 2}).sized_for == "simsat-2007"

    own = tmp_path / "own.yaml"
    own.write_text("extends: momentum-test\nsteps: [{yaw_torque_nm: 0.002, hold_s: 1}]")
    out = simsat_command("run", own, "--sim", "--profile", "cubesat", "--json")[1]
    assert simsat.load(json.loads(out)["recording"]).maneuver.steps[0].yaw_torque_nm == 0.002


def test_a_maneuver_of_ones_own_can_be_sized_from_ones_own_profile(tmp_path):
    (tmp_path / "rig.yaml").write_text("extends: cubesat")
    (tmp_path / "m.yaml").write_text(
        "sized_for: rig.yaml\nsteps: [{yaw_torque_nm: 0.004, hold_s: 1}]"
    )
    (step,) = maneuver_for(load_profile(), tmp_path / "m.yaml").steps
    assert 0.1 < step.yaw_torque_nm < 0.5
    (tmp_path / "rig.yaml").unlink()
    with pytest.raises(InputError, match="m: sized_for: no profile or file named"):
        maneuver_for(load_profile(), tmp_path / "m.yaml")


def test_a_maneuver_is_sized_between_a_turntable_and_a_sphere():
    turn = {"kp_nm_rad": [1, 1, 30], "steps": [{"yaw_deg": 2, "hold_s": 5}]}
    small = least([0.1] * 3, "none", (1e-4, 300, 100), bearing="vertical")
    assert maneuver_for(small, Maneuver(sized_for="simsat-2007", **turn)).kp_nm_rad[2] == 0.05
    nod = Maneuver(sized_for="one-axis", steps=[{"pitch_deg": 2, "hold_s": 5}])
    assert maneuver_for(TABLES["cubesat"], nod).steps == nod.steps


def test_a_slew_that_axes_with_shared_wheels_cannot_follow_is_refused_near_a_stop():
    def slew(seconds):
        return Maneuver(steps=[{"roll_deg": 14, "pitch_deg": -12, "slew_s": seconds, "hold_s": 3}])

    with pytest.raises(InputError, match="too fast for where it leads"):
        simsat.simulate(slew(8), "cubesat")
    assert simsat.simulate(slew(9), "cubesat").outcome == "completed"
