import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from simsat.telemetry.step_response import step_response


def test_step_figures_of_a_second_order_system():
    t, zeta = np.arange(-0.001, 20, 0.001), 0.5
    damped = np.sqrt(1 - zeta**2)
    rise = 1 - np.exp(-zeta * t) * np.sin(damped * t + np.arccos(zeta)) / damped
    angle, target = (179 + 2 * rise + 180) % 360 - 180, np.where(t < -0.0005, 179.0, -179.0)
    response = step_response(t, angle, target, np.full_like(t, -0.5))
    assert response.size_deg == pytest.approx(2)
    assert response.overshoot_percent == pytest.approx(
        100 * np.exp(-np.pi * zeta / damped), abs=0.01
    )
    assert (response.rise_s, response.settling_s) == pytest.approx((1.638, 5.289), abs=0.005)
    assert (response.steady_error_deg, response.effort_nms) == pytest.approx((0, 10), abs=1e-3)


def test_show(recording, simsat_command):
    status, out, _ = simsat_command("show", recording.path, "--output", "a.png", "--json")
    shown = json.loads(out)
    assert (status, shown["frames"]) == (0, recording.totals.frames)
    assert [(s["step"], round(s["size_deg"], 6)) for s in shown["steps"]] == [(2, 2), (3, -2)]
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_show_compares_runs_and_replaces_only_its_own_plot(recording, simsat_command):
    Path("$a_$.mcap").write_bytes(recording.path.read_bytes())
    for _ in range(2):
        status, out, _ = simsat_command("show", "$a_$.mcap", recording.path)
        assert (status, out.count("yaw +2.00°")) == (0, 2)
    Path("photo.png").write_bytes(b"mine")
    assert simsat_command("show", recording.path, "--output", "photo.png")[0] == 2
    assert Path("photo.png").read_bytes() == b"mine"


def test_export(recording, simsat_command):
    for name in ("run.csv", "run.mat"):
        assert simsat_command("export", recording.path, "--output", name)[0] == 0
        assert simsat_command("export", recording.path, "--output", name)[0] == 2
    csv, mat = np.genfromtxt("run.csv", delimiter=",", names=True), loadmat("run.mat")
    assert csv.dtype.names[:5] == ("time_s", *(f"rate_{a}_rad_s" for a in "xyz"), "wheel_x_rad_s")
    for name, values in recording.columns.items():
        assert np.array_equal(csv[name], values, equal_nan=True)
        assert np.array_equal(mat[name][:, 0], values, equal_nan=True)
    assert simsat_command("export", recording.path, "--output", "run.xlsx")[0] == 2
