"""The ODrive's driver against its simulated twin."""

import math
from random import Random

import numpy as np
import pytest

import simsat
from drivers.odrive import ODrive, ODriveSettings
from drivers.odrive.protocol import line
from hil.odrive import ODriveDevice
from hil.scenario import Wheels
from simsat.errors import InputError
from simsat.runtime.connection import serial_connection
from simsat.settings.files import load_profile

FIRMWARES = pytest.mark.parametrize("firmware", ["0.5.6", "0.6.9"])


class Bench:
    def __init__(self, speed_rad_s=0.0, position_counts=0, **board):
        wheels = Wheels(odrive=board, latency_s=0.003, position_counts=position_counts)
        self.device = ODriveDevice(wheels, speed_rad_s, Random(1))
        self.motor = ODrive(ODriveSettings(axis=board.get("axis", 0), braking_w=200))
        self.servo, self.time_s, self.heard = self.device.servo, 0.0, []
        self.device.on_command = self.heard.append

    def run(self, seconds, speed_rad_s=None, damage=bytes):
        readings = []
        for _ in range(round(seconds * 20)):
            data = damage(self.device.read(self.time_s, 115200))
            readings.append(self.motor.read(self.time_s, data))
            self.device.write(self.time_s, *self.motor.command(speed_rad_s))
            self.wait(0.05)
        assert "stop" not in map(self.device.meaning, self.heard)
        return readings

    def wait(self, seconds):
        self.time_s += seconds
        self.device.advance(self.time_s)

    def send(self, data):
        self.device.write(self.time_s, data, 115200)
        self.wait(0.05)

    def fault(self, kind, seconds, speed_rad_s):
        self.device.faults.add(kind)
        self.device.strike(kind)
        readings = self.run(seconds, speed_rad_s)
        self.device.faults.remove(kind)
        return readings

    @property
    def requests(self):
        return sum(b"requested_state" in each for each in self.heard)


def spinning(**board):
    bench = Bench(100.0, **board)
    bench.run(2.5)
    bench.run(0.5, 100.0)
    return bench


@pytest.mark.parametrize(("firmware", "axis"), [("0.5.4", 1), ("0.5.6", 0), ("0.6.9", 0)])
def test_a_wheel_at_rest_enters_closed_loop_when_given_a_speed(firmware, axis):
    bench = Bench(firmware=firmware, axis=axis)
    assert bench.run(2.5)[-1].status.servo_off
    assert bench.motor.steady
    readings = bench.run(0.1, 0.0) + bench.run(0.1, 20.0)
    assert bench.servo.speed_rad_s == pytest.approx(5, abs=0.4)
    readings += bench.run(1, 20.0)
    assert readings[-1].speed_rad_s == pytest.approx(20, abs=0.01)
    assert (readings[-1].temperature_c, bench.requests, bench.motor.confirmed) == (32, 1, True)
    assert not any(r.dropped_out or r.unparsed or r.speed_rad_s is None for r in readings)


@FIRMWARES
def test_a_wheel_keeps_its_speed_when_the_host_goes_though_the_watchdog_was_on(firmware):
    left, tended = (Bench(200.0, firmware=firmware, enable_watchdog=True) for _ in range(2))
    left.wait(10)
    assert not left.servo.on
    tended.run(2.5)
    tended.run(0.5, tended.motor.steady_speed_rad_s())
    tended.wait(10)
    assert tended.servo.speed_rad_s == pytest.approx(200, abs=0.01)
    assert tended.requests == 0


@FIRMWARES
def test_a_watchdog_that_has_expired_is_cleared(firmware):
    bench = Bench(firmware=firmware, enable_watchdog=True)
    bench.wait(5)
    assert not bench.run(2.5)[-1].status.tripped
    assert not bench.run(0.5, 0.0)[-1].status.servo_off


@pytest.mark.parametrize(
    ("board", "words"),
    [
        *(({"firmware": v}, f"firmware {v}") for v in ("0.4.12", "0.5.1", "0.6.1", "0.7.0")),
        ({"calibrated": False}, "not calibrated"),
        ({"calibrated": False, "firmware": "0.5.6"}, "not calibrated"),
        ({"vel_limit_turns_s": 10}, "vel_limit of 10 turns/s"),
        ({"startup_closed_loop_control": True}, "would brake"),
        ({"startup_encoder_index_search": True}, "would drive its spinning wheel after a reset"),
        ({"brake_resistor": False}, "returns up to 8.3 A, and config.dc_max_negative_current"),
        ({"brake_resistor": False, "firmware": "0.5.6"}, "would trip when its wheel brakes"),
        ({"firmware": "0.5.2"}, "as firmware 0.5.2 does"),
        ({"names_a_missing_motor": False}, "does not answer `f 1234`"),
    ],
)
def test_what_cannot_be_flown_is_refused_by_name(board, words):
    bench = Bench(**board)
    assert not any(reading.online for reading in bench.run(2, 5.0))
    assert words in bench.motor.obstacle
    assert "go" not in map(bench.device.meaning, bench.heard)


