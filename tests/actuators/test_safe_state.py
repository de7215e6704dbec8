"""Whatever happens, the actuators end up off, and one that cannot be switched off is named."""

import os
import subprocess
import sys

import pytest

import simsat
from hil.rig import Rig
from hil.terminals import terminal_rig
from simsat.settings.files import load_profile
from simsat.sim.scenarios import load_scenario
from tests.actuators.rigs import FANS, FULL_YAW_WHEEL, JETS, alarms, events, faults, hold
from tests.flight.with_oracle import fly_with_oracle, operate_with_oracle

LATENESS = ("loop_stalled_s", "wheel_late_share")


def driven(rig):
    return [name for name, each in rig.equipment.actuators.items() if each.drive]


@pytest.mark.parametrize(
    ("profile", "change", "words"),
    [
        ("simsat-fans", "fans.timeout_s=null", "did not time out in 0.5 s"),
        ("simsat-fans", "fans.timeout_s=0.8", "did not time out in 0.5 s"),
        ("simsat-fans", "fans.on_timeout=ignore", "leaves channel 0 at 1501 µs"),
        ("simsat-fans", "fans.address=3", "board fans does not answer"),
        ("cubesat-full", "steppers.timeout_s=null", "has no command timeout"),
        ("cubesat-full", "steppers.timeout_s=5", "times out only after 5 s"),
        (JETS, "valves.timeout_s=null", "has no timeout"),
    ],
)
def test_a_board_that_would_not_switch_off_is_refused(profile, change, words):
    seen = []
    flown = simsat.simulate(
        *(hold(1), profile),
        overrides=[f"scenario.boards.{change}", "scenario.wheels.speed_rad_s.0=130"],
        watch=lambda tick, rig: seen.extend(driven(rig)),
    )
    assert (flown.outcome, seen) == ("refused", [])
    assert words in flown.cause


@pytest.mark.parametrize(
    "fault",
    [
        ("host", "stall", 6, 3),
        ("gyro", "unplug", 6),
        ("z", "trip", 6),
        *(("fans", kind, 6) for kind in ("deaf", "silence", "unplug")),
    ],
)
def test_a_fault_in_a_burn_leaves_them_off(fault):
    on_s = []

    def watch(tick, rig):
        on_s.extend([rig.time_ns / 1e9] if driven(rig) else [])

    changes = [FULL_YAW_WHEEL, faults(fault)]
    simsat.simulate(hold(8), "simsat-fans", overrides=changes, watch=watch)
    assert 5.9 < on_s[-1] < 6.7


def test_a_board_that_has_lost_power_is_tried_out_and_used_again():
    changes = FULL_YAW_WHEEL, faults(("fans", "unplug", 6, 2))
    flown = fly_with_oracle(hold(30), *changes, profile="simsat-fans")
    assert (flown.outcome, alarms(flown)) == ("completed", {"board_fans_unusable"})
    assert events(flown, "dumped")


@pytest.mark.parametrize("ending", ["safe", "ctrl-c"])
def test_an_operator_can_end_a_burn(ending):
    flown = operate_with_oracle({3: "arm", 6: ending, 9: "stop"}, [FULL_YAW_WHEEL], "simsat-fans")
    columns, time_s = flown.recording.columns, flown.recording.time_s
    assert columns["share_aft_left"][time_s < 6].min() < -0.5
    assert (abs(columns["share_aft_left"][time_s > 6.6]) < 0.01).all()
    assert driven(flown.rig) == []


@pytest.mark.parametrize(
    ("profile", "name"), [*(("simsat-fans", name) for name in FANS[::3]), (JETS, "right")]
)
@pytest.mark.parametrize("scenario", ["lab", "imperfect"])
def test_one_that_sticks_is_named(profile, name, scenario):
    changes = [faults((name, "stuck_on", 12))]
    flown = simsat.simulate(hold(25), profile, scenario, overrides=changes)
    stuck = {each for each in alarms(flown) if each.endswith("_stuck")}
    assert (flown.outcome, stuck) == ("safe_mode", {f"actuator_{name}_stuck"})
    assert "cut the power" in flown.cause and flown.at_rest is not True


ONE_WAY_PAIR = {
    name: {"kind": "fan", "board": "fans", "channel": channel, "torque_nm": [0, 0, torque_nm]}
    for channel, (name, torque_nm) in enumerate({"left": 0.02, "right": -0.02}.items())
}
WEAK_FANS = {
    "boards.fans.driver": "maestro",
    "actuators": ONE_WAY_PAIR,
    "scenario.room.steady_torque_nm": [0, 0, 0.011],
    "dumping": {"start_share": 0.15, "stop_share": 0.05, "time_s": 100},
}


