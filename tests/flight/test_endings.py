"""No run says that it is done while the table moves, and none flies into the pedestal."""

import json

import numpy as np
import pytest

import simsat
from hil.scenario import Fault
from simsat.flight.modes import Mode
from simsat.settings.maneuver import Maneuver
from tests.flight.stepped_core import SteppedCore
from tests.flight.with_oracle import fly_with_oracle


def steps(*steps, **fields):
    return Maneuver(steps=steps, **fields)


def names(flown):
    return [event.name for event in flown.recording.events]


@pytest.mark.parametrize("speeds", ["[0,60,0]", "[9,0,0]", "[0,0,-150]", "[100,-100,100]"])
def test_a_spindown_of_a_floating_table_stops_early_and_leaves_it_at_rest(simsat_command, speeds):
    changes = "--set=scenario.body.held=false", f"--set=scenario.wheels.speed_rad_s={speeds}"
    status, out, _ = simsat_command("spindown", "--sim", "--yes", "--json", *changes)
    result = json.loads(out)
    assert (status, result["at_rest"], "not held" in result["cause"]) == (3, True, True)
    assert abs(simsat.load(result["recording"]).euler_deg).max() < 2.5


def test_rest_is_not_confirmed_while_hands_hold_a_table_against_a_failed_wheel(simsat_command):
    trip = "--set=scenario.faults=[{device: x, kind: trip, at_s: 4}]"
    changes = "--set=scenario.wheels.speed_rad_s=[150,0,0]", trip
    status, out, _ = simsat_command("spindown", "--sim", "--yes", "--json", *changes)
    result = json.loads(out)
    assert status and result["at_rest"] is None
    assert "catch the table: wheel x spins while at fault" in result["notices"][0]


def test_a_table_that_lies_on_the_pedestal_can_be_spun_down(simsat_command):
    changes = "--set=scenario.body.attitude_deg.y=25", "--set=scenario.wheels.speed_rad_s=[0,6,0]"
    result = json.loads(simsat_command("spindown", "--sim", "--yes", "--json", *changes)[1])
    assert result["wheel_speeds_rad_s"] == [0, 0, 0]


@pytest.mark.parametrize(
    ("torque_nm", "for_s", "fault"), [(3, 0.7, "not_held"), (1, 0.7, "turned")]
)
def test_a_table_that_hands_move_is_not_damped_against_them(torque_nm, for_s, fault):
    stepped = SteppedCore("body.held=true", "wheels.speed_rad_s=[0,0,90]")
    stepped.ask("spindown", table_held=True)
    stepped.rig.schedule(Fault(device="body", kind="release"))
    stepped.rig.schedule(
        Fault(device="body", kind="push", for_s=for_s, torque_nm=(0, torque_nm, 0))
    )
    stepped.wait(6)
    before = [motor.servo.speed_rad_s for motor in stepped.rig.motors]
    stepped.ask("safe")
    stepped.wait(1)
    assert [motor.servo.speed_rad_s for motor in stepped.rig.motors] == before
    assert f"table_{fault}" in stepped.frame.alarm


@pytest.mark.parametrize("ticks", range(1, 7))
@pytest.mark.parametrize("task", ["spindown", "spinup"])
def test_rest_is_not_confirmed_until_the_gyro_has_seen_a_restrained_tasks_last_step(task, ticks):
    stepped = SteppedCore("wheels.speed_rad_s=[50,0,0]")
    speeds = {"speeds_rad_s": [90, 0, 0]} if task == "spinup" else {}
    assert stepped.ask(task, table_held=True, **speeds) is None
    for _ in range(ticks):
        assert stepped.tick().frame.rest != "at_rest"
    stepped.ask("stop")
    assert stepped.frame.finished or any(stepped.tick().frame.finished for _ in range(1200))
    rest = stepped.frame.rest
    stepped.wait(0.5)
    rate_deg_s = np.degrees(np.linalg.norm(stepped.rig.body.rate_rad_s))
    assert rest == ("at_rest" if rate_deg_s < 0.08 else "moving")


@pytest.mark.parametrize(("later_deg_s", "rest"), [(0.06, "at_rest"), (0.2, "moving")])
def test_an_unarmed_table_is_not_called_moving_on_one_marginal_reading(later_deg_s, rest):
    stepped = SteppedCore(f"body.rate_rad_s=[0,0,{np.radians(0.09)}]")
    stepped.ask("stop")
    stepped.wait(1)
    assert not stepped.frame.finished
    yaw_kg_m2 = stepped.core.profile.inertia_kg_m2[2][2]
    torque_nm = (0, 0, yaw_kg_m2 * np.radians(later_deg_s - 0.09) / 0.1)
    now_s = stepped.rig.time_ns / 1e9
    stepped.rig.schedule(
        Fault(device="body", kind="push", at_s=now_s, for_s=0.1, torque_nm=torque_nm)
    )
    stepped.wait(1)
    assert (stepped.frame.finished, stepped.frame.rest) == (True, rest)


