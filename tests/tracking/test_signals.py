"""`now.log`, from a law or a filter to every place that shows it."""

import csv

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.spatial.transform import Rotation

import simsat
from simsat.flight.laws import PD
from simsat.flight.signals import Signals
from simsat.telemetry.export import export
from simsat.telemetry.plot import write_plot

STEP = {"steps": [{"yaw_deg": 2, "pitch_deg": 1, "hold_s": 2}]}
ODD = '=a,"$b_$";+1 <é>'


class Logging(PD):
    def torque(self, now):
        now.log(error=now.error, **{ODD: np.float32(2)})
        if now.time > 3:
            now.log(late=True, broken=float("nan"))
        return super().torque(now)


class Level:
    def __init__(self, profile):
        pass

    def attitude(self, now):
        now.log(spin=now.rate.z)
        return 1, 0, 0, 0


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path, cameras = tmp_path_factory.mktemp("signals") / "a.mcap", {"sensors.cameras": {}}
    return simsat.simulate(STEP, "cubesat", law=Logging, output=path, overrides=cameras).recording


def test_a_signal_is_a_column_that_is_missing_where_it_was_not_logged(recording):
    columns, stepping = recording.columns, recording.columns["step"] == 1
    assert columns["law_error_z"][stepping][0] == pytest.approx(np.radians(2), rel=0.02)
    assert np.isnan(columns["law_error_z"][columns["mode"] == 0]).all()
    assert (np.isfinite(columns["law_late"]) == (recording.time_s > 3))[stepping].all()
    assert "law_broken" not in columns
    thinned = simsat.load(recording.path, most_frames=30)
    rows = np.searchsorted(recording.time_s, thinned.time_s)
    np.testing.assert_array_equal(thinned.columns["law_error_z"], columns["law_error_z"][rows])


def test_names_stay_text_in_exports_and_plots(recording, tmp_path):
    export(recording, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        assert 'law_=a,"$b_$";\'+1 <é>' in next(csv.reader(file))
    export(recording, tmp_path / "a.mat")
    assert np.nanmax(loadmat(tmp_path / "a.mat")["law__a___b_____1____"[:20]]) == 2
    write_plot([recording], tmp_path / "a.svg")
    assert "$b_$" in (tmp_path / "a.svg").read_text("utf-8")


def test_a_ros_2_bag_reads_back_in_the_axes_of_ros(recording, tmp_path):
    highlevel = pytest.importorskip("rosbags.highlevel")
    export(recording, bag := tmp_path / "a.ros2")
    with highlevel.AnyReader([bag]) as reader:
        last = {c.topic: reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()}
    assert last["/imu/data"].linear_acceleration.z == pytest.approx(9.8, abs=0.1)
    assert last["/imu/data"].angular_velocity.y == -recording.rate_rad_s[-1, 1]
    assert last["/imu/mag"].magnetic_field.z == pytest.approx(
        -1e-6 * recording.columns["field_z_ut"][-1]
    )
    assert last["/joint_states"].name == ["wheel_1", "wheel_2", "wheel_3", "wheel_4"]
    assert last["/signals/law_late"].data == 1
    nose = Rotation.from_euler("ZYX", recording.euler_deg[-1, ::-1], degrees=True).apply([1, 0, 0])
    for topic in ("/pose", "/sensors/cameras/pose"):
        q = last[topic].pose.orientation
        in_ros = Rotation.from_quat([q.x, q.y, q.z, q.w]).apply([1, 0, 0])
        assert in_ros == pytest.approx(nose * [1, -1, -1], abs=3e-3)
    assert nose[1] > 0.01


def test_a_filter_and_the_adaptive_law_log_too():
    brief = {"steps": [{"hold_s": 0.5}]}
    flown = simsat.simulate(brief, "cubesat", law="adaptive", attitude_filter=Level)
    assert np.nanmean(flown.recording.columns["law_moments_kg_m2_z"]) == pytest.approx(
        0.35, rel=0.05
    )
    assert np.isfinite(flown.recording.columns["filter_spin"]).any()


@pytest.mark.parametrize(
    ("signals", "words"),
    [
        ({f"s{n}": n for n in range(65)}, "at most 64 columns, and 'law_s64'"),
        ({"long": range(10**9)}, "more than 16 numbers"),
        ({"text": "1.5"}, "must be a number, a vector or a matrix"),
        ({"nothing": None}, "must be a number"),
        ({"a\nb": 1}, "printable characters"),
        ({"n" * 41: 1}, "1 to 40"),
    ],
)
def test_the_limits_are_named(signals, words):
    with pytest.raises((TypeError, ValueError), match=words):
        Signals().logger("law")(**signals)
