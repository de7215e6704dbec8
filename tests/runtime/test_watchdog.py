"""Whatever a law or the core itself does, the run ends and its recording is whole."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

import simsat
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.runtime.replay import replay

LAW = """\
import pathlib, time
from simsat.flight.laws import PD

class Law(PD):
    def torque(self, now):
        if now.time > 3 and not pathlib.Path("stuck").exists():
            pathlib.Path("stuck").touch()
            {hang}
        return super().torque(now)
"""
SWALLOWS = (
    "while True:\n                try: time.sleep(1000)\n                except BaseException: pass"
)
PATIENT = [
    f"--set=monitors.{key}.threshold=1000"
    for key in ("wheel_silent_s", "wheel_late_share", "gyro_lost_s")
]

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def fly(folder, hang, *flags, number=None):
    (folder / "law.py").write_text(LAW.format(hang=hang))
    command = [sys.executable, "-m", "simsat", "run", "hold", "--json", "--output=a.mcap", *flags]
    process = subprocess.Popen(
        [
            *command,
            "--set=control.law=law.py:Law",
            "--set=maneuver.steps=[{yaw_deg: 2, hold_s: 60}]",
        ],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        while not (folder / "stuck").exists():
            assert process.poll() is None, process.communicate()
            time.sleep(0.05)
        if number:
            process.send_signal(number)
        out, err = process.communicate(timeout=180)
    finally:
        process.kill()
    assert simsat.load(folder / "a.mcap").notes == []
    return process.returncode, out, err


@pytest.mark.parametrize(
    ("hang", "number"), [("while True: pass", signal.SIGINT), ("time.sleep(1000)", signal.SIGTERM)]
)
def test_a_signal_breaks_a_law_off_and_the_table_is_stopped(tmp_path, hang, number):
    status, out, _ = fly(tmp_path, hang, "--sim", number=number)
    result = json.loads(out)
    assert (status, result["at_rest"]) == (3, True)
    assert "law.py:8: Stalled: it did not return" in result["cause"]
    assert replay(tmp_path / "a.mcap", trust_law=True).identical


def test_in_real_time_no_signal_is_needed(tmp_path):
    status, _, err = fly(tmp_path, "while True: pass", "--hil", *PATIENT)
    assert (status, "did not return" in err) == (3, True)


def test_a_law_that_cannot_be_broken_off_costs_only_the_process(tmp_path):
    status, _, err = fly(tmp_path, SWALLOWS, "--sim", number=signal.SIGTERM)
    assert (status, "catch the table" in err) == (3, True)
    assert replay(tmp_path / "a.mcap", trust_law=True).identical


def test_the_inputs_on_which_the_core_fails_are_recorded(simsat_command, monkeypatch):
    read = WheelSet.read
    monkeypatch.setattr(
        WheelSet, "read", lambda self, now_s, *rest: read(self, now_s, *rest) or 1 / (now_s - 4)
    )
    status, out, err = simsat_command("run", "hold", "--sim", "--json", "--output=a.mcap")
    result = json.loads(out)
    assert (status, result["at_rest"], result["frames"]) == (3, None, 81)
    assert ("ZeroDivisionError" in result["cause"], "catch the table" in err) == (True, True)
    assert "fails on frame 80, as it did in flight" in simsat_command("replay", "a.mcap")[2]
