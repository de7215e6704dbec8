import csv
import json
from pathlib import Path

import pytest
from scipy.stats import ttest_rel

import simsat
from simsat.errors import InputError
from simsat.sweeps.statistics import paired_difference
from simsat.sweeps.variation import variation_of

SHORT = {"maneuver.steps": [{"yaw_deg": 0.2, "hold_s": 2}]}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(vary=(), overrides=SHORT, **more):
    return simsat.sweep("hold", vary, overrides=overrides, **{"seeds": 2, "jobs": 1} | more)


def test_every_cell_gets_the_same_seeds_and_draws():
    def believed_jzz(flown):
        return flown.recording.profile.inertia_kg_m2[2][2]

    vary = {"law": ["pd", "sliding"], "inertia_kg_m2*": "uniform(0.8, 1.2)"}
    swept = sweep(vary, first_seed=5, metrics=[believed_jzz])
    assert [(row["settings"]["law"], row["seed"]) for row in swept.rows] == [
        ("pd", 5),
        ("pd", 6),
        ("sliding", 5),
        ("sliding", 6),
    ]
    factors = [row["settings"]["inertia_kg_m2*"] for row in swept.rows]
    assert factors[:2] == factors[2:]
    assert factors[0] != factors[1]
    assert [row["believed_jzz"] for row in swept.rows] == pytest.approx([60 * f for f in factors])
    assert swept.differences[0]["believed_jzz"].mean == 0
    assert swept.differences[0]["effort_nms"].mean > 0
    assert not Path("runs").exists()


def test_the_score_is_of_the_true_attitude_whatever_the_heading():
    settings = {"maneuver.steps": [{"hold_s": 10}], "scenario.body.attitude_deg": [0, 0, 179.9]}
    swept = sweep({"gyro.bias_deg_h.z": [0, 360]}, settings, seeds=1, scenario="ideal")
    right, drifting = (row["peak_error_deg"] for row in swept.rows)
    assert right < 0.05
    assert drifting == pytest.approx(
        1.0, abs=0.25
    )  # 0.1°/s for 10 s, of which the estimate sees none.


def test_a_paired_difference_is_students():
    first, second = {0: 1.0, 1: 5.0, 2: 3.0, 3: 9.0}, {0: 1.2, 1: 5.1, 2: 3.4, 7: 0.0}
    found = paired_difference(second, first)
    expected = ttest_rel([1.2, 5.1, 3.4], [1, 5, 3]).confidence_interval()
    assert (found.runs, found.low, found.high) == pytest.approx((3, *expected))


def test_a_run_that_fails_is_named_and_flatters_no_mean():
    swept = sweep({"scenario.faults": [[], [{"device": "y", "kind": "reset", "at_s": 3}]]}, seeds=1)
    assert [row["outcome"] for row in swept.rows] == ["completed", "safe_mode"]
    assert [means["effort_nms"].runs for means in swept.means] == [1, 0]
    assert "1 of 1 runs did not complete" in swept.warnings[0]


def test_a_draw_that_cannot_be_flown_is_a_row():
    swept = sweep({"scenario.tanks.water_kg": "normal(1, 1000)"})
    assert [row["outcome"] for row in swept.rows] == ["refused"] * 2
    assert "No run completed" in swept.as_text()


def test_it_resumes_unless_a_file_has_changed():
    def interrupted():
        def stop(done, total):
            if done:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            sweep(metrics=["mine.py:score"], progress=stop)

    said = []
    Path("mine.py").write_text("def score(flown): return 1")
    interrupted()
    Path("mine.py").write_text("def score(flown): return 2")
    interrupted()
    swept = sweep(metrics=["mine.py:score"], say=said.append)
    assert "cannot know whether a data file" in said[0]
    assert "1 of 2 cases are done" in said[1]
    assert [row["score"] for row in swept.rows] == [2, 2]


