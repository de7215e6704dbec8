"""`pyramid` and `one-axis`, flown whole."""

import numpy as np
import pytest

import simsat
from simsat.errors import InputError
from simsat.runtime.replay import replay
from simsat.telemetry.export import repair

LEVEL = {"roll_deg": 0, "pitch_deg": 0, "yaw_deg": 0}


def fly(table, steps, *faults, speeds=None, more=None, **options):
    overrides = {"maneuver.steps": steps, "scenario.faults": list(faults), **(more or {})}
    overrides |= {"scenario.wheels.speed_rad_s": speeds} if speeds else {}
    return simsat.simulate("hold", table, table, overrides=overrides, **options)


def names(flown):
    return [event.name for event in flown.recording.events]


@pytest.mark.parametrize(
    ("table", "target", "wheels"), [("pyramid", (2, -1, 2), 4), ("one-axis", (0, 0, 2), 1)]
)
def test_it_points_and_its_recording_replays(table, target, wheels, tmp_path):
    steps = [dict(zip(LEVEL, target, strict=True)) | {"hold_s": 15}]
    flown = fly(table, steps, output=tmp_path / "a.mcap")
    assert (flown.outcome, flown.at_rest) == ("completed", True)
    assert flown.truth.euler_deg[-1] == pytest.approx(target, abs=0.3)
    columns = flown.recording.columns
    assert {f"wheel_{wheels}_rad_s", f"command_{wheels}_rad_s", "field_x_ut"} <= columns.keys()
    assert flown.recording.header.format_version == 2
    assert replay(repair(tmp_path / "a.mcap", tmp_path / "b.mcap").output).identical


@pytest.mark.parametrize(("wheel", "kind"), [(1, "jam"), (2, "trip"), (3, "unplug"), (4, "hot")])
def test_the_pyramid_holds_through_the_loss_of_a_wheel(wheel, kind):
    failure = {"device": wheel, "kind": kind, "at_s": 5}
    flown = fly("pyramid", [LEVEL | {"hold_s": 16}], failure, speeds=[90, 80, 70, 60])
    assert {"wheel_spared", "completed"} <= set(names(flown))
    assert abs(flown.truth.euler_deg).max() < 1
    assert f"Wheel {wheel} failed" in flown.result.notices[-1]
    # Even a jammed wheel may come free, and leap to its last command.
    assert flown.result.exit_status == 1 and "catch the table" in flown.result.notices[0]


def test_a_jam_is_taken_up_before_its_monitor_trips():
    jam = {"device": 1, "kind": "jam", "at_s": 5}
    flown = fly("pyramid", [LEVEL | {"hold_s": 10}], jam, speeds=[-30, -30, 45, 20])
    assert "wheel_spared" in names(flown) and abs(flown.truth.euler_deg).max() < 0.5


def test_a_second_loss_is_safe_mode():
    failures = ({"device": n, "kind": "trip", "at_s": 4 + n} for n in (1, 2))
    flown = fly("pyramid", [LEVEL | {"hold_s": 9}], *failures)
    assert flown.outcome == "safe_mode" and "wheel_2_tripped" in flown.cause


def test_six_wheels_fly_from_a_scenario_file_and_survive_two_losses(tmp_path):
    turn = np.arange(6) * np.pi / 3
    axes = (np.column_stack([np.cos(turn), np.sin(turn), np.ones(6)]) / 2**0.5).round(6).tolist()
    (tmp_path / "six.yaml").write_text(f"extends: pyramid\nwheels: {{axes: {axes}}}\n")
    failures = [{"device": 5, "kind": "jam", "at_s": 4}, {"device": 1, "kind": "jam", "at_s": 6}]
    overrides = {
        "maneuver.steps": [LEVEL | {"hold_s": 12}],
        "scenario.faults": failures,
        "scenario.wheels.speed_rad_s": [30] * 6,
    }
    flown = simsat.simulate("hold", *2 * [tmp_path / "six.yaml"], overrides=overrides)
    assert "completed" in names(flown) and names(flown).count("wheel_spared") == 2
    assert abs(flown.truth.euler_deg).max() < 1


def test_spare_speed_is_shed_without_moving_the_table():
    flown = fly("pyramid", [LEVEL | {"hold_s": 20}], speeds=[200, -200, 200, -200])
    assert abs(flown.truth.wheel_rad_s[-1]).max() < 30 and abs(flown.truth.euler_deg).max() < 0.3


def test_unlike_wheels_each_keep_their_own_limits():
    own = [{"inertia_kg_m2": 0.02}, {}, {}, {}]
    more = {"scenario.wheels.each": own, "wheels.each": [*own[:3], {"acceleration_rad_s2": 20}]}
    flown = fly("pyramid", [{"yaw_deg": 4, "hold_s": 12}], more=more)
    assert flown.outcome == "completed" and abs(flown.truth.euler_deg[:, :2]).max() < 0.2
    assert abs(np.diff(flown.recording.columns["command_4_rad_s"])).max() <= 20 * 0.05 + 1e-9
    total_nms = flown.recording.wheel_rad_s[:, 2] * 0.012 + 52.1 * flown.recording.rate_rad_s[:, 2]
    assert np.nanstd(total_nms) < 0.06


def test_a_magnet_is_announced_and_does_not_turn_the_table():
    magnet = {"device": "gyro", "kind": "magnet", "at_s": 20, "for_s": 8}
    flown = fly("one-axis", [{"yaw_deg": 0, "hold_s": 30}], magnet)
    assert names(flown).count("heading_unaided") == 1
    assert abs(flown.truth.euler_deg[:, 2]).max() < 0.4


def test_a_gyro_whose_bias_is_unknown_cannot_confirm_rest():
    drifting = {"gyro.bias_sigma_deg_h": 1000, "scenario.gyro.bias_deg_h": [0, 0, 900]}
    flown = fly("one-axis", [{"hold_s": 6}], more=drifting | {"attitude.heading_aid": "none"})
    assert np.degrees(abs(flown.truth.rate_rad_s[-1, 2])) > 0.2
    assert (flown.outcome, flown.at_rest) == ("not_at_rest", None) and "bias" in flown.cause


@pytest.mark.parametrize("step", [{"pitch_deg": 1}, {"roll_torque_nm": 0.1}])
def test_a_turntable_refuses_the_other_axes(step):
    with pytest.raises(InputError, match="turns in yaw alone"):
        fly("one-axis", [step | {"hold_s": 1}])


def test_a_scenario_of_another_table_is_refused():
    with pytest.raises(InputError, match="number 4 in scenario pyramid, and 3 in profile"):
        simsat.simulate("hold", scenario="pyramid")
    with pytest.raises(InputError, match="wheels are 1, 2, 3, 4"):
        fly("pyramid", [{"hold_s": 1}], {"device": "x", "kind": "jam"})
