"""`tune` on the simulated rig, checked against what the rig's motors really did."""

import contextlib
import json
import signal
from dataclasses import replace

import numpy as np
import pytest

import simsat
from hil.rig import Rig
from simsat.bringup.tune import tune
from simsat.bringup.tune.loop import Drive, Gains, Loop, Servo
from simsat.errors import InputError, SimsatError
from simsat.settings.files import load_profile
from simsat.sim.connections import memory_connection
from simsat.sim.devices import SimulatedDevices

SOFT = {"scenario.wheels.servo": {"frequency_rad_s": 6, "damping_ratio": 0.2}}
SPINNING = {"scenario.wheels.speed_rad_s": [20, 0, -8]}


class Monitored:
    """Simulated devices that note, at each wake, every motor's target speed."""

    simulated = True

    def __init__(self, scenario, overrides, interrupt_at_s=None):
        self._devices = SimulatedDevices(scenario, 1, overrides)
        self._interrupt_at_s, self.targets_rad_s = interrupt_at_s, []

    @contextlib.contextmanager
    def open(self, profile):
        scenario = self._devices.load(profile)
        self.rig = Rig(scenario, 1)
        connection = memory_connection(self.rig, scenario, 1, profile, paced=False)
        self._clock = connection.clock
        self.now_ns = self._clock.now_ns
        try:
            yield replace(connection, clock=self)
        finally:
            self.sleep_until(self.now_ns() + 50_000_000)

    def sleep_until(self, time_ns):
        self._clock.sleep_until(time_ns)
        self.targets_rad_s.append([motor.servo.target_rad_s for motor in self.rig.motors])
        if self._interrupt_at_s and time_ns > 1e9 * self._interrupt_at_s:
            self._interrupt_at_s = None
            signal.raise_signal(signal.SIGINT)

    def assert_gentle_and_restored(self, profile="simsat-2007"):
        believed, targets = load_profile(profile), np.array(self.targets_rad_s)
        step_rad_s = believed.wheels.acceleration_rad_s2 / believed.rate_hz
        assert np.abs(np.diff(targets, axis=0)).max() <= step_rad_s
        assert np.abs(targets - targets[0]).max() < 5.4
        assert targets[-1] == pytest.approx(targets[0], abs=0.1)


def tuned(devices, folder, profile="simsat-2007", overrides=()):
    return tune(devices, profile, overrides, folder / "tuned.yaml", confirm=lambda question: True)


@pytest.fixture(scope="module")
def soft(tmp_path_factory):
    devices = Monitored("imperfect", SOFT | SPINNING)
    overrides = {"wheels.spindown_rad_s2": 1.5}
    return devices, tuned(devices, tmp_path_factory.mktemp("soft"), overrides=overrides)


def test_a_soft_servo_is_measured_by_gentle_motions(soft):
    devices, result = soft
    devices.assert_gentle_and_restored()
    fields = json.loads(json.dumps(result.as_fields(), allow_nan=False))
    for wheel in fields["wheels"]:
        assert wheel["servo_rad_s"] == pytest.approx(6, rel=0.1)
        assert wheel["damping_ratio"] == pytest.approx(0.2, rel=0.2)
        # 3 ms out, 4 on the wire, half of a 16 ms batch, and 3 for the gyro's packet.
        assert wheel["delay_s"] == pytest.approx(0.018, abs=0.004)
    roll = fields["margins"][0]
    assert (roll["axis"], roll["before"]["stable"], roll["after"]["stable"]) == (
        "roll",
        False,
        True,
    )
    assert result.plot.read_bytes().startswith(b"\x89PNG")
    assert "could oscillate" in result.as_text()
    assert "wheel z's servo rings at 0.9" in result.as_text()
    assert "identify-tensor has its own gains" in result.as_text()


def test_the_overlay_keeps_the_margins_with_the_true_servo_and_little_more(soft):
    profile = load_profile(soft[1].overlay)
    control, true = profile.control, [Drive(Servo(6, 0.2), 0.018)]
    roll, _, yaw = (
        Loop.of(profile, axis, true).margins(Gains(control.kp_nm_rad[axis], kd))
        for axis, kd in enumerate(control.kd_nms_rad)
    )
    assert roll.kept and yaw.kept and roll.gain_db < 9 and yaw.gain_db < 9
    assert Loop.of(profile, 0, true).margins(Gains(0, 5 / control.damping_time_s)).kept
    assert control.kd_nms_rad[1] == 25
    assert profile.wheels.spindown_rad_s2 == 1.5


