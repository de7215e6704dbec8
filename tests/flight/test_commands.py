import re
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.scenario import Fault
from simsat.flight.modes import Mode
from tests.flight.stepped_core import SteppedCore

STEP = {"name": "step", "kp_nm_rad": [5, 5, 50], "steps": [{"yaw_deg": 1, "hold_s": 15}]}


@pytest.fixture
def armed():
    stepped = SteppedCore()
    assert stepped.ask("arm") is None
    return stepped


def test_nothing_moves_in_standby():
    stepped = SteppedCore()
    assert stepped.ask("point", yaw_deg=1) == "cannot point in standby mode"
    assert stepped.ask("start", maneuver=STEP) == "cannot start in standby mode"
    assert stepped.ask("safe") is None
    assert stepped.frame.mode == Mode.STANDBY
    assert not any(motor.servo.on for motor in stepped.rig.motors)


def test_a_maneuver_counts_from_the_present_target_and_gives_its_gains_back(armed):
    armed.ask("point", yaw_deg=3)
    armed.wait(15)
    armed.ask("start", maneuver=STEP)
    assert armed.core.gains[0] == (5, 5, 50)
    armed.wait(20)
    assert armed.frame.euler_deg.z == pytest.approx(4, abs=0.02)
    assert armed.core.gains[0] == (0, 0, 30)
    assert [e.message for e in armed.events if e.name == "mode"] == [
        "standby to hold: armed",
        "hold to maneuver: step",
        "maneuver to hold: the maneuver is complete",
    ]


@pytest.mark.parametrize(
    ("command", "fields", "reason"),
    [
        ("fly", {}, "not a command"),
        ("point", {"yaw": 1}, "unknown field `yaw`"),
        ("point", {"pitch_deg": 3}, "pitch is only damped"),
        ("gains", {"kp_nm_rad": [0, 0, -1], "kd_nms_rad": [1, 1, 1]}, ">= 0"),
        ("start", {"maneuver": {"steps": [{"yaw_deg": 1}]}}, "needs hold_s"),
        ("abort", {}, "cannot abort in hold mode"),
        ("spindown", {}, "hold the table"),
    ],
)
def test_a_refusal_gives_its_reason(armed, command, fields, reason):
    assert reason in armed.ask(command, **fields)
    assert armed.frame.mode == Mode.HOLD


def test_after_a_replug_control_resumes_only_when_asked(armed):
    armed.rig.schedule(Fault(device="z", kind="unplug", for_s=2))
    armed.wait(1)
    assert "lost its port" in armed.ask("arm")
    armed.wait(6)
    assert (armed.frame.mode, armed.frame.ready, armed.frame.wheels.z.driven) == (
        Mode.SAFE,
        True,
        False,
    )
    assert armed.ask("arm") is None
    assert armed.frame.wheels.z.driven


def test_a_maneuver_is_checked_against_the_gains_in_force(armed):
    armed.ask("gains", kp_nm_rad=[5, 0, 0], kd_nms_rad=[15, 25, 110])
    assert "yaw is only damped" in armed.ask("start", maneuver={"steps": STEP["steps"]})
    assert armed.ask("start", maneuver={"steps": [{"roll_deg": 1, "hold_s": 5}]}) is None


def test_after_a_long_gyro_loss_the_vertical_is_found_again_before_arming():
    room = "room={latitude_deg: 39.8, steady_torque_nm: [0.004, 0.003, 0.0067]}"
    stepped = SteppedCore("wheels.speed_rad_s=[100,-100,60]", room)
    stepped.ask("arm")
    stepped.ask("point", yaw_deg=3)
    stepped.wait(20)
    stepped.rig.schedule(Fault(device="gyro", kind="unplug", for_s=120))
    stepped.rig.schedule(Fault(device="body", kind="hold", at_s=27))
    stepped.wait(119)
    assert stepped.frame.faults == ("gyro_frozen", "gyro_lost", "gyro_unplugged")
    assert abs(stepped.frame.rate_rad_s) == 0  # A guess that ran on would end in NaN.
    stepped.wait(2)
    assert "finding the vertical" in stepped.ask("arm")
    stepped.wait(2)
    assert abs(np.degrees(stepped.rig.body.euler_rad) - tuple(stepped.frame.euler_deg)).max() < 0.1
    assert stepped.ask("arm") is None


def test_after_a_long_stall_the_vertical_is_found_again_before_arming(armed):
    armed.rig.advance(armed.rig.time_ns + 10 * 10**9)
    armed.wait(0.5)
    assert "finding the vertical" in armed.ask("arm")
    armed.wait(2)
    assert armed.ask("arm") is None


