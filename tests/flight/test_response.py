"""What the body's answer to its wheels shows, and what the accelerometers say of the gyro."""

import math
import re

import numpy as np
import pytest

import simsat
from simsat.flight.algebra import Quaternion, Vec3
from simsat.flight.safety.axis_fit import AxisFit
from simsat.flight.safety.response import Response
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import table_of
from tests.flight.stand_ins import profile
from tests.flight.with_oracle import fly_with_oracle, operate_with_oracle

STEPS = Maneuver(steps=[{"yaw_deg": angle, "hold_s": 8} for angle in (2, -2)])
HOLD = Maneuver(steps=[{"hold_s": 20}])


def troubles(flown):
    names = [event.name for event in flown.recording.events if event.level != "info"]
    return [name for name in names if name != "gyro_frozen"]


def pitching(ratio, righting_nm_rad=0.0, steady_nm=0.0, seconds=20):
    """SimSAT's pitch under a known torque, by the textbook's equation, and what is made of it."""
    response, fit = Response(profile()), AxisFit(table_of(profile()), 1)
    angle = rate = stored = 0.0
    for tick in range(20 * seconds):
        for step in range(10):
            torque_nm = 0.5 * math.cos(1.3 * (tick + step / 10) / 20)
            rate += (ratio * torque_nm - righting_nm_rad * math.sin(angle) + steady_nm) / 60 / 200
            angle, stored = angle + rate / 200, stored - torque_nm / 200
        attitude = Quaternion.from_euler(0.0, angle, 0.0)
        if response.update(Vec3(y=rate), Vec3(y=stored), attitude, 0.05, driven=True):
            fit.update(response)
    return response, fit


@pytest.mark.parametrize("ratio", [1, 0, -1, 0.5, 2])
def test_the_response_is_the_ratio_of_the_two_momenta(ratio):
    response, fit = pitching(ratio)
    assert response.overall(response.long).value == pytest.approx(ratio, abs=1e-6)
    assert fit.response.value == pytest.approx(ratio, abs=0.01)


@pytest.mark.parametrize("ratio", [1, -1, 2])
def test_gravity_and_a_steady_torque_are_told_from_the_response(ratio):
    _, fit = pitching(ratio, righting_nm_rad=20, steady_nm=0.7)
    level = Vec3(0.0, 0.0, 1.0)
    assert fit.response.value == pytest.approx(ratio, abs=0.03)
    assert fit.righting_nm_rad(level) == pytest.approx(20, rel=0.03)
    assert fit.outside(level).value == pytest.approx(0.7, rel=0.05)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        *(("cubesat", f"scenario.wheels.axes.{wheel}*=-1") for wheel in (0, 3)),
        ("cubesat", "scenario.wheels.axes=[[-1,-1,1],[-1,1,1],[1,1,1],[1,-1,1]]"),
        ("cubesat", "scenario.gyro.axes=[[-1,0,0],[0,-1,0],[0,0,1]]"),
        ("one-axis", "scenario.wheels.axes.0*=-1"),
        ("simsat-2003", "scenario.wheels.axes.z*=-1"),
    ],
)
def test_a_wrong_sign_is_caught_within_a_few_degrees(name, change):
    flown = fly_with_oracle(STEPS, change, profile=name, wrong_profile=True)
    assert "a wrong sign" in flown.result.notices[0] and flown.result.exit_status == 3
    assert abs(flown.truth.euler_deg).max() < 6


def test_swapped_ports_that_leave_no_torque_about_an_axis_are_named():
    swapped = "scenario.wheels.axes=[[-1,1,1],[1,1,1],[-1,-1,1],[1,-1,1]]"
    roll = Maneuver(steps=[{"roll_deg": 2, "hold_s": 10}])
    flown = fly_with_oracle(roll, swapped, profile="cubesat", wrong_profile=True)
    assert "in roll" in flown.result.notices[-1] and flown.result.exit_status


def test_hands_that_catch_a_turning_table_are_no_wrong_sign():
    turn = Maneuver(steps=[{"yaw_deg": 30, "slew_s": 12}])
    grab = "scenario.faults=[{device: body, kind: hold, at_s: 7}]"
    flown = simsat.simulate(turn, "cubesat", overrides=[grab])
    assert abs(flown.truth.rate_rad_s[:, 2]).max() > 0.05 and "runaway" not in troubles(flown)


def test_a_wrong_sign_is_caught_on_a_table_that_swings():
    swing = "scenario.body={imbalance_kg_m: [0,0,0.01], attitude_deg: [4,0,0]}"
    flown = fly_with_oracle(
        HOLD, swing, "scenario.wheels.axes.1*=-1", profile="cubesat", wrong_profile=True
    )
    assert (
        "a wrong sign" in flown.result.notices[0] and abs(flown.truth.euler_deg[:, :2]).max() < 15
    )


