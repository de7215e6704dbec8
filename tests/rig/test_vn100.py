"""The VN-100's driver against the simulated unit."""

import numpy as np
import pytest

import simsat
from drivers.vn100 import Vn100
from hil.rig import Rig
from hil.scenario import Fault, Scenario


class Bench:
    def __init__(self, baud=230400, hz=100, gyro=None, **scenario):
        gyro = {"protocol": "vn100", "accel_noise_m_s2": 0.014} | (gyro or {})
        self.rig = Rig(Scenario(gyro=gyro, **scenario))
        self.driver, self.baud = Vn100(baud, hz), baud
        self.sent = self.heard = b""

    def run(self, seconds):
        rig, readings, self.sent, self.heard = self.rig, [], b"", b""
        for _ in range(round(seconds * 20)):
            rig.advance(rig.time_ns + 50_000_000)
            data = rig.read("gyro", self.baud)
            readings.append(self.driver.read(data))
            command, self.baud = self.driver.command(rig.time_ns / 1e9)
            rig.write("gyro", command, self.baud)
            self.sent, self.heard = self.sent + command, self.heard + data
        return readings

    def ask(self, command):
        self.rig.write("gyro", command + b"\r\n", 115200)
        self.rig.advance(self.rig.time_ns + 50_000_000)
        return self.rig.read("gyro", 115200)

    def assert_streams(self, hz):
        readings = self.run(1)
        assert all(reading.valid and not reading.trouble for reading in readings)
        assert self.heard.count(b"$VNIMU") == pytest.approx(hz, abs=1)
        assert not self.sent


def test_the_factory_output():
    bench = Bench()
    bench.rig.advance(10**9)
    lines = bench.rig.read("gyro", 115200).splitlines(keepends=True)[:-1]
    assert len(lines) in (38, 39)
    assert {(line[:7], len(line)) for line in lines} == {(b"$VNYMR,", 122)}


@pytest.mark.parametrize(
    ("command", "reply"),
    [
        (b"$VNRRG,5*XX", b"$VNRRG,05,115200*5D"),  # The replies with a checksum are published.
        (b"$VNRRG,05*00", b"$VNERR,03*72"),
        (b"$VNRST*4D", b"$VNRST*4D"),
        (b"$VNWRG,07,100*XX", b"$VNERR,0C"),
        (b"$VNWRG,07,33*XX", b"$VNERR,07"),
        (b"$VNWRG,07*XX", b"$VNERR,05"),
        (b"$VNRRG,x*XX", b"$VNERR,08"),
        (b"$VNABC*XX", b"$VNERR,04"),
    ],
)
def test_the_unit_answers(command, reply):
    assert reply in Bench().ask(command)


@pytest.mark.parametrize(
    ("start", "baud", "hz", "within_s"),
    [
        (None, 230400, 100, 0.6),
        (None, 115200, 100, 0.3),
        (None, 57600, 50, 0.6),
        (230400, 230400, 200, 0.3),
        (921600, 115200, 40, 2.2),
    ],
)
def test_it_is_found_and_set_up(start, baud, hz, within_s):
    bench = Bench(baud, hz, {"baud": start})
    bench.run(within_s)
    assert b"$VNERR" not in bench.heard
    bench.assert_streams(hz)


def test_a_second_run_finds_it_ready_or_changes_its_pace():
    bench = Bench()
    bench.run(1)
    bench.driver = Vn100(230400, 100)
    bench.run(0.1)
    bench.assert_streams(100)
    bench.driver = Vn100(230400, 200)
    bench.run(0.5)
    bench.assert_streams(200)


def test_units_and_signs():
    gyro = {"bias_deg_h": [3600, -7200, 1800], "hard_iron_ut": [1, 2, 3]}
    bench = Bench(gyro=gyro, body={"held": True})
    reading = bench.run(1)[-1]
    assert np.degrees(reading.rate_rad_s) == pytest.approx([1, -2, 0.5], abs=0.005)
    assert reading.accel_m_s2 == pytest.approx([0, 0, -9.807], abs=0.03)
    field_ut = np.add(bench.rig.scenario.room.field_ut, [1, 2, 3])
    assert reading.field_ut == pytest.approx(field_ut, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "shows"),
    [
        ("freeze", lambda reading: reading.frozen),
        ("silence", lambda reading: not reading.packets and not reading.trouble),
        ("unplug", lambda reading: not reading.packets),
        ("noise", lambda reading: "make no sentences" in reading.trouble),
        ("failed", lambda reading: "hard fault" in reading.trouble),
    ],
)
def test_a_fault_shows_and_passes(kind, shows):
    bench = Bench()
    bench.run(1)
    bench.rig.schedule(Fault(device="gyro", kind=kind, for_s=1))
    readings = bench.run(1)[3:]
    assert shows(readings[-1])
    assert not any(reading.valid for reading in readings)
    bench.run(1.2)
    bench.assert_streams(100)


def test_a_slip_costs_a_sentence_at_most():
    bench = Bench()
    bench.run(1)
    for _ in range(6):
        bench.rig.schedule(Fault(device="gyro", kind="slip", for_s=0.01))
        assert sum(r.packets - r.bad_packets for r in bench.run(0.2)) >= 19


def test_corrupt_sentences_are_counted():
    bench = Bench(gyro={"corrupt_share": 0.1})
    bench.run(1)
    readings = bench.run(10)
    assert sum(reading.packets for reading in readings) == pytest.approx(1000, abs=3)
    assert sum(reading.bad_packets for reading in readings) == pytest.approx(100, abs=30)
    assert not bench.sent


def test_a_short_flight():
    overrides = {
        "gyro.driver": "vn100",
        "gyro.baud": 230400,
        "gyro.packet_rate_hz": 100,
        "scenario.gyro.accel_noise_m_s2": 0.014,
        "maneuver.steps": [{"yaw_deg": 1, "hold_s": 5}],
    }
    run = simsat.simulate("hold", "simsat-2007", overrides=overrides)
    assert run.outcome == "completed"
    assert run.truth.euler_deg[-1, 2] == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(("sets_averaging", "factor"), [(True, 1), (False, 2)])
def test_the_factorys_short_window_adds_noise_until_the_driver_sets_it(sets_averaging, factor):
    bench = Bench(hz=50, gyro={"random_walk_deg_sqrt_h": 0.6})
    bench.driver = Vn100(230400, 50, sets_averaging=sets_averaging)
    bench.run(2)
    rates_rad_s = [reading.newest_rate_rad_s for reading in bench.run(10)]
    expected_rad_s = np.radians(0.6) / 60 * np.sqrt(50)
    assert np.std(rates_rad_s, axis=0).mean() == pytest.approx(factor * expected_rad_s, rel=0.15)


def test_compensated_rates_are_named_in_the_end_of_run_report():
    changes = {"scenario.gyro.receive_wire": False, "gyro.baud": 115200, "gyro.packet_rate_hz": 40}
    changes |= {"scenario.gyro.baud": 115200, "maneuver.steps": [{"hold_s": 2}]}
    flown = simsat.simulate("hold", "cubesat", overrides=changes)
    assert any("guess of bias" in notice for notice in flown.result.notices)
