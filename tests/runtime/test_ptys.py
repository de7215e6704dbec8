"""Real processes, real time and pyserial. A loaded machine may drop ticks, so none is counted."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import simsat
from drivers.odrive import ODrive
from drivers.serial_port import SerialPort
from drivers.vn100 import Vn100
from hil.process import RigProcess
from hil.scenario import Fault
from simsat.bringup.doctor.ports import open_each
from simsat.errors import InputError
from simsat.runtime.replay import replay
from simsat.settings.files import load_profile
from simsat.sim.scenarios import load_scenario
from tests.waiting import wait_for

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs ptys")

SIMSAT = [sys.executable, "-m", "simsat"]
MICROCONTROLLER = "examples/microcontroller/rig.yaml"


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(
            subprocess.Popen([*SIMSAT, *arguments, "--json"], cwd=tmp_path, text=True, **pipes)
        )
        return started[-1]

    yield start
    for process in started:
        process.terminate()
        process.communicate()


@pytest.fixture
def rig():
    changes = ["wheels.speed_rad_s=[20,-10,30]", "gyro.freezes=null"]
    with RigProcess(load_scenario("lab", load_profile(), changes)) as process:
        gyro, *wheels = process.paths.values()
        process.flags = ["--gyro", gyro, "--wheels", ",".join(wheels)]
        yield process


def finish(process):
    out, err = process.communicate(timeout=120)
    assert "Traceback" not in err
    return process.returncode, json.loads(out) if out else None, err


def flying(path, seconds=0.5):
    try:
        return (simsat.load(path).columns["step"] > 0).sum() >= 20 * seconds
    except InputError:
        return False


def test_a_run_against_simsat_rig_replays_and_gives_the_inertia(start, tmp_path, simsat_command):
    ports = json.loads(start("rig", "--seed", "1").stdout.readline())
    flags = "--gyro", ports["gyro"], "--wheels", ",".join(ports["wheels"])
    steps = [
        {"yaw_torque_nm": torque, "hold_s": 1.5} for torque in (0.9, -0.9, -0.9, 0.9, 0.9, -0.9)
    ]
    (tmp_path / "short.yaml").write_text(json.dumps({"steps": steps}))
    status, result, _ = finish(start("run", "short.yaml", *flags))
    assert (status, result["outcome"]) == (0, "completed")
    assert simsat_command("replay", result["recording"])[0] == 0
    estimate = json.loads(simsat_command("estimate", "moi", result["recording"], "--json")[1])
    assert estimate["moi"] == pytest.approx(65.45, rel=0.02)


@pytest.mark.parametrize(
    ("number", "protocol"), [(signal.SIGINT, "board"), (signal.SIGTERM, "sdlc")]
)
def test_a_signal_ends_the_run_in_good_order(start, tmp_path, number, protocol):
    run = start("run", "hold", "--hil", "--set", f"gyro.protocol={protocol}", "--output", "r.mcap")
    wait_for(lambda: flying(tmp_path / "r.mcap"))
    run.send_signal(number)
    status, result, err = finish(run)
    assert (status, result["outcome"], "wheels still spin" in err) == (0, "interrupted", True)
    recording = simsat.load(tmp_path / "r.mcap")
    assert (recording.totals.frames, recording.notes) == (result["frames"], [])


@pytest.mark.parametrize("device", ["gyro", "x", "y", "z"])
def test_unplugging_mid_run(rig, start, tmp_path, simsat_command, device):
    run = start("run", "hold", *rig.flags, "--output", "r.mcap")
    wait_for(lambda: flying(tmp_path / "r.mcap"))
    rig.schedule(Fault(device=device, kind="unplug"))
    status, result, _ = finish(run)
    assert (status, result["outcome"]) == (3, "safe_mode")
    assert result["cause"].startswith(f"{'' if device == 'gyro' else 'wheel_'}{device}_unplugged")
    assert simsat_command("replay", "r.mcap")[0] == 0


def test_kill_and_a_new_run_against_the_wheels_left_spinning(rig, start, tmp_path, simsat_command):
    first = start("run", "hold", *rig.flags, "--output", "first.mcap")
    wait_for(lambda: flying(tmp_path / "first.mcap", 1))
    status, _, err = finish(start("run", "hold", *rig.flags))
    assert (status, "gyro: another program has it open" in err) == (2, True)
    first.kill()
    first.wait()
    killed = simsat.load(tmp_path / "first.mcap")
    assert "cut short" in killed.notes[0]
    assert simsat_command("replay", "first.mcap")[0] == 0

    (tmp_path / "short.yaml").write_text("steps: [{hold_s: 1}]")
    status, result, _ = finish(start("run", "short.yaml", *rig.flags))
    second = simsat.load(tmp_path / result["recording"])
    taken_over = second.vectors("command_{}_rad_s")[np.argmax(second.columns["mode"] > 0)]
    assert status == 0
    assert taken_over == pytest.approx(killed.vectors("command_{}_rad_s")[-1], abs=1)


@pytest.mark.parametrize("profile", ["pyramid", Path(__file__).parents[2] / MICROCONTROLLER])
def test_other_devices_are_found_over_ptys_and_replay(start, tmp_path, profile):
    """A busy machine may end the flight early, so only what comes before it is held to account."""
    steps = "--set=maneuver.steps=[{yaw_deg: 0.2, hold_s: 1}]"
    start("run", "hold", "--hil", f"--profile={profile}", steps, "--output=a.mcap").communicate()
    recording = simsat.load(tmp_path / "a.mcap")
    assert recording.columns["gyro_valid"].any() and np.isfinite(recording.wheel_rad_s).any()
    assert replay(recording.path, trust_law=True).identical


def test_the_doctor_names_what_devices_from_the_factory_would_spoil(start):
    changes = ["wheels.odrive.brake_resistor=false", "gyro.receive_wire=false", "gyro.baud=115200"]
    flags = [f"--set=scenario.{change}" for change in changes] + ["--set=gyro.baud=115200"]
    one_wheel = "--profile=one-axis", "--set=wheels={driver: odrive, baud: 115200}"
    vn100 = "--set=gyro={driver: vn100, packet_rate_hz: 40}"
    doctor = start("doctor", "--hil", *one_wheel, vn100, *flags)
    status, result, _ = finish(doctor)
    details = " ".join(check["detail"] for check in result["checks"] if check["remedy"])
    assert (status, "would trip when its wheel brakes" in details) == (1, True)
    assert "guess of bias" in details


def test_two_axes_share_a_port_while_their_counts_overflow(start, tmp_path):
    changes = [
        "wheels.each=[{odrive_axis: 0}, {odrive_axis: 1}, {odrive_axis: 0}, {odrive_axis: 1}]",
        "scenario.wheels.odrive={firmware: 0.5.6, two_axes: true}",
        "scenario.wheels.speed_rad_s=[100, 60, 100, 60]",
        f"scenario.wheels.position_counts={2**31 - 4 * 10**5}",
    ]
    flags = [f"--set={change}" for change in changes]
    _, result, _ = finish(start("record", "--seconds=6", "--hil", "--profile=pyramid", *flags))
    recording = simsat.load(tmp_path / result["recording"])
    speeds_rad_s = np.array([recording.columns[f"wheel_{n}_rad_s"] for n in "1234"])
    assert np.nanmedian(speeds_rad_s, axis=1) == pytest.approx([100, 60] * 2, rel=0.05)
    assert np.nanmax(speeds_rad_s) < 1000
    assert replay(recording.path).identical


def test_the_doctor_warns_of_an_odrives_usb_port(rig, monkeypatch):
    usb = SimpleNamespace(device=rig.paths["x"], vid=0x1209, pid=0x0D32)
    monkeypatch.setattr("simsat.bringup.doctor.ports.comports", lambda: [usb])
    profile, checks = load_profile(), []
    with contextlib.ExitStack() as stack:
        open_each({each: rig.paths[each.name] for each in profile.devices}, profile, stack, checks)
    assert ["Use its UART" in check.remedy for check in checks] == [False, True, False, False]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("firmware=0.5.2", "as firmware 0.5.2 does"),
        ("startup_encoder_index_search=true", "would drive its spinning wheel"),
        ("names_a_missing_motor=false", "does not answer `f 1234`"),
    ],
)
def test_an_odrive_that_cannot_fly_is_named(change, words):
    scenario = load_scenario("lab", load_profile("cubesat"), [f"wheels.odrive.{change}"])
    motor = ODrive()
    with (
        RigProcess(scenario) as rig,
        contextlib.closing(SerialPort(rig.paths["1"], 115200)) as port,
    ):

        def is_named():
            motor.read(time.monotonic(), port.read())
            port.write(*motor.command())
            return words in motor.obstacle

        wait_for(is_named)


def test_a_vn100_takes_its_averaging_window():
    gyro, heard = Vn100(115200, 50), bytearray()
    scenario = load_scenario("lab", load_profile("cubesat"), ["gyro.baud=115200"])
    with (
        RigProcess(scenario) as rig,
        contextlib.closing(SerialPort(rig.paths["gyro"], 115200)) as port,
    ):

        def is_echoed():
            heard.extend(data := port.read())
            gyro.read(data)
            port.write(*gyro.command(time.monotonic()))
            return b"$VNWRG,85,0,16,16," in heard

        wait_for(is_echoed)


def test_simsat_rig_remembers_a_mass_from_one_line_to_the_next(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen([*SIMSAT, "rig"], cwd=tmp_path, text=True, **pipes) as rig:
        try:
            rig.stdin.write("add_mass mass={mass_kg: 1, position_m: [1, 0, 0]}\n")
            rig.stdin.write("remove_mass\n" * 2)
            rig.stdin.flush()
            answers = (line for line in rig.stderr if line.startswith(("Done", "Refused")))
            verdicts = [next(answers).partition(":")[0] for _ in range(3)]
        finally:
            rig.terminate()
    assert verdicts == ["Done", "Done", "Refused"]
