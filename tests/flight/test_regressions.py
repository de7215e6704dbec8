"""Violations that the fault study once found, each cut down to the faults and commands that matter.

Every test first shows that its fault struck, and then that the ending was safe. The study's oracle
checks each run too, so a stepped wheel or an untrue end-of-run report fails it.
"""

import numpy as np
import pytest

from tests.flight.with_oracle import operate_with_oracle

AT_REST_DEG_S = 0.1
PEDESTAL_DEG = 25
SPINDOWN = {"command": "spindown", "table_held": True}
NO_PITCH_GAINS = {"command": "gains", "kp_nm_rad": [0, 0, 30], "kd_nms_rad": [15, 0, 110]}
NO_STEADY_TORQUE = {
    "scenario.room.steady_torque_nm": [0, 0, 0],
    "scenario.body.imbalance_kg_m": [0, 0, 0],
}


def fault(device, kind, at_s, for_s=None, **more):
    return {"device": device, "kind": kind, "at_s": at_s, "for_s": for_s, **more}


def events(flown, name):
    return [event for event in flown.recording.events if event.name == name]


def last_alarm(flown):
    return events(flown, "alarm")[-1].message


def frame_at(flown, time_s):
    return int(np.searchsorted(flown.truth.time_s, time_s))


def true_rate_deg_s(flown, frame=-1):
    return np.degrees(np.linalg.norm(flown.truth.rate_rad_s[frame]))


def around_the_stall(flown, for_s):
    """The last frame before it, and the first after."""
    gaps_s = np.diff(flown.truth.time_s)
    assert gaps_s.max() == pytest.approx(for_s, abs=0.15)
    return gaps_s.argmax(), gaps_s.argmax() + 1


def mode_at(flown, frame):
    changes = [e for e in events(flown, "mode") if e.time_ns / 1e9 <= flown.truth.time_s[frame]]
    return changes[-1].message.partition(":")[0].split()[-1] if changes else "standby"


def test_a_push_on_an_unarmed_table_during_a_stall_is_reported():
    faults = [
        fault("host", "stall", 3, 3.7),
        fault("body", "push", 3.5, 0.9, torque_nm=[-0.3, 0, 0]),
    ]
    flown = operate_with_oracle({5: "stop"}, {"scenario.faults": faults})

    before, after = around_the_stall(flown, 3.7)
    assert true_rate_deg_s(flown, before) < AT_REST_DEG_S < 2 < true_rate_deg_s(flown, after)
    assert (flown.outcome, flown.at_rest) == ("not_at_rest", False)


@pytest.mark.parametrize("for_s", [6, 16], ids=["its mean reads as rest", "it outlasts the stop"])
def test_a_stop_goes_on_after_a_stall_that_ends_with_the_table_moving(for_s):
    push = fault("body", "push", 3.8 + for_s, 0.4, torque_nm=[0.1, 0, 0])
    flown = operate_with_oracle(
        {3: "arm", 4: "stop"},
        {"scenario.faults": [fault("host", "stall", 4.3, for_s), push], **NO_STEADY_TORQUE},
    )

    before, after = around_the_stall(flown, for_s)
    assert mode_at(flown, before) == "stopping"
    assert true_rate_deg_s(flown, before) < AT_REST_DEG_S < 0.4 < true_rate_deg_s(flown, after)
    assert flown.at_rest and true_rate_deg_s(flown) < AT_REST_DEG_S


def test_a_stall_that_cuts_braking_short_is_announced_on_the_first_tick_after_it():
    flown = operate_with_oracle(
        {2.5: NO_PITCH_GAINS, 2.6: "arm", 15: "stop"},
        {
            "scenario.body.attitude_deg": [0, 2, 0],
            "scenario.body.rate_rad_s": [0, 0.04, 0],
            "scenario.faults": [fault("host", "stall", 6.4, 8)],
        },
    )

    before, after = around_the_stall(flown, 8)
    assert events(flown, "pitch") and mode_at(flown, before) == "safe"
    pitching = flown.truth.rate_rad_s[:, 1]
    assert pitching[before] > 0.02 and pitching[after] < 0, "it did not rebound from the pedestal"
    alarm = events(flown, "alarm")[0]
    assert alarm.time_ns / 1e9 == flown.truth.time_s[after]
    assert "while the loop stalled" in alarm.message


