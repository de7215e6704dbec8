"""The envelope's forecasts against the simulated rig, and the flights that rest on them."""

import math

import numpy as np
import pytest

import simsat
from hil.rig import Rig
from hil.scenario import Scenario
from simsat.flight.algebra import Mat3, Vec3
from simsat.flight.safety.envelope import Envelope, State, angles, down_at
from simsat.settings.maneuver import Maneuver
from tests.flight.stand_ins import profile
from tests.flight.with_oracle import fly_with_oracle, operate_with_oracle
from tests.tables import least

NO_TILT_CONTROL = "control.kp_nm_rad=[0,0,0.2]", "control.kd_nms_rad=[0,0,0.5]"


def hold(seconds):
    return Maneuver(steps=[{"hold_s": seconds}])


def troubles(flown):
    return [event.name for event in flown.recording.events if event.level != "info"]


def tilt_deg(flown):
    roll, pitch, _ = np.radians(flown.truth.euler_deg).T
    return np.degrees(np.arccos(np.cos(roll) * np.cos(pitch)))


@pytest.mark.parametrize(
    ("changes", "bounds_deg"),
    [
        ((), {"pitch": (18, 20, 23)}),
        (("limits.pitch_deg=60",), {"pitch": (46, 48, 55.2)}),
        (("limits={pitch_deg: null, tilt_deg: 10}",), {"tilt": (7.2, 8, 9.2)}),
        (("limits.roll_deg=45",), {"pitch": (18, 20, 23), "roll": (34, 36, 41.4)}),
        (("limits=none",), {}),
        (("monitors.pitch_deg.threshold=22",), {"pitch": (20, 22, 23.8)}),
        (("monitors.pitch_deg.threshold=28",), {"pitch": (26, 28, 31)}),
        (("monitors.pitch_deg.threshold=1000",), {}),
    ],
)
def test_the_angles_of_each_stop(changes, bounds_deg):
    bounds = Envelope(profile(*changes)).bounds
    assert {bound.name: tuple(np.degrees(bound[2:]).round(6)) for bound in bounds} == bounds_deg


