"""`simsat doctor` as a user runs it, and its promise to move nothing."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from hil.process import RigProcess
from hil.scenario import Gyro, Scenario
from simsat.bringup.doctor import host_checks, ln200_link
from simsat.bringup.doctor.wheel_checks import check_wheel
from simsat.bringup.user_drivers import load_drivers
from tests.bringup.rigs import fault, lab

ODD_PACKET = (
    "scenario.gyro.packet={length: 26, marker_index: 0, marker_value: 170, byte_order: big, "
    "gyro_index: 4, accel_index: 10, status_index: 16}"
)


def with_verdict(result, verdict):
    checks = [check for check in result.json["checks"] if check["verdict"] == verdict]
    assert verdict == "ok" or all(check["remedy"] for check in checks)
    return {f"{c['device']} {c['name']}": c["detail"] for c in checks if c["device"] != "host"}


def first_wheel(world, port):
    profile, clock = world.profile, world.connection.clock
    return list(check_wheel(profile.devices[1], port, clock, profile, load_drivers(profile)))


@pytest.mark.parametrize("motor_class", [4, 5])
def test_a_healthy_rig_passes(simsat, motor_class):
    result = simsat("doctor --sim --json", f"scenario.wheels.motor_class={motor_class}")
    assert (result.status, result.json["profile"]) == (0, {})
    assert not with_verdict(result, "warn")
    assert f"Class {motor_class}" in with_verdict(result, "ok")["wheel z motor"]


@pytest.mark.parametrize(
    "rig",
    [
        (ODD_PACKET, "scenario.gyro.baud=230400"),
        ("scenario.gyro.packet_rate_hz=200", "scenario.gyro.baud=57600"),
    ],
)
def test_the_printed_lines_make_a_profile_that_passes(simsat, rig):
    result = simsat("doctor --sim", *rig)
    assert result.status == 1
    lines = result.out.split("For your profile:\n\n")[1].split("\n\n")[0]
    Path("mine.yaml").write_text(f"extends: simsat-2007\n{lines}\n")
    assert simsat("doctor --sim --profile mine.yaml", *rig).status == 0


def test_native_frames_are_recognised(simsat):
    rig = "scenario.gyro={protocol: sdlc, bit_order: msb_first}"
    result = simsat("doctor --sim --json", rig, "gyro.baud=2000000")
    assert result.json["profile"] == {"gyro": {"protocol": "sdlc", "bit_order": "msb_first"}}


def test_payloads_are_recognised(simsat):
    result = simsat("doctor --sim --json --save-capture a.bin", "scenario.gyro.protocol=payload")
    assert result.json["profile"] == {"gyro": {"protocol": "payload"}}
    assert simsat("doctor --sim", "gyro.protocol=payload").status == 0
    assert simsat("doctor --json --capture a.bin").json["profile"] == result.json["profile"]


def test_the_advised_payloads_fly(simsat):
    Path("step.yaml").write_text("steps:\n  - {yaw_deg: 2, hold_s: 20}\n")
    slip = fault("gyro", "slip", at_s=4)
    flight = simsat("run step.yaml --sim --json", "gyro.protocol=payload", slip).json
    (step,) = simsat(f"show {flight['recording']} --json").json["steps"]
    assert (flight["outcome"], step["steady_error_deg"]) == ("completed", pytest.approx(0, abs=0.1))


def test_sdlc_is_never_advised_at_a_baud_rate_that_cannot_carry_it(simsat):
    """A saved capture, a socket and a USB bridge all make sense at any rate."""
    simsat("doctor --sim --save-capture a.bin", "gyro.protocol=sdlc")
    assert simsat("doctor --json --capture a.bin").json["profile"] == {"gyro": {"protocol": "sdlc"}}
    advised = simsat("doctor --json --capture a.bin", "gyro.baud=115200").json["profile"]
    assert advised == {"gyro": {"protocol": "sdlc", "baud": 2_000_000}}


@pytest.mark.parametrize(
    ("protocol", "wrong"),
    [
        ("sdlc", ["frame_check"]),
        ("sdlc", ["word_sum"]),
        ("sdlc", ["frame_check", "word_sum"]),
        ("payload", ["word_sum"]),
    ],
)
def test_a_failing_checksum_is_named_and_can_be_switched_off(simsat, protocol, wrong):
    rig = f"gyro.protocol={protocol}", f"scenario.gyro.wrong_checksums={wrong}"
    result = simsat("doctor --sim --json", *rig)
    assert list(with_verdict(result, "fail")) == [f"gyro {n.replace('_', ' ')}" for n in wrong]
    assert result.json["profile"] == {"gyro": {f"verify_{name}": False for name in wrong}}
    switches = [f"gyro.verify_{name}=false" for name in wrong]
    assert simsat("doctor --sim", *rig, *switches).status == 0


def test_a_noisy_line_is_no_reason_to_switch_a_checksum_off(simsat):
    result = simsat("doctor --sim --json", "gyro.protocol=sdlc", "scenario.gyro.corrupt_share=0.6")
    assert ("gyro corruption" in with_verdict(result, "fail"), result.json["profile"]) == (True, {})


@pytest.mark.parametrize(
    ("rate_hz", "verdict"),
    [(368, "fail"), (380, "fail"), (392, "fail"), (397, "warn"), (400, "ok")],
)
def test_the_packet_rate_is_timed_through_a_batching_adapter(simsat, rate_hz, verdict):
    rig = f"scenario.gyro.packet_rate_hz={rate_hz}", "scenario.adapters.batch_s=0.016"
    result = simsat("doctor --sim --json", *rig)
    found = with_verdict(result, verdict)["gyro packet rate"]
    assert float(found.split()[0]) == pytest.approx(rate_hz, abs=0.3)
    assert "packet_rate_hz" not in result.json["profile"].get("gyro", {})


@pytest.mark.parametrize(
    ("trouble", "check", "detail"),
    [
        (fault("gyro", "silence"), "gyro stream", "nothing arrives"),
        (fault("gyro", "freeze"), "gyro stream", "one packet repeats"),
        (fault("gyro", "failed"), "gyro status", "gyro failed"),
        (fault("gyro", "unplug", at_s=2.9), "gyro port", "vanished"),
        ("scenario.gyro.corrupt_share=0.15", "gyro corruption", "%"),
        ("scenario.gyro.velocity_m_s_per_count=5.8e-5", "gyro 1 g", "10.3"),
        ("attitude.heading_aid=magnetometer", "gyro field", "no magnetic field"),
        (fault("y", "silence"), "wheel y motor", "no answer"),
        (fault("x", "silence", at_s=6, for_s=0.7), "wheel x replies", "of 40 ticks"),
        (fault("y", "unplug"), "wheel y port", "vanished"),
        (fault("z", "hot"), "wheel z status", "too hot"),
        (fault("x", "trip"), "wheel x status", "tripped"),
    ],
)
def test_each_trouble_fails_its_own_check(simsat, monkeypatch, trouble, check, detail):
    monkeypatch.setattr(ln200_link, "BAUDS", (57_600,))  # A search in vain is slow to simulate.
    result = simsat("doctor --sim --json", trouble)
    failures = with_verdict(result, "fail")
    assert (result.status, list(failures)) == (1, [check])
    assert detail in failures[check]


@pytest.mark.parametrize("kind", ["freeze", "silence"])
def test_the_usual_freeze_fails_nothing(simsat, kind):
    assert simsat("doctor --sim", fault("gyro", kind, at_s=0.5, for_s=2)).status == 0


@pytest.mark.parametrize(
    ("change", "warnings"),
    [
        ("scenario.gyro.random_walk_deg_sqrt_h=0.3", ["gyro noise"]),
        ("scenario.gyro.accel_noise_counts=40", ["gyro noise"]),
        ("scenario.wheels.speed_rad_s=[0,0,200]", ["wheel z speed"]),
    ],
)
def test_noise_is_warned_of_but_vibration_is_not(simsat, change, warnings):
    assert list(with_verdict(simsat("doctor --sim --json", change), "warn")) == warnings


@pytest.mark.parametrize(("latency_s", "verdict"), [(0.016, "warn"), (0.045, "fail")])
def test_a_slow_adapter_is_timed(simsat, latency_s, verdict):
    result = simsat("doctor --sim --json", f"scenario.wheels.latency_s={latency_s}")
    assert list(with_verdict(result, verdict)) == [f"wheel {name} round trip" for name in "xyz"]


def test_a_saved_capture_and_a_rolled_one_settle_the_marker(simsat):
    assert "rolled over" in simsat("doctor --sim --save-capture level.bin").out
    result = simsat("doctor --sim --json --capture level.bin", "scenario.body.attitude_deg.x=180")
    assert "marker" not in " ".join(result.json["ambiguities"])
    assert list(with_verdict(result, "warn")) == ["gyro mounting"]
    assert simsat("doctor --sim --save-capture level.bin").status == 2


@pytest.mark.parametrize("motor_class", [4, 5])
@pytest.mark.parametrize("speed_rad_s", [0, 150])
def test_only_questions_reach_a_motor(motor_class, speed_rad_s):
    world = lab(f"scenario.wheels={{motor_class: {motor_class}, speed_rad_s: [{speed_rad_s},0,0]}}")
    port, servo = world.connection.ports["x"], world.rig.motors[0].servo
    checks = {check.name: check for check in first_wheel(world, port)}
    harmless = b"\x80 END ECHO_OFF RSP BAUD38400 RRES RP RW RPA RW(0) t=TEMP Rt"
    assert set(port.sent.split()) <= set(harmless.split())
    assert (servo.speed_rad_s, servo.on) == (speed_rad_s, bool(speed_rad_s))
    assert checks["speed"].verdict == ("warn" if speed_rad_s else "ok")


@pytest.mark.parametrize("profile", ["simsat-2007", "cubesat"])
def test_the_gyro_named_as_a_wheel_is_sent_nothing(profile):
    world = lab(profile=profile)
    port = world.connection.ports["gyro"]
    (check,) = first_wheel(world, port)
    assert (check.verdict, port.sent) == ("fail", b"")


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs ptys")
def test_a_bad_port_is_one_failure_and_the_rest_are_checked(simsat):
    with RigProcess(Scenario(gyro=Gyro(accel_noise_counts=13.5))) as rig:
        x = rig.paths["x"]
        result = simsat(f"doctor --json --gyro absent --wheels {x},{x},gone")
    assert result.status == 1
    assert {"gyro port", "wheel y port", "wheel z port"} <= set(with_verdict(result, "fail"))
    assert "no such port" in result.json["checks"][0]["remedy"]
    assert "Class 4" in with_verdict(result, "ok")["wheel x motor"]


def test_without_ports_it_lists_them_and_checks_the_host(simsat, monkeypatch):
    adapter = SimpleNamespace(device="not-there", description="FT232R")
    monkeypatch.setattr(host_checks, "comports", lambda: [adapter])
    out = simsat("doctor").out
    for text in ("FT232R", "no permission for not-there", "timer jitter", "No device was checked"):
        assert text in out


def test_a_late_timer_and_a_full_disk_fail(tmp_path, monkeypatch):
    clock = lab().connection.clock
    late = SimpleNamespace(now_ns=clock.now_ns, sleep_until=lambda t: clock.sleep_until(t + 10**8))
    (timer,) = host_checks.check_timing(late, 50_000_000, real=False)
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10**6))
    assert timer.verdict == host_checks.check_disk(tmp_path / "runs").verdict == "fail"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--wheels a,b", "three ports"),
        ("--sim --gyro a", "only one of"),
        ("--scenario lab", "needs --sim"),
        ("--capture absent.bin", "no such file"),
        ("--capture junk.bin", "holds no packets"),
        ("--save-capture new.bin", "needs a gyro"),
    ],
)
def test_bad_input_is_named(simsat, flags, cause):
    Path("junk.bin").write_text("not packets " * 500)
    result = simsat(f"doctor {flags}")
    assert result.status == 2
    assert cause in result.err


@pytest.mark.parametrize(
    ("changes", "name", "detail"),
    [
        (
            ("scenario.wheels.motor_class=5", fault("x", "bus_voltage")),
            "status",
            "bus voltage fault",
        ),
        (("scenario.wheels.motor_class=5", fault("x", "overspeed")), "status", "velocity limit"),
        (("scenario.wheels.rsp=MDrive 23",), "motor", "answers 'MDrive 23' to RSP at 9600 baud"),
        (("wheels.baud=115200",), "motor", "is of Class 4, whose port goes up to 38400"),
    ],
)
def test_a_motor_that_cannot_run_fails_with_its_cause(changes, name, detail):
    world = lab(*changes)
    (failed,) = (c for c in first_wheel(world, world.connection.ports["x"]) if c.verdict == "fail")
    assert (failed.name, detail in failed.detail) == (name, True)
