"""Fans and jets empty the wheels, the attitude holds, and the estimators are not misled."""

import json

import numpy as np
import pytest

import simsat
from simsat.analysis.likelihood import estimate_likelihood
from simsat.errors import NoEstimateError
from simsat.flight.modes import Mode
from simsat.runtime.replay import replay
from simsat.settings.profile import Profile
from tests.actuators.rigs import (
    FANS,
    FULL_YAW_WHEEL,
    JETS,
    alarms,
    applied_nm,
    events,
    faults,
    hold,
)
from tests.flight.with_oracle import fly_with_oracle, operate_with_oracle

TURNS = [{"yaw_torque_nm": torque, "hold_s": 2} for torque in (0.6, -0.6, -0.6, 0.6) * 2]


@pytest.fixture(scope="module")
def dumped(tmp_path_factory):
    """Turns, a dump that the steady torque brings on, and more turns."""
    steps = [*TURNS, {"yaw_deg": 0, "hold_s": 70}, *TURNS]
    changes = ["scenario.wheels.speed_rad_s=[0, 0, 113]", "scenario.gyro.freezes=null"]
    path = tmp_path_factory.mktemp("dumped") / "dump.mcap"
    return fly_with_oracle({"steps": steps}, *changes, profile="simsat-fans", output=path)


def test_the_attitude_holds_while_the_wheel_is_emptied(dumped):
    dumping = dumped.recording.columns["actuating"] > 0
    assert (dumped.outcome, alarms(dumped), len(events(dumped, "dumped"))) == (
        "completed",
        set(),
        1,
    )
    assert np.ptp(dumped.truth.euler_deg[dumping, 2]) < 0.05
    assert abs(dumped.truth.wheel_rad_s[-1, 2]) < 0.2 * 210


def test_the_recorded_torque_is_what_left_the_wheel(dumped):
    acting, truth = dumped.recording.columns["actuating"] > 0, dumped.truth
    lost_nms = 0.019762 * np.ptp(truth.wheel_rad_s[acting, 2])
    net_nms = -(applied_nm(dumped)[acting, 2] + 0.0067).sum() / 20
    assert net_nms == pytest.approx(lost_nms, rel=0.03)


def test_it_replays(dumped):
    assert replay(dumped.recording.path).identical


def test_the_estimators_leave_the_dump_out(dumped, simsat_command):
    _, out, err = simsat_command("estimate", "moi", dumped.recording.path, "--json")
    assert json.loads(out)["moi"] == pytest.approx(65.45, rel=0.005)
    assert "actuators act for" in out + err
    direct = estimate_likelihood(dumped.recording.run, 0.019762)
    assert direct.moi == pytest.approx(65.45, rel=0.005)


def test_the_watch_reports_no_impact(dumped, simsat_command):
    found = json.loads(simsat_command("watch", dumped.recording.path, "--json")[1])
    assert found["events"] == []
    assert "actuators on" in json.dumps(found)


def test_dumping_between_maneuvers_leaves_a_maneuver_alone():
    changes = [FULL_YAW_WHEEL, "dumping.when=between"]
    flown = simsat.simulate(hold(8), "simsat-fans", overrides=changes)
    late = (flown.recording.columns["mode"] == Mode.MANEUVER) & (flown.recording.time_s > 5)
    assert late.any() and not applied_nm(flown)[late].any()


@pytest.mark.parametrize("mass", [0.003, 30])
def test_it_works_at_other_sizes_with_one_way_fans(mass):
    fan = {"kind": "fan", "board": "fans"}
    fans = {
        name: fan | {"channel": n, "torque_nm": [0, 0, way * 0.2 * mass]}
        for n, (name, way) in enumerate([("left", 1), ("right", -1)])
    }
    profile = Profile(
        inertia_kg_m2=[22 * mass, 22 * mass, 40 * mass],
        bearing="vertical",
        wheels={
            "axes": [[0, 0, 1]],
            "inertia_kg_m2": 0.02 * mass,
            "speed_limit_rad_s": 200,
            "acceleration_rad_s2": 50,
        },
        boards={"fans": {}},
        actuators=fans,
    )
    flown = simsat.simulate(hold(30), profile, overrides=["scenario.wheels.speed_rad_s=[-140]"])
    assert (alarms(flown), abs(flown.truth.wheel_rad_s[-1, 0]) < 30) == (set(), True)
    assert np.ptp(flown.truth.euler_deg[60:, 2]) < 0.2


def test_it_goes_on_without_a_dead_fan_and_names_it():
    changes = FULL_YAW_WHEEL, faults(("aft_left", "dead", 0))
    flown = fly_with_oracle(hold(50), *changes, profile="simsat-fans")
    assert (flown.outcome, alarms(flown)) == ("completed", {"actuator_aft_left_failed"})
    assert abs(flown.truth.wheel_rad_s[-1, 2]) < 0.2 * 210


