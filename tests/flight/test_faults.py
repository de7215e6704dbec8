import json

import numpy as np
import pytest

from simsat.campaigns.faults import failing_law
from simsat.flight.modes import Mode
from simsat.settings.maneuver import Maneuver
from simsat.sim.simulation import simulate
from tests.flight.with_oracle import fly_with_oracle

STEP = Maneuver(steps=[{"hold_s": 3}, {"yaw_deg": 2, "hold_s": 12}])
AT_S = 6.02  # The body is turning and the yaw wheel is accelerating.
SPINNING = "scenario.wheels.speed_rad_s=[40,-30,60]"


def fly(*overrides, maneuver=STEP, output=None, **fault):
    schedule = [f"scenario.faults={json.dumps([{'at_s': AT_S, **fault}])}"] if fault else []
    return fly_with_oracle(maneuver, *schedule, *overrides, output=output)


def time_of(flown, name):
    return next(e.time_ns / 1e9 for e in flown.recording.events if e.name == name)


def commands_in_safe_mode(flown):
    return flown.recording.vectors("command_{}_rad_s")[flown.recording.columns["mode"] == Mode.SAFE]


@pytest.mark.parametrize("kind", ["freeze", "silence"])
def test_a_freeze_is_noticed_within_three_ticks_and_flown_through(kind):
    flown, clean = fly(device="gyro", kind=kind, for_s=2), fly()
    assert flown.outcome == "completed"
    assert time_of(flown, "gyro_frozen") <= AT_S - 0.05 + 3 * 0.05  # Flight time starts a tick in.
    frozen = abs(flown.recording.time_s[:300] - AT_S - 1) < 0.9
    assert np.isnan(flown.recording.rate_rad_s[:300][frozen]).all()
    extra_nm = (flown.recording.torque_nm[:300] - clean.recording.torque_nm[:300])[frozen]
    assert abs(extra_nm).max() < 0.1


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("freeze", "gyro_lost"),
        ("silence", "gyro_lost"),
        ("noise", "gyro_lost"),
        ("failed", "gyro_failed"),
        ("unplug", "gyro_unplugged"),
    ],
)
def test_without_a_gyro_the_wheels_keep_their_speed(kind, name):
    flown = fly(SPINNING, device="gyro", kind=kind)
    assert (flown.outcome, flown.cause.split(":")[0]) == ("safe_mode", name)
    assert np.ptp(commands_in_safe_mode(flown), axis=0).tolist() == [0, 0, 0]


@pytest.mark.parametrize("motor_class", [4, 5])
@pytest.mark.parametrize(
    ("wheel", "kind", "name"),
    [
        ("x", "silence", "silent"),
        ("y", "deaf", "silent"),
        ("x", "unplug", "unplugged"),
        ("y", "reset", "reset"),
        ("x", "trip", "tripped"),
        ("y", "hot", "hot"),
        ("x", "jam", "not_following"),
    ],
)
def test_a_wheel_fault_is_named_and_the_others_damp(wheel, kind, name, motor_class):
    changes = (
        "scenario.wheels.speed_rad_s=[20,-10,60]",
        f"scenario.wheels.motor_class={motor_class}",
    )
    flown = fly(*changes, device=wheel, kind=kind)
    assert flown.outcome == "safe_mode"
    assert time_of(flown, f"wheel_{wheel}_{name}") > AT_S - 0.05
    assert np.ptp(commands_in_safe_mode(flown)[:, "xyz".index(wheel)]) == 0
    assert abs(flown.truth.rate_rad_s[-1, 2]) < 1e-3


@pytest.mark.parametrize(
    ("device", "kind"),
    [("gyro", "slip"), ("z", "late_reply"), ("z", "lost_reply"), ("z", "double_reply")],
)
def test_a_hiccup_is_no_fault(device, kind):
    assert fly(SPINNING, device=device, kind=kind).outcome == "completed"


def test_heavy_timing_jitter_is_not_taken_for_a_lagging_wheel():
    wheels = "scenario.wheels={speed_rad_s: [80, 150, 0], latency_s: 0.015, jitter_s: 0.012}"
    assert simulate(STEP, seed=1, overrides=[wheels]).outcome == "completed"


def test_saturation_warns_with_the_time_left_and_ends_with_power_to_brake():
    changes = "scenario.wheels.speed_rad_s.z=130", "scenario.room.steady_torque_nm.z=0.02"
    flown = fly(*changes, maneuver=Maneuver(steps=[{"hold_s": 200}]))
    warning = next(e for e in flown.recording.events if e.name == "wheel_z_filling")
    left_s = float(warning.message.split()[-2])
    assert left_s == pytest.approx(0.25 * 210 * 0.019762 / 0.02, rel=0.2)
    assert (flown.outcome, flown.cause.split(":")[0]) == ("ended_early", "wheel_z_saturated")
    assert abs(flown.truth.rate_rad_s[-1, 2]) < 1e-3


