import json
import runpy
import shutil
import subprocess
from itertools import takewhile
from pathlib import Path

import matplotlib as mpl
import pytest

import simsat

EXAMPLES = Path(__file__).parent.parent / "examples"
TURN = {"maneuver.steps": [{"yaw_deg": 1, "hold_s": 5}]}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_pid_takes_out_the_steady_error():
    pd, pid = (simsat.simulate("hold", law=law).recording for law in ("pd", EXAMPLES / "pid.py"))
    pd_deg, pid_deg = (abs(run.euler_deg[-400:-100, 2].mean()) for run in (pd, pid))
    assert pid_deg < pd_deg / 2


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_law_in_c_flies_as_pd_does(tmp_path):
    folder = shutil.copytree(EXAMPLES / "c_law", tmp_path / "c_law")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "pd.so", "pd.c"], cwd=folder, check=True)
    pd, c = (
        simsat.simulate("hold", overrides=TURN, law=law) for law in ("pd", folder / "c_law.py")
    )
    assert c.recording.euler_deg == pytest.approx(pd.recording.euler_deg, abs=1e-3)


def test_the_fuzzy_rules_switch_hardest_while_s_grows():
    share = runpy.run_path(EXAMPLES / "fuzzy_sliding.py")["fuzzy_share"]
    inputs = [(0, 0), (1, -1), (1 / 3, 0), (1, 0), (1, 1), (-5, -5)]
    assert [share(*each) for each in inputs] == pytest.approx([0, 0, 1 / 3, 2 / 3, 1, 1])


def test_the_fuzzy_sweep_flies():
    rows = simsat.sweep(EXAMPLES / "fuzzy_against_plain.yaml", seeds=1, jobs=1).rows
    assert [row["outcome"] for row in rows] == ["completed"] * 2
    assert all(row["rms_error_deg"] < 0.5 and row["roughness_nm_s"] > 0 for row in rows)


def test_the_notebook_draws_its_figures():
    mpl.use("agg")
    cells = json.loads((EXAMPLES / "flight_to_figure.ipynb").read_text("utf-8"))["cells"]
    exec("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"), {})
    assert all(Path(name).read_bytes().startswith(b"%PDF") for name in ("yaw.pdf", "gains.pdf"))


def test_the_gps_sweep_gives_its_limits():
    sweep = EXAMPLES / "orbit" / "gps_iir.yaml"
    (row,) = simsat.sweep(
        sweep, {"scenario.body.point_masses.0.mass_kg": [8.2]}, seeds=1, jobs=1
    ).rows
    assert row["outcome"] == "completed"
    assert abs(row["moi_error_percent"]) < 0.3
    assert 0 < row["fuel_sigma_kg"] < row["least_mass_kg"] < 20


def test_spatula_draws_its_figure():
    mpl.use("agg")
    assert runpy.run_path(EXAMPLES / "orbit" / "spatula.py")["flown"].flips_s
    assert Path("spatula.png").read_bytes().startswith(b"\x89PNG")


def test_the_tutorials_commands_run_with_one_seed_and_one_load(simsat_command):
    tutorial = runpy.run_path(EXAMPLES.parent / "scripts" / "make_tutorial.py")
    tutorial["save_files"](Path())
    commands = tutorial["commands"]()
    assert len(commands) > 5
    # Its twin takes minutes to fit, and tests/twin has the same commands on shorter runs.
    for arguments in takewhile(lambda each: "identify-tensor" not in each, commands):
        fewer = ["--seeds", 1, "--jobs", 1] * (arguments[0] == "sweep")
        status, _, err = simsat_command(*(a.replace("=1,2,3", "=2") for a in arguments), *fewer)
        assert status == 0, err