def test_a_spindown_needs_no_hands_and_counts_the_propellant(simsat_command):
    flags = "--sim", "--profile", JETS, "--set", "scenario.wheels.speed_rad_s=[60]", "--json"
    status, out, _ = simsat_command("spindown", *flags)
    result = json.loads(out)
    assert (status, result["at_rest"], abs(result["wheel_speeds_rad_s"][0]) < 1) == (0, True, True)
    used_kg = simsat.load(result["recording"]).columns["propellant_kg"][-1]
    assert used_kg == pytest.approx(60 * 0.02 / 0.4 * 0.0014, rel=0.15)


def test_the_wheels_keep_what_is_less_than_a_pulse_and_would_turn_the_table(simsat_command):
    changes = [f"actuators.{name}.least_pulse_s=0.5" for name in ("left", "right")]
    changes.append("scenario.wheels.speed_rad_s=[7]")
    flags = "--sim", "--profile", JETS, "--json", *(f"--set={each}" for each in changes)
    status, out, _ = simsat_command("spindown", *flags)
    result = json.loads(out)
    assert (status, result["outcome"], result["at_rest"]) == (1, "completed", True)
    assert result["wheel_speeds_rad_s"][0] > 5 and "spindown --held" in result["notices"][1]


def test_a_spindown_in_the_middle_of_a_slew_first_stops_the_table():
    slew = {"command": "point", "roll_deg": 0, "pitch_deg": 0, "yaw_deg": 40}
    orders = {3: "arm", 4: slew, 12: {"command": "spindown", "table_held": False}, 60: "stop"}
    flown = operate_with_oracle(orders, ["scenario.room.steady_torque_nm.z=0"], JETS)
    rate_rad_s = flown.recording.columns["rate_z_rad_s"][flown.recording.time_s < 12][-1]
    assert rate_rad_s > 0.03
    assert (alarms(flown) - {"no_effect"}, len(events(flown, "spun_down"))) == (set(), 1)


def test_a_continuous_series_carries_its_wheels_and_empties_them_between_runs(simsat_command):
    changes = ["scenario.wheels.speed_rad_s=[0, 0, 122]", "maneuver.steps=[{hold_s: 6}]"]
    flags = "--sim", "--profile=simsat-fans", "--repeat=3", "--continuous", "--json"
    status, out, _ = simsat_command("run", "hold", *flags, *(f"--set={c}" for c in changes))
    runs = [simsat.load(run["recording"]) for run in json.loads(out)["runs"]]
    first, second, third = (run.columns["command_z_rad_s"][run.columns["step"] > 0] for run in runs)
    assert status == 0 and first[-1] > 122 and abs(second[0]) < 5
    assert third[0] == pytest.approx(second[-1], abs=1)


@pytest.mark.parametrize("source", ["actuators", "both"])
def test_a_law_can_drive_the_fans(source):
    changes = [f"control.torque_from={source}", "control.kp_nm_rad*=0.2", "control.kd_nms_rad*=0.5"]
    changes += ["wheels.acceleration_rad_s2=2"] * (source == "both")
    flown = fly_with_oracle(hold(45, yaw_deg=2), *changes, profile="simsat-fans")
    flying = flown.recording.columns["mode"] == Mode.MANEUVER
    assert (flown.outcome, alarms(flown)) == ("completed", set())
    assert flown.recording.euler_deg[flying][-1, 2] == pytest.approx(2, abs=0.2)
    assert abs(applied_nm(flown)[:, 2]).max() > 0.05
    assert (np.ptp(flown.truth.wheel_rad_s[flying, 2]) < 1) == (source == "actuators")
    if source == "actuators":
        with pytest.raises(NoEstimateError):
            estimate_likelihood(flown.recording.run, 0.019762)


def test_a_jet_that_only_cancels_the_rooms_torque_is_not_taken_for_dead(simsat_command):
    changes = ["scenario.room.steady_torque_nm=[0, 0, 0.03]", "actuators.right.least_pulse_s=0"]
    flags = "--sim", f"--profile={JETS}", *(f"--set={change}" for change in changes)
    out = simsat_command("spindown", *flags)[1]
    assert "The wheels are at rest" in out and "does not give" not in out


def test_fans_that_are_half_as_strong_as_believed_do_not_blame_the_inertia():
    weak = [f"scenario.actuators.{name}.torque_nm*=0.55" for name in FANS]
    flown = simsat.simulate(hold(40), "simsat-fans", overrides=[FULL_YAW_WHEEL, *weak])
    assert (alarms(flown), len(events(flown, "dumped"))) == (set(), 1)