def test_a_wheel_at_its_limit_still_brakes():
    turn = Maneuver(steps=[{"yaw_deg": -5, "hold_s": 25}])
    flown = fly("scenario.wheels.speed_rad_s.z=170", maneuver=turn)
    assert flown.recording.columns["command_z_rad_s"].max() == 210
    assert flown.recording.euler_deg[:, 2].min() == pytest.approx(-5, abs=0.1)


@pytest.mark.parametrize("axis", "xyz")
def test_a_wrong_sign_ends_in_coasting(axis):
    nudge = "scenario.body.rate_rad_s=[0.002,0.002,0]"
    flown = fly(f"scenario.wheels.axes.{axis}.{axis}=-1", nudge)
    assert time_of(flown, "runaway") == time_of(flown, "coasting")
    assert np.ptp(commands_in_safe_mode(flown)[-20:], axis=0).tolist() == [0, 0, 0]


def test_pitch_is_stopped_short_of_the_pedestal():
    flown = fly(
        "scenario.body.attitude_deg.y=15",
        "scenario.body.rate_rad_s.y=0.012",
        "control.kd_nms_rad.y=0",
    )
    assert flown.cause.startswith("pitch")
    assert abs(flown.truth.euler_deg[:, 1]).max() < 23
    assert abs(flown.truth.rate_rad_s[-1, 1]) < 1e-3


def test_too_high_a_body_rate():
    flown = fly(device="body", kind="push", for_s=0.3, torque_nm=[7, 0, 0])
    assert flown.cause.startswith("body_rate")


@pytest.mark.parametrize("raises", [0, 1])
def test_a_failing_law_gives_way_to_damping(raises):
    law = f"control.law={failing_law.__file__}:FailingLaw"
    flown = fly(law, f"control.parameters={{after_s: 4, raises: {raises}}}")
    assert flown.cause.startswith("law_failed")
    assert abs(flown.truth.rate_rad_s[-1, 2]) < 1e-3


@pytest.mark.parametrize(("for_s", "outcome"), [(0.4, "completed"), (3, "safe_mode")])
def test_a_stall_is_counted_and_followed_by_no_burst(for_s, outcome):
    flown = fly(device="host", kind="stall", for_s=for_s)
    assert flown.outcome == outcome
    assert flown.result.flight.missed_ticks == round(for_s * 20)
    assert np.diff(flown.recording.time_s).min() >= 0.025


@pytest.mark.parametrize("kind", ["disk_full", "disk_slow"])
@pytest.mark.parametrize("for_s", [4.5, None], ids=["for a while", "for good"])
def test_a_bad_disk_ends_the_maneuver_and_loses_nothing(kind, for_s, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    flown = fly(output=tmp_path / "a.mcap", device="host", kind=kind, for_s=for_s)
    assert (flown.outcome, flown.cause.split(":")[0]) == ("ended_early", "recorder_behind")
    assert (flown.recording.totals.frames, flown.recording.notes) == (
        flown.result.flight.frames,
        [],
    )


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ("scenario.faults=[{device: gyro, kind: freeze, at_s: 0.5}]", "repeats one packet"),
        ("scenario.faults=[{device: gyro, kind: silence}]", "sends nothing"),
        ("scenario.gyro.baud=57600", "make no packets"),
        ("scenario.faults=[{device: y, kind: silence}]", "wheel y does not answer"),
        ("scenario.faults=[{device: x, kind: hot}]", "wheel x is too hot"),
        ("scenario.body.attitude_deg.y=24", "pedestal"),
        ("scenario.wheels.speed_rad_s.z=205", "spin down"),
    ],
)
def test_the_same_monitors_refuse_to_arm(changes, reason):
    flown = fly(changes, "scenario.gyro.freezes=null")
    assert flown.outcome == "refused"
    assert reason in flown.cause
    assert not flown.recording.vectors("command_{}_rad_s").any()


def test_a_coasting_wheel_is_not_engaged():
    flown = fly(SPINNING, device="z", kind="trip", at_s=0)
    assert "wheel z coasts" in flown.cause


def test_the_profile_sets_each_response():
    flown = fly("monitors.wheel_hot_c.response=warn", device="x", kind="hot")
    assert flown.outcome == "completed"
    assert time_of(flown, "wheel_x_hot")