@pytest.mark.parametrize("wheel_rad_s", [0, 50])
def test_the_rooms_torque_passes_for_neither_a_stuck_nor_a_dead_fan(wheel_rad_s):
    changes = WEAK_FANS | {"scenario.wheels.speed_rad_s": [0, 0, wheel_rad_s]}
    flown = simsat.simulate(hold(40), "simsat-2007", overrides=changes)
    assert (flown.outcome, alarms(flown)) == ("completed", set())


@pytest.mark.parametrize(("name", "at_s"), [("left", 0), ("left", 45), ("right", 45)])
def test_a_fan_that_is_little_stronger_than_the_room_is_named_when_it_sticks(name, at_s):
    stuck = {"device": name, "kind": "stuck_on", "at_s": at_s}
    flown = simsat.simulate(
        hold(at_s + 12), "simsat-2007", overrides=WEAK_FANS | {"scenario.faults": [stuck]}
    )
    assert flown.cause.startswith(f"actuator_{name}_stuck")


PITCH_FAN = "actuators.aft_left.torque_nm=[0, 0.05, 0]"


@pytest.mark.parametrize(
    ("imbalance_kg_m", "pitch_deg"), [([4e-3, 0, 0], 0), ([0, 0, 0.04], 6), ([0, 0, -0.02], -10)]
)
def test_gravity_does_not_pass_for_a_level_fan(imbalance_kg_m, pitch_deg):
    changes = [PITCH_FAN, f"scenario.body.imbalance_kg_m={imbalance_kg_m}"]
    changes.append("control.kp_nm_rad.y=30")
    flown = simsat.simulate(hold(30, pitch_deg=pitch_deg), "simsat-fans", overrides=changes)
    assert (flown.outcome, alarms(flown)) == ("completed", set())


def test_a_level_fan_that_sticks_on_an_unbalanced_table_is_named():
    changes = [PITCH_FAN, "scenario.body.imbalance_kg_m=[4e-3, 0, 0]"]
    changes.append(faults(("aft_left", "stuck_on", 12)))
    flown = simsat.simulate(hold(25), "simsat-fans", overrides=changes)
    assert flown.cause.startswith("actuator_aft_left_stuck")


def test_a_rod_that_sticks_is_named():
    flown = simsat.simulate(hold(30), "cubesat-full", overrides=[faults(("rod_x", "stuck_on", 14))])
    assert "actuator_rod_x_stuck" in alarms(flown)


def test_a_law_that_has_lost_its_only_jet_hands_over_to_the_wheels():
    changes = ["control={law: deadband, torque_from: actuators}", faults(("valves", "silence", 5))]
    flown = simsat.simulate(hold(20, yaw_deg=4), JETS, overrides=changes)
    assert (flown.outcome, flown.at_rest) == ("safe_mode", True)
    assert "cannot do without jet left and jet right" in flown.cause


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs ptys")
@pytest.mark.parametrize(("profile", "board"), [("simsat-fans", "fans"), (JETS, "valves")])
def test_kill_9_in_a_burn_over_ptys_leaves_them_off(profile, board, tmp_path):
    """Times are the rig's own, from when the program is known to be dead."""
    believed = load_profile(profile)
    speeds = [0, 0, 140][-len(believed.wheels.axes) :]
    rig = Rig(load_scenario("lab", believed, {"wheels.speed_rad_s": speeds}))
    killed_s = []
    with terminal_rig(rig) as terminals:
        paths, others = terminals.named_ports(str)
        gyro, *wheels = paths.values()
        ports = "--gyro", gyro, "--wheels", ",".join(wheels)
        flags = f"--profile={profile}", f"--set=boards.{board}.port={others[board]}"
        # On a busy machine a late loop must not end the run before its burn.
        flags += tuple(f"--set=monitors.{key}.response=warn" for key in LATENESS)
        command = [sys.executable, "-m", "simsat", "spindown", *ports, *flags]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as run:

            def keep_going():
                if not killed_s and (driven(rig) or run.poll() is not None):
                    run.kill()
                    killed_s.extend([run.wait(), rig.time_ns / 1e9])
                return not killed_s or rig.time_ns / 1e9 < killed_s[1] + 2

            terminals.serve(keep_going)
    assert killed_s[0] == -9
    assert driven(rig) == []
    assert max(abs(each.share) for each in rig.equipment.actuators.values()) < 1e-3
