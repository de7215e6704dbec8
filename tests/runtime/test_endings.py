"""However a run ends, it says what the table is doing, and exits 0 only if all went well."""

import errno
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import simsat
from simsat.runtime.replay import replay
from simsat.runtime.runs import run_maneuver
from simsat.runtime.windows import control_handler
from simsat.settings.files import load_profile
from simsat.settings.maneuver import Maneuver
from simsat.sim.connections import _VirtualClock
from simsat.sim.devices import SimulatedDevices
from simsat.telemetry.disk import Disk
from tests.runtime.test_user_drivers import edited
from tests.waiting import wait_for

RUN = [sys.executable, "-m", "simsat", "run", "hold", "--output=a.mcap"]
TURNING = "--set=maneuver.steps=[{yaw_deg: 20, hold_s: 600}]"
SHORT = "--set=maneuver.steps=[{hold_s: 2}]"
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
IN_THE_WHEEL = "rpms = [", "if now_s > 5:\n            {}\n        rpms = ["
IN_THE_GYRO = (
    "good = [",
    "self.n = getattr(self, 'n', 0) + 1\n"
    "        if self.n > 100:\n            {}\n        good = [",
)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and files")


@pytest.fixture(autouse=True)
def in_its_own_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def failing(folder, place, statement):
    return edited(folder, place[0], place[1].format(statement))


def fly_briefly(watcher, output="runs/a.mcap"):
    maneuver, devices = Maneuver(steps=[{"hold_s": 4}]), SimulatedDevices("lab")
    return run_maneuver(maneuver, load_profile(), devices, output, watchers=[watcher])


@pytest.mark.parametrize("place", [IN_THE_WHEEL, IN_THE_GYRO], ids=["wheel", "gyro"])
@pytest.mark.parametrize(
    ("statement", "words"), [("raise SystemExit(0)", "SystemExit: 0"), ("{}['id']", "KeyError")]
)
def test_a_driver_that_exits_or_raises_is_named(simsat_command, tmp_path, place, statement, words):
    rig = failing(tmp_path, place, statement)
    status, out, _ = simsat_command("run", "hold", "--sim", "--profile", rig, TURNING, "--json")
    result = json.loads(out)
    assert (status, "catch the table" in result["notices"][0]) == (3, True)
    assert "driver.py:" in result["cause"] and words in result["cause"]
    assert replay(result["recording"], trust_law=True).identical


def test_a_polled_wheels_driver_that_exits_costs_only_its_wheel():
    Path("own.py").write_text(
        "from drivers.odrive import ODrive\n"
        "class Wheel(ODrive):\n"
        "    def __init__(self, profile, index):\n"
        "        super().__init__(profile.wheels.odrive_settings)\n"
        "        self.fails = index == 0\n"
        "    def read(self, now_s, data):\n"
        "        if self.fails and now_s > 5:\n"
        "            raise SystemExit(0)\n"
        "        return super().read(now_s, data)\n"
    )
    changes = {"wheels.driver": "own.py:Wheel", "scenario.wheels.protocol": "odrive"}
    changes |= {"wheels.baud": 115200, "maneuver.steps": [{"yaw_deg": 2, "hold_s": 10}]}
    flown = simsat.simulate("hold", "pyramid", overrides=changes)
    assert "Wheel 1 failed, and the others flew on without it." in flown.result.notices
    assert any("own.py:8: SystemExit" in event.message for event in flown.recording.events)


@posix
@pytest.mark.parametrize("place", [IN_THE_WHEEL, IN_THE_GYRO], ids=["wheel", "gyro"])
def test_a_driver_that_blocks_is_broken_off(tmp_path, place):
    rig = failing(tmp_path, place, "open('stuck', 'w').close(); __import__('time').sleep(1000)")
    command = [*RUN, "--sim", f"--profile={rig}", TURNING, "--json"]
    with subprocess.Popen(command, cwd=tmp_path, **PIPES) as run:
        wait_for((tmp_path / "stuck").exists)
        run.send_signal(signal.SIGINT)
        out, err = run.communicate(timeout=120)
    assert (run.returncode, "`read` did not return" in err) == (3, True)
    assert "catch the table" in json.loads(out)["notices"][0]
    assert replay(tmp_path / "a.mcap", trust_law=True).identical


