import json
from pathlib import Path

import numpy as np

import simsat
from simsat.telemetry.export import export
from simsat.telemetry.plot import draw

STEP = {"maneuver.steps": [{"yaw_deg": 0, "hold_s": 0.5}, {"yaw_deg": 1, "hold_s": 2}]}


def test_an_export_shows_the_steps_of_its_recording_beside_any_log(simsat_command):
    export(simsat.simulate("hold", overrides=STEP, output="a.mcap").recording, "a.csv")
    rows = "".join(f"{n / 10},{np.sin(n / 9)},{-50 * np.sin(n / 9)}\n" for n in range(60))
    Path("log.csv").write_text("time_s,rate_z_rad_s,wheel_z_rad_s\n" + rows)
    status, out, _ = simsat_command("show", "a.mcap", "a.csv", "log.csv", "--json")
    recording, exported, log = json.loads(out)["runs"]
    assert status == 0
    assert exported["steps"] == recording["steps"] != []
    assert (log["frames"], log["steps"]) == (60, [])
    assert Path("a-compared.png").is_file()


def test_an_overlay_shows_the_wheels_where_the_angles_agree():
    runs = [
        simsat.simulate("hold", overrides=STEP | {"scenario.wheels.speed_rad_s": [0, 0, speed]})
        for speed in (0, 100)
    ]
    apart = draw([run.recording for run in runs], overlay=True).axes[-1]
    assert "first run" in apart.get_ylabel()
    assert 95 < np.nanmedian(apart.lines[1].get_ydata()) < 105
