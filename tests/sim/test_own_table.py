"""The simulated rig of a profile that names no testbed."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import simsat
from hil.rig import Rig
from hil.scenario import Scenario
from simsat.errors import InputError, SettingsWarning
from simsat.estimation import Options, fuel_from_files
from simsat.settings.files import load_profile
from simsat.sim.scenarios import load_scenario
from tests.tables import LEAST, least, like_simsat


def test_it_is_the_table_that_the_profile_describes():
    own = {"limits.roll_deg": 20, "gyro.position_m": [0, 0, 0.05], "site.latitude_deg": -30}
    own["wheels.each"] = [{}, {"inertia_kg_m2": 1e-4}, {}, {}]
    profile = load_profile("cubesat", own)
    scenario = load_scenario("lab", profile)
    body, wheels = scenario.body, scenario.wheels
    assert (body.inertia_kg_m2, wheels.axes) == (profile.inertia_kg_m2, profile.wheels.axes)
    assert (body.cone_deg, body.roll_stop_deg, body.pedestal_deg) == (30, 20, None)
    assert [wheels.of(n).inertia_kg_m2 for n in (0, 1)] == [5e-5, 1e-4]
    assert (scenario.gyro.position_m, scenario.room.latitude_deg) == ((0, 0, 0.05), -30)
    assert (scenario.gyro.random_walk_deg_sqrt_h, scenario.gyro.freezes) == (0.21, None)


def test_the_room_turns_a_similar_table_as_it_turns_simsat():
    small, full = (
        load_scenario("imperfect", like_simsat(0.01)),
        load_scenario("imperfect", load_profile()),
    )
    for key in ("steady_torque_nm", "draught_nm", "drag_nms_rad"):
        assert getattr(small.room, key) == pytest.approx(np.multiply(getattr(full.room, key), 0.01))
    assert small.body.random_products_kg_m2 == pytest.approx(0.004)
    assert small.gyro.position_m[0] == pytest.approx(0.4 * 0.01**0.2)


def test_nor_does_it_fill_weak_wheels_any_faster():
    weak = least([200, 250, 300], "none", (0.019762, 105, 51.59))
    assert load_scenario("lab", weak).room.steady_torque_nm[2] == pytest.approx(0.0067 / 2)


def test_the_gyro_is_as_noisy_as_the_profile_says():
    profile = load_profile("cubesat", ["gyro.random_walk_deg_sqrt_h=1", "gyro.bias_deg_h=[5,0,0]"])
    gyro = load_scenario("lab", profile).gyro
    assert (gyro.random_walk_deg_sqrt_h, gyro.bias_deg_h) == (pytest.approx(1), (35, -30, 100))


def test_a_scenario_of_ones_own_is_taken_as_it_is_written(tmp_path):
    own = tmp_path / "own.yaml"
    own.write_text("extends: lab\nroom: {steady_torque_nm: [0, 0, 1e-4]}\nbody: {cone_deg: 28}")
    scenario = load_scenario(own, load_profile("cubesat"))
    assert (scenario.room.steady_torque_nm[2], scenario.body.cone_deg) == (1e-4, 28)
    assert scenario.room.draught_nm[2] < 1e-5


def test_a_mistake_in_a_scenario_that_is_resized_is_named_with_its_line(tmp_path):
    (tmp_path / "own.yaml").write_text("sized_for: simsat-2007\nroom:\n  draught_nm: [1, x, 1]")
    with pytest.raises(InputError, match=r"own.yaml:3: room.draught_nm\[1\]"):
        load_scenario(tmp_path / "own.yaml", load_profile("cubesat"))


def test_a_named_testbed_stays_as_it_is_whatever_the_profile_believes():
    for name, testbed in (("simsat-2007", []), ("cubesat", ["testbed=cubesat"])):
        heavier = load_profile(name, ["inertia_kg_m2*=1.5", *testbed])
        assert load_scenario("lab", heavier) == load_scenario("lab", load_profile(name))


def test_a_profile_far_from_its_testbed_is_told_what_to_do(simsat_command):
    small = "extends: pyramid\ninertia_kg_m2: [0.2, 0.25, 0.3]\n"
    Path("small.yaml").write_text(small)
    with pytest.warns(SettingsWarning, match="about 200 times larger.*`testbed: null`"):
        load_scenario("lab", load_profile("small.yaml"))
    said = simsat_command("doctor", "--sim", "--profile", "small.yaml")[2]
    assert said.count("warning: the simulated rig is testbed pyramid") == 1
    Path("small.yaml").write_text(f"{small}testbed: null")
    assert load_scenario("lab", load_profile("small.yaml")).body.inertia_kg_m2[2][2] == 0.3


@pytest.mark.parametrize(
    ("stops", "rate"),
    [
        ({"cone_deg": 30}, (0.1, -0.1, 0)),
        ({"cone_deg": 30}, (-0.1, 0.02, 0.1)),
        ({"roll_stop_deg": 30}, (-0.15, 0, 0)),
        ({"pedestal_deg": 30}, (0, 0.15, 0)),
    ],
)
def test_each_kind_of_stop_turns_the_table_back(stops, rate):
    body = {"inertia_kg_m2": [0.02, 0.25, 0.26], "pedestal_deg": None, "rate_rad_s": rate} | stops
    rig, clearances = Rig(Scenario(body=body)), []
    for _ in range(300):
        rig.advance(rig.time_ns + 50_000_000)
        clearances.append(math.degrees(rig.body.stops.clearance_rad(rig.body.down)))
    contact = next(index for index, each in enumerate(clearances) if each < 0)
    assert rig.body.touched_pedestal and min(clearances) > -1 and max(clearances[contact:]) > 0


@pytest.mark.parametrize("drivers", [(), ("gyro.driver=ln200", "wheels.driver=smartmotor")])
def test_a_small_table_goes_from_the_least_profile_to_its_tensor(simsat_command, drivers):
    def do(*words):
        status, out, said = simsat_command(*words, "--json")
        assert status == 0, said
        return json.loads(out)

    text = LEAST
    for change in drivers:
        text = text.replace("vn100" if "gyro" in change else "odrive", change.partition("=")[2])
    Path("rig.yaml").write_text(text)
    sim = "--sim", "--scenario", "imperfect", "--profile"
    assert do("doctor", *sim, "rig.yaml")["passed"]
    do("calibrate", *sim, "rig.yaml", "--yes", "--hold", 20, "--output", "calibrated.yaml")
    do("tune", *sim, "calibrated.yaml", "--yes", "--output", "tuned.yaml")
    shorter = "--set=maneuver.steps.1.repeat=1"
    assert do("run", "identify-tensor", *sim, "tuned.yaml", shorter, "--output", "t.mcap")[
        "at_rest"
    ]
    found = do(
        "estimate", "tensor", "t.mcap", "--profile", "tuned.yaml", "--output", "measured.yaml"
    )

    assert np.diag(found["inertia"]) == pytest.approx([0.025, 0.028, 0.03], rel=0.005)
    # What was measured of the simulated table has not changed it.
    assert load_scenario("imperfect", load_profile("measured.yaml")) == load_scenario(
        "imperfect", load_profile("rig.yaml")
    )


def test_the_demo_flies_the_cubesat(simsat_command):
    found = json.loads(simsat_command("demo", "--profile", "cubesat", "--json")[1])
    assert found["identical"] and found["moi"] == pytest.approx(0.35, abs=3 * found["sigma"])
    assert simsat.load(found["recording"]).profile.name == "cubesat"


def test_fuel_on_a_table_that_names_no_tanks_says_whose_it_assumes(tmp_path):
    table, short = like_simsat(0.5), {"maneuver.steps.1.repeat": 2}
    for name, water_kg in (("empty", 0), ("loaded", 0.5)):
        overrides = short | {"scenario.tanks.water_kg": water_kg}
        simsat.simulate(
            "identify-yaw", table, overrides=overrides, output=tmp_path / f"{name}.mcap"
        )
    runs = tmp_path / "empty.mcap", tmp_path / "loaded.mcap"
    assert "SimSAT's tanks" in " ".join(fuel_from_files(*runs).warnings)
    given = Options(overrides=["tanks.arm_m=0.94"])
    assert "SimSAT's tanks" not in " ".join(fuel_from_files(*runs, given).warnings)