@posix
@pytest.mark.parametrize("name", ["SIGTSTP", "SIGQUIT"])
def test_ctrl_z_and_ctrl_backslash_stop_the_table(tmp_path, name):
    law = "from simsat.flight.laws import PD\nclass Law(PD):\n    def torque(self, now):\n"
    law += "        open('flying', 'w').close()\n        return super().torque(now)\n"
    (tmp_path / "law.py").write_text(law)
    command = [*RUN, "--sim", TURNING, "--set=control.law=law.py:Law", "--json"]
    with subprocess.Popen(command, cwd=tmp_path, process_group=0, **PIPES) as run:
        try:
            wait_for((tmp_path / "flying").exists)
            run.send_signal(getattr(signal, name))
            result = json.loads(run.communicate(timeout=120)[0])
        finally:
            run.kill()
    assert (result["outcome"], result["at_rest"]) == ("interrupted", True)


def test_a_closing_window_asks_for_a_stop_and_waits_for_it():
    ended = threading.Event()
    handle = control_handler(ended.set, ended)
    assert (handle(0), ended.is_set()) == (False, False)
    assert (handle(2), ended.is_set()) == (True, True)


@pytest.mark.parametrize(("every", "status"), [(2, 1), (40, 0)])
def test_missed_ticks_are_reported_and_many_spoil_the_run(monkeypatch, every, status):
    sleep_until, calls = _VirtualClock.sleep_until, iter(range(10**6))

    def oversleep(clock, time_ns):
        sleep_until(clock, time_ns + (80_000_000 if next(calls) % every == 1 else 0))

    monkeypatch.setattr(_VirtualClock, "sleep_until", oversleep)
    result = fly_briefly(lambda *_: None)
    assert (result.outcome, result.exit_status) == ("completed", status)
    assert f"Warning: {result.flight.missed_ticks} of " in result.notices[-1]


def test_with_every_disk_full_the_table_is_still_reported(monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def fill(tick, events):
        if tick.index == 100:
            monkeypatch.setattr(Disk, "put", full)
            monkeypatch.setattr("tempfile.mkdtemp", full)

    result = fly_briefly(fill)
    assert (result.exit_status, result.notices[0]) == (1, "The table is at rest.")
    assert "could not be written anywhere (No space left" in result.notices[-1]
    assert simsat.load("runs/a.mcap").totals.frames > 50


@posix
@pytest.mark.parametrize("how", ["deleted", "folder deleted", "replaced"])
def test_a_recording_that_is_removed_in_flight_is_written_again(monkeypatch, tmp_path, how):
    path = Path("runs/a.mcap")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def remove(tick, events):
        if tick.index == 100:
            path.unlink()
            if how == "folder deleted":
                path.parent.rmdir()
            elif how == "replaced":
                path.write_text("another")

    flight = fly_briefly(remove).flight
    recording = simsat.load(flight.recording)
    assert (recording.totals.frames, recording.notes) == (flight.frames, [])
    assert path.read_text() == "another" if how == "replaced" else flight.recording == path


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("command", "words"),
    [([*RUN, "--sim", SHORT], "The table is at rest."), ([*RUN[:3], "profile"], "simsat: ")],
)
def test_a_full_standard_output_is_no_traceback(tmp_path, command, words):
    with Path("/dev/full").open("w") as full:
        run = subprocess.run(command, cwd=tmp_path, **PIPES | {"stdout": full})
    assert (run.returncode, words in run.stderr, "Traceback" in run.stderr) == (1, True, False)
    assert run.stderr.endswith("standard output: No space left on device\n")
