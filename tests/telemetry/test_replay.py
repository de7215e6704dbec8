import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from simsat.telemetry.disk import Disk
from simsat.telemetry.writer import RecordingWriter

DOCS = Path(__file__).parents[2] / "docs"
SHORT = "steps: [{yaw_deg: 2, hold_s: 25}]"


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_identical_in_another_process_with_any_hash_seed(flown, hash_seed):
    command = [sys.executable, "-m", "simsat", "replay", flown.recording.path, "--json"]
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    result = json.loads(subprocess.check_output(command, env=environment))
    assert (result["identical"], result["frames"]) == (True, flown.result.flight.frames)


def test_other_settings_show_where_they_differ(recording, simsat_command):
    status, out, _ = simsat_command(
        "replay", recording.path, "--set", "wheels.speed_limit_rad_s=20", "--json"
    )
    first = json.loads(out)["differences"][0]
    beyond = abs(recording.columns["command_z_rad_s"]) > 20
    assert (status, first["wheel"], first["frame"]) == (1, "z", beyond.argmax())
    assert "V=-205069 RW G" in first["replayed"]


def test_a_recording_with_no_frames_does_not_pass(recording, simsat_command):
    RecordingWriter(Disk(Path("empty.mcap")), recording.header, 1).close()
    status, out, _ = simsat_command("replay", "empty.mcap")
    assert (status, "Identical" in out) == (1, False)


def test_the_manuals_own_law_flies_and_replays_only_when_asked(simsat_command):
    page = (DOCS / "extending.md").read_text("utf-8")
    (law,), (profile,) = (
        re.findall(f"```{kind}\n(.*?)```", page, re.S) for kind in ("python", "yaml")
    )
    Path("pid.py").write_text(law + "\nopen('ran', 'w').close()\n", "utf-8")
    Path("pid.yaml").write_text(profile, "utf-8")
    Path("short.yaml").write_text(SHORT.replace("25", "60"))
    assert (
        simsat_command("run", "short.yaml", "--sim", "--profile", "pid.yaml", "--output", "r.mcap")[
            0
        ]
        == 0
    )
    Path("ran").unlink()

    shown = json.loads(simsat_command("show", "r.mcap", "--json", "--no-plot")[1])
    assert abs(shown["steps"][0]["steady_error_deg"]) < 0.006  # PD leaves 0.013°.
    status, _, err = simsat_command("replay", "r.mcap")
    assert (status, "--trust-law" in err, Path("ran").exists()) == (2, True, False)

    Path("pid.py").rename("moved.py")
    assert simsat_command("replay", "r.mcap", "--trust-law")[0] == 0
    assert simsat_command("replay", "r.mcap", "--set", "control.law=moved.py:PID")[0] == 0


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("class Mine(:\n", "law.py:1: SyntaxError"),
        ("\nimport absent\n", "law.py:2: ModuleNotFoundError"),
        ("class Other: pass\n", "has no class Mine"),
        ("class Mine:\n    def torque(self, now): pass\n", "cannot be built"),
    ],
)
def test_a_broken_law_is_refused_before_any_port_opens(simsat_command, source, message):
    Path("law.py").write_text(source)
    ports = "--gyro", "g", "--wheels", "x,y,z"
    status, _, err = simsat_command("run", "hold", *ports, "--set", "control.law=law.py:Mine")
    assert (status, message in err) == (2, True)


@pytest.mark.parametrize("name", ["format-1.mcap", "format-1-cut-short-stop.mcap"])
def test_what_release_0_1_recorded_replays_byte_for_byte(simsat_command, name):
    """The second has a Class 5 motor, late replies at full torque, and a stop that gave up."""
    status, out, _ = simsat_command("replay", Path(__file__).parents[1] / "data" / name, "--json")
    assert (status, json.loads(out)["identical"], json.loads(out)["flown_by"]) == (0, True, "0.1.0")