def test_a_run_that_is_abandoned_as_a_jam_begins_to_show_does_not_claim_rest():
    flown = operate_with_oracle(
        {3: "arm", 4.2: "ctrl-c", 4.3: "ctrl-c"},
        {"scenario.wheels.speed_rad_s": [0, 1.5, 0], "scenario.faults": [fault("y", "jam", 3.6)]},
    )

    assert (
        flown.truth.wheel_rad_s[-1, 1] == 0 and flown.recording.columns["command_y_rad_s"][-1] > 1
    )
    assert events(flown, "abandoned") and true_rate_deg_s(flown) < AT_REST_DEG_S
    assert flown.at_rest is None and "wheel y has not reached its command" in last_alarm(flown)


def test_a_stop_waits_for_a_wheel_that_jams_near_rest():
    """The smoothed lag would show the jam only after the run had ended."""
    flown = operate_with_oracle(
        {3: "arm", 4: "stop"},
        {
            "scenario.wheels.speed_rad_s": [0, 1.3, 0],
            "scenario.faults": [fault("y", "jam", 4.3, 2)],
        },
    )

    true_rad_s = flown.truth.wheel_rad_s[:, 1]
    assert true_rad_s[frame_at(flown, 4.1)] > 1 and true_rad_s[frame_at(flown, 4.4)] == 0
    assert true_rad_s[-1] == pytest.approx(flown.recording.columns["command_y_rad_s"][-1], abs=0.2)
    assert flown.at_rest and true_rate_deg_s(flown) < AT_REST_DEG_S


def test_rest_is_not_claimed_for_a_table_that_hands_let_go_against_a_braking_wheel():
    """They let go 8 ms before the last frame. The rig's clock is a tick ahead of the frames'."""
    flown = operate_with_oracle(
        {3: SPINDOWN, 4: "ctrl-c", 4.5: "ctrl-c"},
        {
            "scenario.wheels.motor_class": 5,
            "scenario.wheels.speed_rad_s": [180, 0, 0],
            "scenario.faults": [fault("body", "hold", 0, 4.592), fault("x", "trip", 3.5)],
        },
        profile="simsat-2003",
    )

    assert events(flown, "wheel_x_tripped")
    assert true_rate_deg_s(flown, -2) < 0.01 < AT_REST_DEG_S < true_rate_deg_s(flown)
    assert flown.at_rest is not True and "wheel x spins while at fault" in last_alarm(flown)


def test_a_spindown_of_a_floating_table_that_is_cut_short_does_not_claim_rest():
    """The gyro has not yet seen the last steps of the wheel."""
    flown = operate_with_oracle(
        {3: SPINDOWN, 3.2: "stop"},
        {
            "scenario.wheels.speed_rad_s": [20, 0, 0],
            "scenario.faults": [fault("body", "hold", 0, 2.8)],
        },
        profile="simsat-2003",
    )

    assert mode_at(flown, frame_at(flown, 3.1)) == "spindown"
    assert (
        true_rate_deg_s(flown, frame_at(flown, 3)) < 0.02 < AT_REST_DEG_S < true_rate_deg_s(flown)
    )
    assert (flown.outcome, flown.at_rest) == ("not_at_rest", False)


@pytest.mark.parametrize("seed", [2, 4, 6])
def test_a_wheel_that_has_just_jammed_is_not_taken_over_at_a_wrong_speed(seed):
    """With these seeds, the jitter of the replies hides the kink that the jam leaves."""
    faults = [fault("body", "hold", 0), fault("z", "jam", 3.05, 0.4)]
    flown = operate_with_oracle(
        {3.6: SPINDOWN, 6.5: "stop"},
        {"scenario.wheels.speed_rad_s": [0, 0, 146], "scenario.faults": faults},
        profile="simsat-2003",
        seed=seed,
    )

    assert flown.truth.wheel_rad_s[frame_at(flown, 3.4), 2] < 143
    commands_rad_s = flown.recording.columns["command_z_rad_s"]
    assert commands_rad_s[commands_rad_s != 0][0] == pytest.approx(146, abs=0.5)