@pytest.mark.parametrize(("factor", "grows"), [(1.0, False), (1.8, False), (3.0, True)])
def test_the_rig_has_the_gain_margin_that_is_stated(soft, factor, grows):
    kick = [{"roll_torque_nm": 0.05, "hold_s": 0.3}, {"hold_s": 20}]
    kd = factor * load_profile(soft[1].overlay).control.kd_nms_rad[0]
    overrides = SOFT | {"maneuver.steps": kick, "control.kd_nms_rad.x": kd}
    flown = simsat.simulate("hold", soft[1].overlay, "imperfect", overrides=overrides)
    roll = flown.truth.rate_rad_s[flown.recording.columns["step"] == 2, 0]
    assert (np.ptp(roll[-30:]) > np.ptp(roll[30:60])) == grows


def test_a_stiff_servo_is_too_fast_to_matter_and_a_slow_link_is_seen(tmp_path):
    devices = Monitored(
        "lab", {"scenario.wheels.motor_class": 5, "scenario.wheels.latency_s": 0.02}
    )
    result = tuned(devices, tmp_path, "simsat-2003")
    devices.assert_gentle_and_restored("simsat-2003")
    for wheel in result.as_fields()["wheels"]:
        assert wheel["too_fast_to_matter"] and wheel["servo_rad_s"] is None
        assert wheel["delay_s"] == pytest.approx(0.027, abs=0.003)
    assert not result.changes and not result.warnings
    assert load_profile(result.overlay).control == load_profile("simsat-2003").control


def stopped(folder, cause, overrides, profile="simsat-2007", **monitoring):
    devices = Monitored("imperfect", overrides, **monitoring)
    with pytest.raises(SimsatError, match=cause):
        tuned(devices, folder, profile, overrides)
    assert not list(folder.iterdir())
    return devices


@pytest.mark.parametrize(
    ("profile", "rig", "let_go_s"),
    [
        ("simsat-2007", SOFT | SPINNING, 0.1),
        ("simsat-2007", {}, 19.0),
        ("simsat-2003", {}, 0.1),
        ("simsat-2003", SOFT | SPINNING, 19.0),
    ],
)
def test_a_table_that_is_not_restrained_stops_it_at_once(tmp_path, profile, rig, let_go_s):
    hold = {"device": "body", "kind": "hold", "at_s": 0, "for_s": let_go_s}
    overrides = rig | {"scenario.body.held": False, "scenario.faults": [hold]}
    devices = stopped(tmp_path, "not held", overrides, profile)
    devices.assert_gentle_and_restored(profile)
    assert devices.rig.time_ns / 1e9 < max(let_go_s, 5) + 4
    assert np.degrees(np.abs(devices.rig.body.euler_rad)).max() < 1.5


def test_ctrl_c_brings_the_wheel_back(tmp_path):
    devices = stopped(tmp_path, "^interrupted$", SPINNING, interrupt_at_s=8.0)
    assert np.ptp(devices.targets_rad_s, axis=0)[0] > 2
    devices.assert_gentle_and_restored()


@pytest.mark.parametrize(
    ("device", "kind", "cause"), [("gyro", "unplug", "gyro's port"), ("y", "trip", "wheel y")]
)
def test_another_device_s_fault_brings_the_wheel_back(tmp_path, device, kind, cause):
    faults = {"scenario.faults": [{"device": device, "kind": kind, "at_s": 8}]}
    stopped(tmp_path, cause, SPINNING | faults).assert_gentle_and_restored()


@pytest.mark.parametrize("kind", ["unplug", "silence", "trip"])
def test_a_wheel_that_fails_is_not_said_to_be_back(tmp_path, kind):
    faults = {"scenario.faults": [{"device": "x", "kind": kind, "at_s": 8}]}
    stopped(tmp_path, "wheel x.*may not be back at 20", SPINNING | faults)


def test_a_wheel_near_its_limit_is_refused_before_any_moves(tmp_path):
    devices = stopped(tmp_path, "spindown", {"scenario.wheels.speed_rad_s": [0, 0, -207]})
    assert not np.ptp(devices.targets_rad_s, axis=0).any()


@pytest.mark.parametrize(("refused", "cause"), [("shunt", "battery"), ("clamped", "hold the")])
def test_no_port_is_opened_without_a_yes(tmp_path, refused, cause):
    devices = Monitored("lab", {})
    with pytest.raises(SimsatError, match=cause):
        tune(devices, output=tmp_path, confirm=lambda question: refused not in question)
    assert not devices.targets_rad_s


def test_a_file_in_the_way_is_found_first(tmp_path):
    (tmp_path / "tuned-margins.png").touch()
    with pytest.raises(InputError, match="already exists"):
        tuned(None, tmp_path)