def test_a_stop_lasts_as_long_as_braking_needs():
    flown = fly_with_oracle(steps({"yaw_torque_nm": 0.19, "hold_s": 18}), profile="simsat-2003")
    assert (flown.outcome, flown.at_rest, flown.result.exit_status) == ("completed", True, 0)
    assert np.degrees(abs(flown.truth.rate_rad_s[-1])).max() < 0.04


def test_an_unbalanced_table_is_stopped_too_and_its_drift_is_foretold():
    flown = fly_with_oracle(steps({"hold_s": 5}), "scenario.body.imbalance_kg_m=[0.004,0.004,0]")
    assert (flown.outcome, flown.at_rest) == ("completed", True)
    assert "may drift to the pedestal" in flown.result.notices[0]


@pytest.mark.parametrize(
    ("imbalance_kg_m", "foretold"), [(-0.0015, True), (0.0015, False), (0.0, False)]
)
def test_a_torque_in_roll_precesses_a_table_with_spinning_wheels_in_pitch(imbalance_kg_m, foretold):
    flown = fly_with_oracle(
        steps({"hold_s": 20}),
        f"scenario.body.imbalance_kg_m=[0,{imbalance_kg_m},0]",
        "scenario.body.attitude_deg=[0,6,0]",
        "scenario.wheels.speed_rad_s=[0,0,-60]",
        profile="simsat-2003",
    )
    assert (flown.outcome, flown.at_rest) == ("completed", True)
    assert ("may drift to the pedestal" in flown.result.notices[0]) == foretold
    flown.rig.advance(flown.rig.time_ns + 30 * 10**9)
    assert flown.rig.body.touched_pedestal == foretold


@pytest.mark.parametrize(
    ("change", "outcome", "status", "at_rest"),
    [
        ("scenario.body.imbalance_kg_m=[0,0.003,0]", "not_at_rest", 1, False),
        ("scenario.faults=[{device: gyro, kind: unplug, at_s: 4}]", "safe_mode", 3, None),
        ("scenario.faults=[{device: z, kind: deaf, at_s: 4}]", "safe_mode", 3, False),
    ],
)
def test_a_table_that_is_not_seen_at_rest_must_be_caught(
    simsat_command, change, outcome, status, at_rest
):
    push = "--set=maneuver.steps=[{yaw_torque_nm: 0.3, hold_s: 3}]"
    flags = push, "--set=control.stop_cancels_outside_torque=false", f"--set={change}"
    exited, out, err = simsat_command("run", "hold", "--sim", "--json", *flags)
    result = json.loads(out)
    assert (exited, result["outcome"], result["at_rest"]) == (status, outcome, at_rest)
    assert (result["final_rate_deg_s"] is None) == (at_rest is None)
    assert "so catch the table" in err


@pytest.mark.parametrize(("axis", "roll_deg"), [("pitch", 0), ("yaw", 90)])
def test_the_monitor_brakes_in_time_where_the_maneuver_check_is_passed_by(
    axis, roll_deg, monkeypatch
):
    monkeypatch.setattr("simsat.flight.guidance.path_limits.PathLimits.trouble", lambda *_: "")
    swing = steps(*({f"{axis}_torque_nm": u, "hold_s": t} for u, t in ((-0.19, 5), (0.19, 17))))
    flown = fly_with_oracle(
        swing, f"scenario.body.attitude_deg.x={roll_deg}", profile="simsat-2003"
    )
    assert (flown.cause.split(":")[0], flown.at_rest) == ("pitch", True)
    assert 15 < abs(flown.truth.euler_deg[:, 1]).max() < 22


def test_stored_momentum_that_a_turn_throws_into_pitch_is_foreseen():
    turn = steps({"yaw_torque_nm": 0.19, "hold_s": 18})
    flown = fly_with_oracle(turn, "scenario.wheels.speed_rad_s=[185,0,0]", profile="simsat-2003")
    assert abs(flown.truth.euler_deg[:, 1]).max() < 23


@pytest.mark.parametrize("kind", ["deaf", "backlog", "silence", "misaddressed"])
@pytest.mark.parametrize("for_s", [0.06, 0.2, 0.4])
def test_commands_that_are_lost_or_land_together_step_no_wheel(kind, for_s):
    fault = f"scenario.faults=[{{device: z, kind: {kind}, at_s: 3.02, for_s: {for_s}}}]"
    flown = fly_with_oracle(steps({"yaw_torque_nm": 1.0, "hold_s": 1.5}), fault)
    assert abs(flown.truth.wheel_rad_s[:, 2]).max() > 20


@pytest.mark.parametrize("at_s", [0.3, 0.4, 0.45, 0.5, 0.55])
def test_a_motor_that_missed_part_of_its_set_up_is_set_up_again(at_s):
    deaf = f"scenario.faults=[{{device: z, kind: deaf, at_s: {at_s}, for_s: 0.06}}]"
    flown = fly_with_oracle(
        steps({"yaw_torque_nm": 0.5, "hold_s": 1}), deaf, "scenario.wheels.motor_class=5"
    )
    assert (flown.outcome, flown.truth.wheel_rad_s[:, 2].min() < -20) == ("completed", True)