@pytest.mark.parametrize(
    ("rate", "speeds", "imbalance"),
    [
        ((0.01, -0.02, 0.0), (0, 0, 0), (0, 0, 0)),
        ((0.0, 0.0, 0.0), (0, 0, -150), (0, 0.003, 0)),
        ((0.1, 0.02, 0.03), (180, -90, 60), (0.001, 0, 0)),
        ((0.0, 0.05, 0.0), (0, 0, 0), (0, 0, 2.0)),
    ],
    ids=["a drift", "precession", "nutation", "a swing"],
)
def test_coasting_reaches_what_the_rig_does(rate, speeds, imbalance):
    body = {"inertia_kg_m2": [5, 60, 60], "attitude_deg": [5, 3, 0], "pedestal_deg": None}
    body |= {"rate_rad_s": rate, "imbalance_kg_m": imbalance}
    rig, reached = Rig(Scenario(body=body, wheels={"speed_rad_s": speeds})), []
    x, y, z = np.multiply(imbalance, 9.80665)
    gravity = Mat3([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    down = Vec3(*rig.body.down)
    state = State(down, Vec3(*rate), speeds, Vec3(), gravity @ down, gravity)
    for _ in range(400):
        rig.advance(rig.time_ns + 50_000_000)
        reached.append(angles(Vec3(*rig.body.down)))
    forecast = Envelope(profile("limits.pitch_deg=2")).coasting(state, 20)
    assert np.degrees(forecast[:2]) == pytest.approx(np.degrees(np.max(reached, 0)[:2]), abs=1)


@pytest.mark.parametrize("limit_deg", [25, 80])
def test_braking_is_followed_as_far_as_it_goes(limit_deg):
    envelope = Envelope(profile(f"limits.pitch_deg={limit_deg}", name="simsat-2003"))
    reach = envelope.braking(State(down_at(Vec3()), Vec3(y=0.09), (0, 0, 0)))
    assert reach.y == pytest.approx(0.09 * 0.5 + 0.09**2 / 2 / (0.194 / 36.78 / 1.2), rel=0.02)


@pytest.mark.parametrize(
    ("limits", "rate", "name"),
    [
        ("{tilt_deg: 30}", [0.06, 0.06, 0], "tilt"),
        ("{tilt_deg: 15}", [0, -0.04, 0], "tilt"),
        ("{tilt_deg: null, roll_deg: 50}", [-0.1, 0, 0], "roll"),
        ("{tilt_deg: null, pitch_deg: 60}", [0, 0.1, 0], "pitch"),
    ],
)
def test_a_drift_is_stopped_short_of_each_kind_of_stop(limits, rate, name):
    changes = f"limits={limits}", f"scenario.body.rate_rad_s={rate}", *NO_TILT_CONTROL
    flown = fly_with_oracle(hold(20), *changes, profile="cubesat")
    (stop_deg,) = flown.recording.profile.limits.stops_deg.values()
    assert (flown.cause.split(":")[0], flown.at_rest) == (name, True)
    assert 0.6 * stop_deg < tilt_deg(flown).max() < 0.85 * stop_deg


def test_an_agile_table_is_damped_hard_enough_for_its_narrow_cone():
    agile = least([0.3, 3, 3.1], {"tilt_deg": 18}, (1e-3, 285, 230), "vn100", "odrive")
    lunge = Maneuver(kp_nm_rad=(9, 2, 2), steps=[{"roll_deg": 5, "hold_s": 5}])
    overrides = {"scenario.body.attitude_deg": [0, 11, 0], "control.kd_nms_rad.x": 0}
    flown = simsat.simulate(lunge, agile, overrides=overrides)
    assert flown.cause.startswith("tilt") and not flown.rig.body.touched_pedestal
    slack = simsat.simulate(lunge, agile, overrides=overrides | {"control.damping_time_s": 1})
    assert slack.rig.body.touched_pedestal


@pytest.mark.parametrize("seed", [1, 2])
def test_a_table_that_only_its_wheels_keep_still_is_not_left_as_at_rest(seed):
    """Left alone, it would roll at over 0.1°/s within one tick."""
    flown = fly_with_oracle(hold(1), "scenario.body.imbalance_kg_m=[0,0.02,0]", seed=seed)
    assert "only the wheels kept it still" in flown.result.notices[0] and flown.result.exit_status


def test_a_table_with_no_stops_may_turn_over():
    changes = "limits=none", "scenario.body.rate_rad_s=[0.2,0,0]", *NO_TILT_CONTROL
    flown = fly_with_oracle(hold(12), *changes, profile="cubesat")
    assert (flown.outcome, tilt_deg(flown).max() > 150) == ("completed", True)


def test_safe_mode_holds_an_unbalanced_table_off_its_stop():
    flown = operate_with_oracle(
        {2.5: "arm", 3: "safe", 45: "stop"},
        {"scenario.body.attitude_deg": [0, -17, 0], "scenario.body.imbalance_kg_m": [0.006, 0, 0]},
    )
    # Damping alone would let it creep by 0.05°/s.
    pitch_deg = flown.truth.euler_deg[:, 1]
    assert -18.4 < pitch_deg.min() < -18 and np.ptp(pitch_deg[500:880]) < 0.15
    assert "may drift to the pedestal" in flown.result.notices[0]


def test_safe_mode_brings_a_table_back_to_where_it_can_be_armed():
    flown = operate_with_oracle(
        {2.5: "arm", 14: "arm", 15: "stop"},
        {
            "scenario.body.attitude_deg": [0, 17, 0],
            "scenario.faults": [
                {"device": "body", "kind": "impact", "at_s": 4, "momentum_nms": [0, 2.8, 0]}
            ],
        },
    )
    assert flown.truth.euler_deg[:, 1].max() > 20 and "refused" not in troubles(flown)


@pytest.mark.parametrize("imbalance_kg_m", [0.002, 0.005, 0.015, 0.04])
@pytest.mark.parametrize("controls", [(), NO_TILT_CONTROL], ids=["pointed", "left to swing"])
def test_a_bottom_heavy_table_swings_in_peace(imbalance_kg_m, controls):
    swing = f"scenario.body={{imbalance_kg_m: [0,0,{imbalance_kg_m}], attitude_deg: [8,-7.5,0]}}"
    flown = fly_with_oracle(hold(40), swing, *controls, profile="cubesat")
    assert (flown.outcome, flown.result.notices[0]) == ("completed", "The table is at rest.")
    events = [e for e in flown.recording.events if e.level != "info" and e.time_ns > 2.5e9]
    assert all(event.name.endswith("_filling") for event in events)


@pytest.mark.parametrize("imbalance_kg_m", [0.002, 0.005, 0.015])
def test_safe_mode_lets_a_swing_settle_without_filling_a_wheel(imbalance_kg_m):
    changes = {"scenario.body.imbalance_kg_m.z": imbalance_kg_m, "control.kp_nm_rad": [0, 0, 0.2]}
    changes |= {"scenario.body.attitude_deg": [8, -7.5, 0], "control.kd_nms_rad": [0, 0, 0.5]}
    half_swing_s = math.pi * math.sqrt(0.25 / 9.81 / imbalance_kg_m)
    flown = operate_with_oracle(
        {2.5: "arm", 3 * half_swing_s: "safe", 3 * half_swing_s + 0.1: "stop"}, changes, "cubesat"
    )
    assert (flown.at_rest, troubles(flown)) == (True, ["mode"])
    assert tilt_deg(flown)[-1] < 1 and flown.recording.time_s[-1] < 3 * half_swing_s + 30


def test_a_swing_that_would_reach_the_stop_is_not_excused():
    swing = "scenario.body={imbalance_kg_m: [0,0,0.004], rate_rad_s: [0.22,0,0]}"
    flown = simsat.simulate(hold(10), "cubesat", overrides=[swing, *NO_TILT_CONTROL])
    assert "tilt" in troubles(flown)


def test_an_angle_that_is_asked_for_is_held_against_gravity():
    swing = "scenario.body={imbalance_kg_m: [0,0,0.002], attitude_deg: [9,0,0]}"
    flown = fly_with_oracle(
        Maneuver(steps=[{"roll_deg": 5, "hold_s": 12}]), swing, profile="cubesat"
    )
    assert flown.recording.target_deg[270, 0] == pytest.approx(5)


def test_a_balanced_small_table_is_not_said_to_drift_and_stops_soon():
    flown = fly_with_oracle("detect-1deg", profile="cubesat")
    assert (flown.result.notices[0], troubles(flown)) == ("The table is at rest.", [])
    assert (flown.recording.columns["mode"] == 4).sum() < 10 * 20


@pytest.mark.filterwarnings("ignore::simsat.errors.SettingsWarning")
def test_a_drift_is_foretold_though_the_inertia_is_five_times_too_large():
    flown = fly_with_oracle("hold", "inertia_kg_m2*=5", "scenario.body.imbalance_kg_m=[0.01,0,0]")
    flown.rig.advance(flown.rig.time_ns + 25 * 10**9)
    assert (
        flown.rig.body.touched_pedestal and "may drift to the pedestal" in flown.result.notices[0]
    )


def test_the_angles_of_a_vertical():
    found = angles(down_at(Vec3(math.radians(-120), math.radians(-30), 1.0)))
    tilt = math.degrees(math.acos(math.cos(math.radians(120)) * math.cos(math.radians(30))))
    assert np.degrees(found) == pytest.approx([tilt, 30, 120])