def test_a_wheel_fault_that_only_ends_the_maneuver_leaves_the_attitude_held():
    stepped = SteppedCore(profile_changes=["monitors.wheel_hot_c.response=end"])
    stepped.ask("arm")
    stepped.ask("start", maneuver=STEP)
    stepped.wait(1)
    stepped.rig.schedule(Fault(device="z", kind="hot"))
    stepped.wait(10)
    assert stepped.frame.mode == Mode.HOLD
    assert abs(stepped.frame.rate_rad_s) < 1e-3


def test_a_trip_is_cleared_by_asking_to_arm(armed):
    armed.rig.schedule(Fault(device="x", kind="trip"))
    armed.wait(3)
    assert "being cleared" in armed.ask("arm")
    armed.wait(3)
    assert armed.ask("arm") is None


def test_spindown_is_gentle():
    stepped = SteppedCore("body.held=true", "wheels.speed_rad_s=[30,-20,10]")
    stepped.ask("spindown", table_held=True)
    stepped.wait(5)
    assert [m.servo.speed_rad_s for m in stepped.rig.motors] == pytest.approx([20, -10, 0], abs=0.2)
    stepped.wait(11)
    assert [m.servo.speed_rad_s for m in stepped.rig.motors] == [0, 0, 0]
    assert stepped.frame.mode == Mode.STANDBY


def test_spindown_waits_for_the_speed_of_a_wheel_that_has_just_changed(armed):
    armed.ask("point", yaw_deg=5)
    armed.wait(0.8)
    armed.rig.schedule(Fault(device="z", kind="silence", for_s=0.6))
    armed.rig.schedule(Fault(device="body", kind="hold"))
    armed.wait(0.9)
    assert armed.ask("spindown", table_held=True) is None
    speeds = []
    while armed.frame.mode == Mode.SPINDOWN:
        speeds.append(armed.rig.motors[2].servo.speed_rad_s)
        armed.tick()
    assert (abs(speeds[0]) > 20, speeds[-1]) == (True, 0)
    assert abs(np.diff(speeds)).max() < 0.15


def test_spindown_believes_a_wheel_to_be_at_rest_only_when_it_is_seen_to_be():
    stepped = SteppedCore("body.held=true", "wheels.speed_rad_s=[0,0,3]")
    stepped.rig.motors[2].servo.go = lambda *_: None
    stepped.ask("spindown", table_held=True)
    stepped.wait(10)
    assert "spun_down" not in [event.name for event in stepped.events]
    assert "wheel z could not be stopped" in stepped.events[-1].message


def test_spindown_stops_if_the_table_is_not_restrained():
    stepped = SteppedCore("wheels.speed_rad_s=[200,0,0]")
    stepped.ask("spindown", table_held=True)
    stepped.wait(10)
    assert stepped.frame.mode == Mode.SAFE
    assert stepped.rig.motors[0].servo.speed_rad_s > 190


@pytest.mark.parametrize(("restrained", "bias_deg_h"), [(True, 8), (False, 0)])
def test_calibration_finds_the_vertical_bias_only_on_a_restrained_table(restrained, bias_deg_h):
    room = "room={latitude_deg: 39.8, steady_torque_nm: [0, 0, 0.0067]}"
    stepped = SteppedCore(f"body.held={restrained}", "gyro.bias_deg_h.z=8", room)
    assert stepped.ask("calibrate", table_held=True) is None
    stepped.wait(61)
    assert stepped.frame.mode == Mode.STANDBY
    assert stepped.frame.gyro_bias_deg_h.z == pytest.approx(bias_deg_h, abs=0.1)
    assert ("calibrated" if restrained else "not_calibrated") in [
        event.name for event in stepped.events
    ]


@settings(max_examples=30)
@given(
    torques=st.lists(st.tuples(st.floats(), st.floats(), st.floats()), min_size=1, max_size=5),
    junk=st.lists(st.tuples(*[st.just(b"") | st.binary(max_size=60)] * 4), min_size=1, max_size=9),
    texts=st.lists(st.text(max_size=20), max_size=3),
)
def test_commands_stay_inside_the_limits_for_any_input(torques, junk, texts):
    class Wild:
        def __init__(self, profile):
            self.torques = cycle(torques)

        def torque(self, now):
            return next(self.torques)

    stepped = SteppedCore("body.held=true", "wheels.speed_rad_s=[185,-185,0]", make_law=Wild)
    sent = [stepped.tick('{"command":"arm"}').outputs.sent]
    sent += [stepped.tick(*texts, junk=piece).outputs.sent for piece in (junk * 40)[:40]]
    for wheel in zip(*sent, strict=True):
        speeds = np.array(re.findall(rb" V=(-?\d+)", b"".join(wheel)), int) / 10253.476
        assert abs(speeds).max() <= 210.0001
        assert np.all(abs(np.diff(speeds)) <= 51.59 * 0.05 + 1e-3)