@pytest.mark.parametrize(("name", "torque_nm"), [("simsat-2007", 0.4), ("cubesat", 0.003)])
def test_a_push_that_the_wheels_can_hold_is_neither_a_wrong_sign_nor_a_wrong_inertia(
    name, torque_nm
):
    push = f"{{device: body, kind: push, at_s: 6, for_s: 4, torque_nm: [0, {torque_nm}, 0]}}"
    flown = fly_with_oracle(HOLD, f"scenario.faults=[{push}]", profile=name)
    assert (flown.outcome, troubles(flown)) == ("completed", [])
    assert abs(flown.recording.torque_nm[:, 1]).max() > 0.7 * torque_nm


@pytest.mark.parametrize(
    ("name", "change", "ratio"),
    [
        ("simsat-2007", "inertia_kg_m2*=2", 2),
        ("simsat-2007", "inertia_kg_m2*=0.5", 0.5),
        ("simsat-2007", "gyro.angle_rad_per_count*=2", 2),
        ("simsat-2007", "wheels.inertia_kg_m2*=2", 0.5),
        ("cubesat", "scenario.body.inertia_kg_m2*=2", 0.5),
        ("cubesat", "scenario.body.inertia_kg_m2*=0.5", 2),
    ],
)
def test_an_inertia_or_scale_that_is_off_by_half_or_double_is_warned_of(name, change, ratio):
    flown = fly_with_oracle(STEPS, change, profile=name)
    assert (flown.outcome, troubles(flown)) == ("completed", ["inertia_mismatch"])
    said = re.search(r"in yaw (\S+) times as strongly", flown.result.notices[-1])
    assert float(said[1]) == pytest.approx(ratio, rel=0.12)  # The rig is not quite its profile.


@pytest.mark.parametrize("name", ["simsat-2007", "cubesat"])
@pytest.mark.parametrize("factor", [0.8, 1.25])
def test_a_rough_inertia_on_an_imperfect_table_is_not(name, factor):
    change = f"scenario.body.inertia_kg_m2*={factor}"
    assert troubles(fly_with_oracle(STEPS, change, profile=name, scenario="imperfect")) == []


def test_a_gyro_in_the_wrong_unit_is_contradicted_by_the_accelerometers():
    flown = fly_with_oracle("hold", "gyro.angle_rad_per_count*=0.01745", wrong_profile=True)
    assert np.degrees(np.linalg.norm(flown.truth.rate_rad_s[-1])) > 0.1
    assert flown.cause.startswith("gyro_contradicted")
    assert (flown.at_rest, flown.result.exit_status) == (None, 3)
    assert "catch the table" in flown.result.notices[0]


def test_a_gyro_that_misses_a_turn_about_the_vertical_cannot_show_rest_either():
    turn = Maneuver(steps=[{"yaw_torque_nm": u, "hold_s": 2} for u in (0.5, -0.5, -0.5, 0.2)])
    flown = fly_with_oracle(turn, "gyro.angle_rad_per_count*=0.01745", wrong_profile=True)
    assert troubles(flown)[0] == "inertia_mismatch"
    assert (flown.at_rest, flown.result.exit_status) == (None, 1)


def test_a_bias_far_beyond_the_profile_s_is_contradicted_though_the_filter_absorbs_it():
    flown = simsat.simulate(HOLD, "cubesat", overrides={"scenario.gyro.bias_deg_h.x": 2000})
    assert "gyro.bias_deg_h" in flown.cause


def test_accelerometers_far_from_the_centre_of_a_lively_table_contradict_nothing():
    rocking = [
        {"roll_deg": a, "pitch_deg": a / 9, "yaw_deg": a / 4, "slew_s": 7} for a in (30, 0, -30)
    ]
    lively = Maneuver(steps=rocking, kp_nm_rad=(5, 40, 40), kd_nms_rad=(10, 90, 90))
    flown = fly_with_oracle(lively, "scenario.gyro.position_m=[1,0.3,-0.3]")
    assert (flown.outcome, troubles(flown)) == ("completed", [])


def test_after_a_runaway_only_arming_resumes_control():
    flown = operate_with_oracle(
        {2.5: "arm", 12: "safe", 13: "arm", 13.1: "ctrl-c", 13.2: "ctrl-c"},
        {"scenario.wheels.axes.x*": -1, "scenario.body.rate_rad_s.x": 1e-4},
    )
    said = [event.message for event in flown.recording.events]
    assert any("only arming resumes control" in words for words in said)
    assert said.index("runaway") + 1 == said.index("safe to hold: armed")