@pytest.mark.parametrize("speeds", ["[50,60,70]", "[-50,-60,-70]"])
def test_a_link_slower_than_a_tick_is_refused_by_name(speeds):
    flown = fly_with_oracle(
        steps({"hold_s": 1}), f"scenario.wheels={{latency_s: 0.06, speed_rad_s: {speeds}}}"
    )
    assert (flown.outcome, "more than a tick" in flown.cause, "hot" in flown.cause) == (
        "refused",
        True,
        False,
    )


def test_turning_with_stored_momentum_through_a_freeze_is_no_runaway():
    rocking = [
        {"roll_deg": r, "pitch_deg": r / 20, "yaw_deg": abs(r) / 8, "slew_s": 5}
        for r in (25, 0, -25)
    ]
    freezes = [{"device": "gyro", "kind": "freeze", "at_s": t, "for_s": 2} for t in (6, 11, 15.9)]
    flown = fly_with_oracle(
        steps(*rocking, kp_nm_rad=(10, 60, 60), kd_nms_rad=(15, 110, 110)),
        "scenario.wheels.speed_rad_s=[0,80,120]",
        "scenario.gyro.freezes=null",
        f"scenario.faults={json.dumps(freezes)}",
    )
    assert flown.outcome == "completed"


def test_a_push_that_a_frozen_gyro_missed_is_not_taken_for_a_bias():
    push = "{device: body, kind: push, at_s: 5, for_s: 2, torque_nm: [0.2, 0, 0]}"
    faults = f"{{device: gyro, kind: freeze, at_s: 5, for_s: 2.5}}, {push}"
    flown = fly_with_oracle(steps({"hold_s": 15}), f"scenario.faults=[{faults}]")
    assert abs(flown.recording.vectors("gyro_bias_{}_deg_h")).max() < 20
    assert flown.recording.euler_deg[-1, 0] == pytest.approx(flown.truth.euler_deg[-1, 0], abs=0.3)


@pytest.mark.parametrize(
    ("change", "warned"),
    [
        ("gyro.packet_rate_hz=380", True),
        ("gyro.packet_rate_hz=410", True),
        ("adapters.batch_s=0.048", False),
    ],
)
def test_the_packet_rate_is_checked_against_the_hosts_clock(change, warned):
    assert (
        "gyro_packet_rate" in names(fly_with_oracle(steps({"hold_s": 5}), f"scenario.{change}"))
    ) == warned


def test_a_soft_servos_oscillation_is_named_and_ended():
    servo = "scenario.wheels.servo={frequency_rad_s: 6, damping_ratio: 0.2}"
    flown = fly_with_oracle(steps({"hold_s": 60}), servo)
    assert ("roll oscillates" in flown.cause, flown.at_rest) == (True, True)
    assert np.degrees(abs(flown.truth.rate_rad_s)).max() < 2


def test_the_attitude_filter_allows_for_accelerometers_off_the_centre():
    def error_deg(*overrides):
        spin = steps({"yaw_torque_nm": 1.0, "hold_s": 3.6}, {"yaw_torque_nm": 0, "hold_s": 20})
        flown = simsat.simulate(spin, scenario="ideal", overrides=[f"scenario.{far}", *overrides])
        return abs(flown.recording.euler_deg - flown.truth.euler_deg)[60:, :2].max()

    far = "gyro.position_m=[2,0,-0.5]"
    assert error_deg(far) < error_deg() / 3


def test_a_spin_up_holds_the_table_and_then_lets_it_fly():
    flown = fly_with_oracle(steps({"yaw_deg": 1, "hold_s": 10}, spin_up_rad_s=(8, -6, 5)))
    mode, wheels = flown.recording.columns["mode"], flown.truth.wheel_rad_s
    assert (flown.outcome, "no_effect" in names(flown)) == ("completed", False)
    assert abs(np.diff(wheels[mode == Mode.SPINUP], axis=0)).max() < 0.11
    assert wheels[np.argmax(mode == Mode.HOLD)] == pytest.approx([8, -6, 5], abs=0.01)
    assert flown.truth.euler_deg[-1, 2] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("kind", ["unplug", "silence", "freeze"])
def test_a_gyro_that_is_out_from_the_start_raises_the_alarm_until_it_comes(kind):
    alarms = {}
    fault = {"device": "gyro", "kind": kind, "at_s": 0, "for_s": 6}
    simsat.simulate(
        steps({"hold_s": 1}),
        overrides={"scenario.faults": [fault]},
        watch=lambda tick, _: alarms.setdefault(tick.inputs.time_ns // 10**9, tick.frame.alarm),
    )
    assert [bool(alarms[second]) for second in (1, 4, 5, 7)] == [False, True, True, False]