def test_an_axis_that_runs_in_another_mode_is_left_in_it():
    bench = Bench()
    bench.send(line(b"w axis0.requested_state 8"))
    bench.run(1)
    assert "control mode 3" in bench.motor.obstacle
    assert not any(each.startswith(b"w axis0.controller") for each in bench.heard)


def test_half_a_command_from_the_last_run_is_not_carried_out():
    bench = Bench(100.0)
    bench.send(b"v 0 1")
    assert bench.run(1)[-1].speed_rad_s == pytest.approx(100, abs=0.01)


def test_the_twin_jerks_a_wheel_that_is_sent_into_closed_loop_again():
    bench = spinning()
    bench.send(line(b"w axis0.requested_state 8"))
    assert bench.servo.speed_rad_s < 95


@FIRMWARES
@pytest.mark.parametrize("seconds", [0.2, 1.5])
@pytest.mark.parametrize(
    "kind",
    [
        *("silence", "deaf", "backlog", "misaddressed"),
        *("late_reply", "lost_reply", "double_reply", "garbled_reply"),
    ],
)
def test_a_bad_link_gives_no_false_reading(firmware, kind, seconds):
    bench = spinning(firmware=firmware)
    readings = bench.fault(kind, seconds, 100.0)
    if kind in ("silence", "deaf", "backlog"):
        assert not bench.motor.confirmed
    readings += bench.run(2, 100.0)
    for reading in readings:
        assert reading.speed_rad_s is None or reading.speed_rad_s == pytest.approx(100, abs=0.1)
        assert (reading.status.word, reading.temperature_c, reading.was_reset) == (8, 32, False)
    assert any(reading.unparsed for reading in readings) == (kind == "garbled_reply")
    assert readings[-1].speed_rad_s
    assert (bench.motor.confirmed, bench.requests) == (True, 0)


@FIRMWARES
def test_lines_lost_doubled_and_damaged_together_give_no_false_reading(firmware):
    bench, random = spinning(firmware=firmware), Random(2)

    def damage(data):
        ways = [(b"", each * 2, random.randbytes(5), each) for each in data.splitlines(True)]
        return b"".join(random.choices(way, (1, 1, 1, 12))[0] for way in ways)

    readings = bench.run(30, 100.0, damage)
    speeds = [reading.speed_rad_s for reading in readings if reading.speed_rad_s is not None]
    assert len(speeds) > 20
    assert speeds == pytest.approx([100] * len(speeds), abs=0.1)
    assert {(r.status.word, r.temperature_c, r.was_reset) for r in readings} == {(8, 32, False)}


@FIRMWARES
@pytest.mark.parametrize(
    ("kind", "cause"),
    [("trip", "overcurrent"), ("bus_voltage", "bus voltage"), ("overspeed", "velocity limit")],
)
def test_a_tripped_wheel_coasts_and_is_not_engaged_until_it_rests(firmware, kind, cause):
    bench = spinning(firmware=firmware)
    reading = bench.fault(kind, 0.5, 100.0)[-1]
    assert (reading.status.tripped, reading.dropped_out) == (True, True)
    assert reading.status.overcurrent == (kind == "trip")
    assert cause in bench.motor.trip
    bench.motor.reconnect()
    reading = bench.run(1, 100.0)[-1]
    assert (reading.status.tripped, reading.dropped_out, bench.requests) == (False, True, 0)
    bench.wait(300)
    bench.run(0.5)
    assert not bench.run(0.5, 0.0)[-1].status.servo_off


@FIRMWARES
@pytest.mark.parametrize("boot_s", [0.2, 0.8, 3.0])
def test_a_reset_is_reported_once_and_the_watchdog_turned_off_again(firmware, boot_s):
    bench = spinning(firmware=firmware, boot_s=boot_s, enable_watchdog=True)
    readings = bench.fault("reset", 6, 100.0)
    assert sum(reading.was_reset for reading in readings) == 1
    assert (readings[-1].online, readings[-1].status.word, bench.requests) == (True, 1, 0)


def test_heat_and_a_jam_show():
    bench = spinning()
    assert bench.fault("hot", 1, 100.0)[-1].status.hot
    assert bench.fault("jam", 1, 100.0)[-1].speed_rad_s < 92
    assert bench.run(1, 100.0)[-1].speed_rad_s == pytest.approx(100, abs=0.01)


