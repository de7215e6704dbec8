import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from simsat.campaigns import imperfect_tensor
from simsat.campaigns import tensor as study
from simsat.measurements.plain_csv import write_plain_csv
from simsat.settings.files import load_maneuver, load_profile
from simsat.sim.simulation import simulate
from tests.tensor.free_body import INERTIA, WHEEL, fly, yaw_wheel


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """With the imbalance that fills a wheel soonest."""
    body = f"scenario.body={{inertia_kg_m2: {INERTIA.tolist()}, imbalance_kg_m: [0.006, 0, 0]}}"
    output = tmp_path_factory.mktemp("tensor") / "run.mcap"
    return simulate("identify-tensor", overrides=[body], output=output)


@pytest.fixture
def estimate(simsat_command):
    return partial(simsat_command, "estimate", "tensor")


def test_the_maneuver_ends_itself_well_inside_the_limits(flown):
    assert load_maneuver("identify-tensor").duration_s <= 300
    assert flown.outcome == "completed"
    assert np.abs(flown.recording.euler_deg[:, 1]).max() < 5
    assert np.abs(flown.recording.vectors("command_{}_rad_s")).max() < 0.85 * 210


def test_a_recording_gives_the_tensor_the_advice_and_a_profile(estimate, flown):
    result = json.loads(estimate(flown.recording.path, "--json", "--output", "new.yaml")[1])
    assert np.all(np.abs(result["inertia"] - INERTIA) < 4 * np.array(result["inertia_sigma"]))
    assert result["imbalance_kg_m"] == pytest.approx([0.006, 0, 0], abs=5e-4)
    assert [move["mm"] for move in result["moves"]] == pytest.approx([-12, 0, 0], abs=1)

    written = load_profile("new.yaml")
    assert written.inertia_kg_m2 == pytest.approx(np.array(result["inertia"]), rel=1e-5)
    derived = {"deadband": written.control.deadband}
    assert written.control == load_profile().control.model_copy(update=derived)
    status, _, error = estimate(flown.recording.path, "--output", "new.yaml")
    assert status == 2
    assert "never overwritten" in error
    assert load_profile("new.yaml") == written


def test_what_is_not_determined_is_null_and_keeps_the_profile_s_value(estimate):
    write_plain_csv(replace(fly(yaw_wheel, (0, 0, 0)), accel_m_s2=None), Path("yaw.csv"))
    Path("rig.yaml").write_text("extends: simsat-2007\ninertia_kg_m2: [6, 63, 60]\n")
    line = "yaw.csv", "--wheel-inertia", WHEEL, "--profile", "rig.yaml"
    result = json.loads(estimate(*line, "--json", "--output", "out/new.yaml")[1])
    assert result["inertia"][0] == result["imbalance_sigma"] == [None] * 3
    assert "Jxy" in result["undetermined"]
    assert "not determined" in estimate(*line)[1]

    written = load_profile("out/new.yaml")
    assert np.diag(written.inertia_kg_m2) == pytest.approx([6, 63, 66], rel=0.01)
    assert written.wheels.inertia_kg_m2 == WHEEL


def test_a_misaligned_yaw_wheel_is_no_product_and_goes_into_the_profile(estimate):
    axes = [[1, 0, 0], [0, 1, 0], [0.0227, 0.0087, 0.9997]]
    changes = {
        "scenario.wheels.axes": axes,
        "scenario.gyro.position_m": [0.4, 0, -0.08],
        "maneuver.steps.1.repeat": 1,
        "gyro.scale_sigma_percent": 0.02,
        "control.law": "lqr",
    }
    simulate("identify-tensor", overrides=changes, output="run.mcap")
    line = "run.mcap", "--set", "control.kp_nm_rad.z=33", "--output", "new.yaml", "--json"
    result = json.loads(estimate(*line)[1])
    assert abs(result["inertia"][1][2]) < 3 * result["inertia_sigma"][1][2] < 0.4
    assert result["wheel_axes"][2] == pytest.approx(axes[2], abs=0.004)
    assert result["moves"][1]["mm"] == pytest.approx(-0.2, abs=0.15)
    assert result["warnings"] == []

    written = load_profile("new.yaml")
    assert written.wheels.axes == pytest.approx(np.array(result["wheel_axes"]), abs=1e-6)
    assert written.gyro.position_m[1:] == pytest.approx((0, -0.08), abs=0.05)
    assert (written.gyro.scale_sigma_percent, written.control.kp_nm_rad[2]) == (0.02, 33)
    assert written.control.law == "pd", "a recording must not choose the code that a run executes"

    again = json.loads(estimate("run.mcap", "--profile", "new.yaml", "--json")[1])
    assert again["wheel_axes"] == pytest.approx(np.array(result["wheel_axes"]), abs=5e-4)


def test_a_result_far_from_the_profile_names_the_slip(estimate):
    run = fly()
    write_plain_csv(replace(run, wheel_rad_s=run.wheel_rad_s * 30 / np.pi), Path("rpm.csv"))
    warnings = json.loads(estimate("rpm.csv", "--json")[1])["warnings"]
    assert sum("far from" in warning and "in rpm" in warning for warning in warnings) == 1


def test_the_imperfect_study_counts_intervals_only_in_runs_without_a_warning():
    case = imperfect_tensor.cases(1, 0)[0]
    measured = imperfect_tensor.measure(case)
    wrong = {**measured, "errors": [9.0] * 12}
    report = imperfect_tensor.tabulate([(case, measured)])
    assert report.figures["accuracy"]["axes"] < 0.2
    assert report.figures["intervals"]["imperfect"]["flagged"] == 0
    mixed = imperfect_tensor.tabulate([(case, measured), (case, {**wrong, "flags": ["warned"]})])
    assert mixed.figures["intervals"]["imperfect"]["moments"] == 1
    assert "imperfect: 50% of runs are refused or warned about" in mixed.misses


def test_the_study_identifies_and_balances(monkeypatch):
    # A second trim would start from a balanced table, and so fly the whole maneuver.
    monkeypatch.setattr(study, "_TRIMS", 1)
    cases = [{"task": "identify", "seed": 2}, {"task": "balance", "seed": 0}]
    report = study.tabulate([(case, study.measure(case)) for case in cases])
    assert report.figures["Jzz"]["worst"] < 0.2
    assert report.figures["largest_left_kg_m"][-1] < 0.001
