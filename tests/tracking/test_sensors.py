"""Cameras and other sensors in flight, in the doctor and in the calibration."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import simsat
from simsat.bringup.calibrate import sensors as sensors_stage
from simsat.bringup.doctor import examine
from simsat.errors import InputError
from simsat.estimation import Options
from simsat.estimation.comparison import Comparison
from simsat.runtime.devices import kept_open
from simsat.runtime.replay import replay
from simsat.runtime.runs import fly_sequence
from simsat.runtime.sequencer import Sequencer
from simsat.settings.files import load_profile
from simsat.sim.devices import SimulatedDevices
from simsat.telemetry.tracking import errors_deg

EXAMPLES = Path(__file__).parents[2] / "examples"
CAMERAS = EXAMPLES / "tracking" / "cameras.yaml"
DRIFTING = {"scenario.gyro.bias_deg_h.z": 200}
TURN = {"steps": [{"yaw_deg": 20, "roll_deg": 6, "slew_s": 12, "hold_s": 14}]}


def fault(kind, at_s, for_s):
    return {"device": "cameras", "kind": kind, "at_s": at_s, "for_s": for_s}


def knowledge_deg(flown):
    armed = np.argmax(flown.recording.columns["mode"] > 0)
    error_deg = flown.recording.euler_deg - flown.truth.euler_deg
    return (error_deg - [0, 0, error_deg[armed, 2]])[armed:]


def warnings_of(recording):
    return [event for event in recording.events if event.name.startswith("sensor_")]


@pytest.mark.parametrize("driver", ["vrpn", "natnet"])
def test_heading_holds_through_occlusion_a_flip_and_a_lost_server(driver, tmp_path):
    faults = [fault("occlusion", 8, 2), fault("flip", 13, 2), fault("unplug", 18, 2)]
    sensor = {"driver": driver, "port": None, "body": "4", "delay_s": 0.08}
    changes = DRIFTING | {"sensors.cameras": sensor, "scenario.faults": faults}
    flown = simsat.simulate(TURN, CAMERAS, overrides=changes, seed=2, output=tmp_path / "a.mcap")
    assert flown.outcome == "completed"
    assert abs(knowledge_deg(flown)).max() < 0.2
    names = [event.name.rpartition("_")[2] for event in warnings_of(flown.recording)]
    assert names == ["lost", "rejected", "lost"]
    assert np.nanmax(errors_deg(flown.recording)["estimate to cameras"]) < 0.25
    assert replay(tmp_path / "a.mcap").identical


@pytest.mark.parametrize(("driver", "ptys"), [("vrpn", False), ("natnet", False), ("vrpn", True)])
def test_each_run_on_a_rig_that_stays_connected_has_its_cameras(driver, ptys, tmp_path):
    sensor = {"driver": driver, "port": None, "body": "4"}
    profile = load_profile(CAMERAS, {"sensors.cameras": sensor})
    with kept_open(SimulatedDevices(ptys=ptys), profile) as devices:
        for path in (tmp_path / "first.mcap", tmp_path / "second.mcap"):
            fly_sequence("look", lambda _: Sequencer.waiting(3), profile, devices, path)
            assert np.isfinite(simsat.load(path).columns["sensor_cameras_qw"][-20:]).any()


def test_cameras_that_are_only_recorded_show_the_filters_drift():
    flown = simsat.simulate(TURN, CAMERAS, overrides=DRIFTING | {"sensors.cameras.aids": False})
    drift_deg = knowledge_deg(flown)[-10, 2]
    assert drift_deg > 1
    assert errors_deg(flown.recording)["estimate to cameras"][-10] == pytest.approx(
        drift_deg, abs=0.1
    )


def test_cameras_that_slowly_misjudge_the_tilt_cannot_hide_it():
    """Their mounting is wrong by a quarter turn, so roll shows as pitch, without any jump."""
    turned = {"scenario.sensors.cameras.axes": [[0, 1, 0], [1, 0, 0], [0, 0, -1]]}
    roll = {"steps": [{"roll_deg": 15, "slew_s": 25}]}
    flown = simsat.simulate(roll, CAMERAS, overrides=turned)
    assert abs(knowledge_deg(flown)[:, :2]).max() < 0.3
    assert "from the accelerometers'" in warnings_of(flown.recording)[0].message


def test_a_users_vector_sensor_aids_heading():
    sun = {"driver": f"{EXAMPLES / 'sun_sensor.py'}:SunSensor", "noise_deg": 0.1}
    changes = DRIFTING | {"attitude.heading_aid": "none", "sensors.sun": sun}
    flown = simsat.simulate(TURN, "cubesat", overrides=changes)
    assert abs(knowledge_deg(flown)[-1, 2]) < 0.2
    assert np.isfinite(flown.recording.columns["sensor_sun_x"]).any()


def test_a_driver_that_fails_costs_only_its_sensor(tmp_path):
    (tmp_path / "bad.py").write_text(
        "class Bad:\n    def __init__(self, *_): pass\n    def read(self, data): return 1 / 0\n"
    )
    changes = {"sensors.sun.driver": f"{tmp_path / 'bad.py'}:Bad"}
    flown = simsat.simulate({"steps": [{"hold_s": 1}]}, "cubesat", overrides=changes)
    assert flown.outcome == "completed"
    assert "bad.py:3: ZeroDivisionError" in warnings_of(flown.recording)[0].message


@pytest.mark.parametrize("driver", ["vrpn", "natnet"])
def test_a_mems_table_flies_over_loopback_sockets_through_an_occlusion(driver, simsat_command):
    """A busy machine may starve the simulated wheels, so only the cameras are judged."""
    sensor = json.dumps({"driver": driver, "port": None, "body": "4"})
    faults = json.dumps([fault("occlusion", 4, 1.5)])
    changes = (
        f"sensors.cameras={sensor}",
        f"scenario.faults={faults}",
        "maneuver.steps=[{hold_s: 5}]",
    )
    flags = [f"--set={each}" for each in changes]
    simsat_command("run", "hold", "--hil", "--profile", CAMERAS, "--output", "a.mcap", *flags)
    recording = simsat.load("a.mcap")
    assert any("cannot see" in event.message for event in warnings_of(recording))
    assert np.isfinite(recording.columns["sensor_cameras_yaw_deg"][-20:]).any()
    assert replay("a.mcap").identical


@pytest.mark.parametrize(
    ("changes", "check", "verdict"),
    [
        ({}, "noise", "ok"),
        ({"scenario.sensors.cameras.noise_deg": 0.3}, "noise", "warn"),
        ({"scenario.sensors.cameras.body": "Drone"}, "stream", "fail"),
    ],
)
def test_the_doctor_checks_cameras(changes, check, verdict):
    checks = examine(load_profile(CAMERAS), SimulatedDevices(overrides=changes)).checks
    assert {c.name: c.verdict for c in checks if c.device == "sensor cameras"}[check] == verdict


def test_calibration_finds_mounting_delay_scale_and_hard_iron(simsat_command, monkeypatch):
    monkeypatch.setattr(sensors_stage, "_EACH_AXIS_S", 40.0)
    monkeypatch.setattr(sensors_stage, "_FEWEST_PERIODS", 1.5)
    axes = Rotation.from_rotvec([1, -2, 0.5]).as_matrix()
    hidden = {
        "gyro.scale_error_percent": [1, -0.6, 0.8],
        "gyro.misalignment_deg": [[0.5, 0], [0, 0], [0, -0.4]],
        "gyro.hard_iron_ut": [4, -3, 6],
        "sensors.cameras.axes": axes.tolist(),
        "sensors.cameras.delay_s": 0.1,
        "faults": [fault("flip", 30, 3), fault("occlusion", 60, 3)],
    }
    flags = [f"--set=scenario.{key}={json.dumps(value)}" for key, value in hidden.items()]
    command = ("calibrate", "--only", "sensors", "--sim", "--yes", "--output", "found.yaml")
    status, _, err = simsat_command(*command, "--profile", CAMERAS, *flags)
    assert status == 0, err
    found = load_profile("found.yaml")
    true_gyro = SimulatedDevices(overrides=[each[6:] for each in flags]).load(found).gyro
    assert found.gyro.correction @ true_gyro.rate_axes == pytest.approx(np.eye(3), abs=1.5e-3)
    assert found.gyro.scale_sigma_percent < 0.07
    assert np.array(found.sensors["cameras"].axes) == pytest.approx(axes, abs=2e-3)
    assert found.sensors["cameras"].delay_s == pytest.approx(0.093, abs=0.005)  # Less the gyro's.
    assert found.attitude.hard_iron_ut == pytest.approx([4, -3, 6], abs=0.3)


def test_a_correction_reaches_the_rates_in_flight_and_those_of_an_earlier_recording(tmp_path):
    push = {"steps": [{"yaw_torque_nm": 0.003, "hold_s": 2}]}
    wrong = {"scenario.gyro.scale_error_percent.z": 10, "attitude.heading_aid": "none"}
    right = {"gyro.correction": np.diag([1, 1, 1 / 1.1])}
    before = simsat.simulate(push, "cubesat", "ideal", overrides=wrong, output=tmp_path / "a.mcap")
    after = simsat.simulate(push, "cubesat", "ideal", overrides=wrong | right)
    (run,) = Comparison(Options(overrides=right), runs=tmp_path / "a.mcap").runs["runs"]
    for rates, flown, ratio in (
        (before.recording.rate_rad_s, before, 1.1),
        (run.rate_rad_s, before, 1.0),
        (after.recording.rate_rad_s, after, 1.0),
    ):
        assert np.nansum(rates[:, 2]) / flown.truth.rate_rad_s[:, 2].sum() == pytest.approx(
            ratio, abs=0.01
        )


@pytest.mark.parametrize(
    ("sensors", "words"),
    [
        ({"gyro": {}}, "name of another device"),
        ({"a": {"driver": "natnet", "port": "socket://host:1510"}}, "looks like udp://HOST:1510"),
        ({"a": {"driver": "natnet", "body": "Table"}}, "streaming ID"),
        ({"a": {"axes": [[1, 0, 0], [0, 1, 0], [0, 0, -1]]}}, "right-handed"),
    ],
)
def test_a_wrong_sensor_is_refused(sensors, words):
    with pytest.raises(InputError, match=words):
        load_profile("cubesat", {"sensors": sensors})