def test_a_wheel_that_was_accelerating_is_taken_back_at_its_last_command():
    """Most of the positions that tell its speed are from before it began to accelerate."""
    faults = [
        fault("body", "impact", 6.8, momentum_nms=[0, 0.5, 0]),
        fault("y", "unplug", 7.02, 0.06),
    ]
    flown = operate_with_oracle(
        {4: "arm", 4.5: "safe", 7.1: "stop"},
        {"scenario.wheels.speed_rad_s": [0, 100, 0], "scenario.faults": faults},
    )

    (lost,), (back,) = events(flown, "wheel_y_unplugged"), events(flown, "damping")
    lost, back = frame_at(flown, lost.time_ns / 1e9), frame_at(flown, back.time_ns / 1e9)
    commands_rad_s = flown.recording.columns["command_y_rad_s"]
    assert commands_rad_s[lost] - commands_rad_s[frame_at(flown, 6.5)] > 3
    assert commands_rad_s[back] == pytest.approx(commands_rad_s[lost], abs=1.3)
    assert flown.at_rest


def test_a_table_that_has_gained_mass_is_braked_short_of_the_pedestal():
    mass = {"mass_kg": 19, "position_m": [0.8, 0, 0]}
    flown = operate_with_oracle(
        {2.5: NO_PITCH_GAINS, 2.6: "arm", 12: "stop"},
        {
            "scenario.body.attitude_deg": [0, -19, 0],
            "scenario.body.rate_rad_s": [0, 0.08, 0],
            "scenario.faults": [fault("body", "add_mass", 1, mass=mass)],
        },
        profile="simsat-2003",
    )

    assert flown.truth.inertia_kg_m2[1, 1] > 1.3 * flown.recording.profile.inertia_kg_m2[1][1]
    assert flown.outcome == "safe_mode" and flown.cause.startswith("pitch")
    assert flown.at_rest and 15 < flown.truth.euler_deg[:, 1].max() < PEDESTAL_DEG - 2


def test_a_jump_in_heading_does_not_pass_for_a_bias_that_hides_a_turning_table():
    """The table is turned while the gyro is out, by more than the compass is at first believed."""
    turn = [
        fault("body", "push", 8, 0.8, torque_nm=[0, 0, 2]),
        fault("body", "push", 8.9, 0.8, torque_nm=[0, 0, -2]),
    ]
    flown = operate_with_oracle(
        {3: "arm", 20: "stop"},
        {"scenario.faults": [fault("gyro", "silence", 8, 2), *turn]},
        profile="one-axis",
    )

    error_deg = flown.truth.euler_deg[:, 2] - flown.recording.euler_deg[:, 2]
    error_deg -= error_deg[frame_at(flown, 7)]
    assert error_deg[frame_at(flown, 11)] > 1 and events(flown, "heading_unaided")
    assert abs(error_deg[-1]) < 0.7, "the compass was not believed again"
    assert flown.at_rest and true_rate_deg_s(flown) < AT_REST_DEG_S


@pytest.mark.parametrize("kind", ["unplug", "silence"])
def test_a_run_whose_only_wheel_never_answered_does_not_end_in_order(kind):
    flown = operate_with_oracle(
        {3: "arm", 6: "stop"},
        {
            "scenario.wheels.speed_rad_s": [150],
            "scenario.faults": [fault("1", kind, 0)],
            **NO_STEADY_TORQUE,
        },
        profile="one-axis",
    )

    assert np.isnan(flown.recording.columns["wheel_1_rad_s"]).all() and events(flown, "refused")
    assert flown.truth.wheel_rad_s[-1, 0] > 100 and true_rate_deg_s(flown) < AT_REST_DEG_S
    assert (flown.outcome, flown.at_rest) == ("not_at_rest", None)
    assert "wheel 1 has not answered" in last_alarm(flown)