def test_the_command_with_a_file_and_every_output(simsat_command):
    Path("study").mkdir()
    Path("study/turn.yaml").write_text("steps: [{yaw_deg: 0.2, hold_s: 2}]")
    Path("study/sweep.yaml").write_text(
        "maneuver: turn.yaml\nseeds: 9\nvary: {control.kp_nm_rad.z: [20, 40]}\nset: {rate_hz: 10}"
    )
    files = "--output", "a.csv", "--table", "a.tex", "--plot", "a.svg", "--keep", "kept"
    status, out, _ = simsat_command(
        "sweep", "study/sweep.yaml", "--seeds", 2, "--jobs", 1, *files, "--json"
    )
    rows = json.loads(out)["rows"]
    assert (status, [row["settings"]["control.kp_nm_rad.z"] for row in rows]) == (
        0,
        [20, 20, 40, 40],
    )
    with Path("a.csv").open(newline="") as file:
        assert [float(row["effort_nms"]) for row in csv.DictReader(file)] == [
            row["effort_nms"] for row in rows
        ]
    latex = Path("a.tex").read_text("utf-8")
    assert "Simulated" in latex
    assert r"& runs & mean & SD & minus the first \\" in latex
    assert "Simulated" in Path("a.svg").read_text()
    kept = simsat.load(rows[3]["recording"])
    assert (kept.header.tags, kept.profile.rate_hz) == ({"control.kp_nm_rad.z": "40"}, 10)


def test_an_estimator_is_scored_against_the_truth():
    (row,) = simsat.sweep("momentum-test", estimate=["moi"], seeds=1, jobs=1).rows
    assert row["moi_error_percent"] == pytest.approx(100 * (row["moi_kg_m2"] / 65.45 - 1))
    assert abs(row["moi_kg_m2"] - 65.45) < 4 * row["moi_sigma_kg_m2"]


def test_values_are_read_as_settings_are():
    varied = variation_of(["a=1,2.5,x.py:Law", "b=[1,2],{c: 3}"])
    assert varied.grid == {"a": [1, 2.5, "x.py:Law"], "b": [[1, 2], {"c": 3}]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary rate_hz", "expected KEY=A,B,C"),
        ("--vary rate_hz=", "at least one value"),
        ("--vary rate_hz=10,10", "listed twice"),
        ("--vary rate_hz=uniform(2,1)", "with a spread"),
        ("--vary rate_hz=20,-1", "with rate_hz=-1"),
        ("--vary rate_hx=20", "rate_hz"),
        ("--vary name*=2", "no number of that name"),
        ("--vary law=absent.py", "cannot read absent.py"),
        ("--vary scenario=1,2", "takes names or files"),
        ("--seeds 0", "from 1 to"),
        ("--estimate mass", "there are moi, fuel, tensor"),
        ("--metric absent.py:f", "a file that exists"),
        ("--plot a.jpg", ".png, .svg or .pdf"),
        ("--output a.xls", ".csv, .md or .tex"),
    ],
)
def test_bad_input_is_refused_before_any_run(simsat_command, arguments, message):
    status, _, err = simsat_command("sweep", "hold", *arguments.split())
    assert (status, message in err, Path("runs").exists()) == (2, True, False), err


def test_a_metric_that_fails_is_named():
    with pytest.raises(InputError, match="the metric lambda failed: ZeroDivisionError"):
        sweep(metrics=[lambda flown: 1 / 0])


LAW = """
from gain import KP

class Law:
    def __init__(self, profile):
        pass

    def torque(self, situation):
        return 0, 0, KP
"""


@pytest.mark.parametrize("edited", ["law.py", "gain.py", "rig.yaml", "room.yaml", "score.py"])
@pytest.mark.parametrize("edit", [Path.unlink, lambda path: path.write_text("half an ed")])
def test_every_run_flies_the_files_as_they_were_at_the_start(edited, edit):
    files = {
        **{"law.py": LAW, "gain.py": "KP = 0.01", "score.py": "def score(flown): return 1"},
        **{"rig.yaml": "extends: simsat-2007", "room.yaml": "extends: ideal"},
    }
    for name, text in files.items():
        Path(name).write_text(text)
    swept = sweep(
        **{"law": "law.py", "profile": "rig.yaml", "scenario": "room.yaml"},
        metrics=["score.py:score"],
        progress=lambda done, total: done == 1 and edit(Path(edited)),
    )
    assert [row["effort_nms"] for row in swept.rows] == pytest.approx([0.02, 0.02], rel=0.05)


def test_a_load_is_weighed_against_its_own_table(monkeypatch):
    rigs = []

    def noting_the_rig(**arguments):
        rigs.append((flown := simsat.simulate(**arguments)).rig)
        return flown

    monkeypatch.setattr("simsat.sweeps.flying.simulate", noting_the_rig)
    loaded = SHORT | {"scenario.tanks.water_kg": 1}
    sweep(overrides=loaded, scenario="imperfect", estimate=["fuel"], first_seed=3)
    axes = [rig.scenario.wheels.axes for rig in rigs]
    assert axes[0] == axes[1] != axes[2] == axes[3]
    assert rigs[0].room_torque_nm != rigs[1].room_torque_nm