@pytest.mark.parametrize("kind", ["deaf", "silence", "backlog"])
def test_closed_loop_is_entered_once_over_a_bad_link(kind):
    bench = Bench()
    bench.run(2)
    readings = bench.fault(kind, 0.2, 1.0) + bench.run(1, 1.0)
    assert not any(reading.dropped_out for reading in readings)
    assert (bench.servo.on, bench.requests) == (True, 1)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("counts_left", [10**6, 1], ids=["in flight", "before it connects"])
def test_the_position_runs_away_unseen_when_the_count_overflows(sign, counts_left):
    bench = Bench(sign * 300.0, sign * (2**31 - counts_left), firmware="0.5.6")
    speeds = [reading.speed_rad_s for reading in bench.run(5)[20:]]
    assert speeds == pytest.approx([sign * 300] * len(speeds), abs=0.05)
    bench.wait(3 * 3600)
    bench.send(line(b"f 0"))
    assert abs(float(bench.device.read(bench.time_s, 115200).split(b"\n")[-2].split()[0])) > 1e10
    assert bench.run(3)[-1].speed_rad_s == pytest.approx(sign * 300, abs=0.05)


@FIRMWARES
@pytest.mark.parametrize(("allowed_a", "trips"), [(0.01, True), (10, False)])
def test_braking_without_a_resistor_trips_unless_its_current_is_allowed(firmware, allowed_a, trips):
    bench = Bench(
        100.0, firmware=firmware, brake_resistor=False, dc_max_negative_current_a=-allowed_a
    )
    bench.motor = ODrive(ODriveSettings(checks_configuration=False))
    bench.run(2.5)
    status = bench.run(1, 50.0)[-1].status
    assert (status.tripped, "braking current" in bench.motor.trip) == (trips, trips)
    assert not status.overcurrent


TWO_BOARDS = {
    "wheels.each": [{"odrive_axis": axis} for axis in (0, 1, 0, 1)],
    "scenario.wheels.speed_rad_s": [100, -100, 100, -100],
    "maneuver.steps": [{"yaw_deg": 2, "hold_s": 10}],
}


@FIRMWARES
def test_four_wheels_fly_on_the_two_ports_of_two_boards(firmware):
    changes = TWO_BOARDS | {"scenario.wheels.odrive.firmware": firmware}
    flown = simsat.simulate("hold", "pyramid", overrides=changes)
    assert flown.outcome == "completed"
    assert flown.truth.euler_deg[-1][2] == pytest.approx(2, abs=0.3)
    measured_rad_s = np.transpose([flown.recording.columns[f"wheel_{n}_rad_s"] for n in "1234"])
    error_rad_s = (measured_rad_s - flown.truth.wheel_rad_s)[100:]
    spread_rad_s = np.nanstd(error_rad_s, axis=0)
    assert spread_rad_s[1::2].max() < 2 * spread_rad_s[::2].max()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "with odrive_axis 0 and 1"),
        (
            {"wheels.each": TWO_BOARDS["wheels.each"], "rate_hz": 25},
            "two axes on one port allow 2. Hz",
        ),
    ],
)
def test_a_shared_port_needs_two_axes_and_time_for_both(changes, words):
    profile, paths = load_profile("pyramid", changes), ["gyro", "a", "a", "b", "b"]
    with pytest.raises(InputError, match=words), serial_connection(profile, paths):
        pass


def test_a_speed_that_is_no_number_is_not_sent():
    with pytest.raises(ValueError, match="no speed"):
        spinning().motor.command(math.nan)


def test_a_short_flight():
    overrides = {
        "wheels.driver": "odrive",
        "wheels.baud": 115200,
        "maneuver.steps": [{"yaw_deg": 1, "hold_s": 5}],
        "scenario.wheels.speed_rad_s": [50, 0, -80],
        "scenario.adapters.batch_s": 0.016,
    }
    result = simsat.simulate("hold", "simsat-2007", overrides=overrides)
    assert result.outcome == "completed"
    assert result.truth.euler_deg[-1][2] == pytest.approx(1, abs=0.5)


def test_an_infinite_return_current_is_no_limit_and_an_infinite_version_is_refused():
    unlimited, garbled = Bench(brake_resistor=False), Bench()
    unlimited.device._axis._config["config.dc_max_negative_current"] = -math.inf
    garbled.device._axis._fixed["fw_version_major"] = math.inf
    assert (unlimited.run(2)[-1].online, garbled.run(2)[-1].online) == (True, False)
    assert "'inf' when asked for fw_version_major" in garbled.motor.obstacle
