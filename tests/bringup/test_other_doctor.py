"""`simsat doctor` on devices that it knows only through their drivers."""

import os
from pathlib import Path

import pytest

from hil.process import RigProcess
from tests.bringup.rigs import EXAMPLE, FOUR_ON_ONE_PORT, TURNTABLE, fault, lab
from tests.bringup.test_doctor import first_wheel, with_verdict


@pytest.mark.parametrize("profile", [TURNTABLE, "pyramid", "one-axis", "cubesat"])
def test_a_healthy_rig_passes(simsat, profile):
    result = simsat(f"doctor --sim --json --profile {profile} --save-capture a.bin")
    assert (result.status, with_verdict(result, "warn")) == (0, {})
    passed = with_verdict(result, "ok")
    assert ("gyro field" in passed) == (profile != TURNTABLE)
    assert ("wheel 4 replies" in passed) == (profile in ("pyramid", "cubesat"))
    assert ("wheel 1 round trip" in passed) == (profile != TURNTABLE)
    assert Path("a.bin").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("trouble", "verdict", "check", "detail"),
    [
        (fault("gyro", "silence"), "fail", "gyro stream", "no sound packet"),
        (fault("gyro", "freeze", at_s=0.1), "fail", "gyro stream", "one packet repeats"),
        ("gyro.packet_rate_hz=200", "fail", "gyro packet rate", "100.0 a second"),
        ("scenario.gyro.random_walk_deg_sqrt_h=1", "warn", "gyro noise", "for 0.21"),
        ("attitude.heading_aid=magnetometer", "fail", "gyro field", "no magnetic field"),
        (fault("'1'", "silence"), "fail", "wheel 1 motor", "no answer"),
        (fault("'1'", "silence", at_s=6, for_s=0.7), "fail", "wheel 1 replies", "of 40 ticks"),
        ("scenario.wheels.speed_rad_s=[80]", "warn", "wheel 1 speed", "spins at 80.0"),
    ],
)
def test_each_trouble_shows_in_its_own_check(simsat, trouble, verdict, check, detail):
    found = with_verdict(simsat(f"doctor --sim --json --profile {TURNTABLE}", trouble), verdict)
    assert list(found) == [check]
    assert detail in found[check]


def test_an_odrive_s_slow_adapter_is_timed(simsat):
    result = simsat("doctor --sim --json --profile one-axis", "scenario.wheels.latency_s=0.016")
    assert list(with_verdict(result, "warn")) == ["wheel 1 round trip"]


def test_a_figure_that_is_taken_from_another_gyro_says_so(simsat):
    drivers = *FOUR_ON_ONE_PORT, "gyro.baud=230400", "gyro.packet_rate_hz=100"
    result = simsat("doctor --sim --json --profile cubesat", *drivers)
    found = with_verdict(result, "ok") | with_verdict(result, "warn")
    assert "expected (assumed: an LN-200's)" in found["gyro noise"]
    assert "assumed" not in found["gyro packet rate"]


def test_a_driver_that_raises_is_a_failed_check(simsat):
    source = (EXAMPLE / "driver.py").read_text()
    Path("mine.py").write_text(source.replace("self.lines.feed(data)", "[1 / 0]"))
    drivers = "gyro.driver=mine.py:Gyro", "wheels.driver=mine.py:Wheel"
    failed = with_verdict(simsat(f"doctor --sim --json --profile {TURNTABLE}", *drivers), "fail")
    assert list(failed) == ["gyro stream", "wheel 1 motor"]
    assert all("ZeroDivisionError" in detail for detail in failed.values())


@pytest.mark.parametrize("profile", [TURNTABLE, "one-axis"])
@pytest.mark.parametrize("speed_rad_s", [0, 150])
def test_a_wheel_is_left_as_it_was(profile, speed_rad_s):
    world = lab(f"scenario.wheels.speed_rad_s=[{speed_rad_s}]", profile=profile)
    servo = world.rig.motors[0].servo
    was_on = servo.on
    checks = first_wheel(world, world.connection.ports["1"])
    assert "fail" not in [check.verdict for check in checks]
    assert (servo.speed_rad_s, servo.on) == (pytest.approx(speed_rad_s), was_on)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs ptys")
@pytest.mark.parametrize("flags", ["--gyro {0} --wheels {0}", "--wheels {0}"])
def test_a_shared_port_serves_each_device_that_is_named(simsat, flags):
    with RigProcess(lab(profile=TURNTABLE).rig.scenario) as rig:
        result = simsat(f"doctor --json --profile {TURNTABLE} {flags.format(rig.paths['gyro'])}")
    passed = with_verdict(result, "ok")
    assert "wheel 1 motor" in passed
    assert ("gyro stream" in passed) == ("shared" in passed["wheel 1 port"]) == ("gyro" in flags)


def test_a_capture_is_for_an_ln200(simsat):
    result = simsat("doctor --profile pyramid --capture a.bin")
    assert (result.status, "LN-200" in result.err) == (2, True)
