"""The estimators on recordings that the real flight code made on the simulated rig."""

import json

import numpy as np
import pytest

from simsat.analysis.copies import same_run
from simsat.analysis.response_match import estimate_response_match
from simsat.campaigns import estimation, imperfect
from simsat.estimation.methods import yaw_loop
from simsat.settings.files import load_profile
from simsat.sim.simulation import simulate


@pytest.fixture
def result_of(simsat_command):
    return lambda *arguments: json.loads(simsat_command(*arguments, "--json")[1])


def test_a_recording_brings_its_own_profile_and_reports_its_damage(result_of, tmp_path):
    path = tmp_path / "run.mcap"
    flown = simulate("detect-2deg", "simsat-2003", seed=3, output=path)
    result = result_of("estimate", "moi", path)
    assert result["wheel_inertia_kg_m2"] == flown.recording.profile.wheels.inertia_kg_m2
    assert abs(result["moi"] - flown.truth.inertia_kg_m2[2, 2]) < 3 * result["sigma"] < 0.15
    assert result["warnings"] == []

    path.write_bytes(path.read_bytes()[: int(0.8 * path.stat().st_size)])
    assert str(path) in result_of("estimate", "moi", path)["warnings"][0]


def test_response_match_takes_the_first_and_third_steps_and_not_the_arming():
    recording = simulate("detect-2deg", "simsat-2003").recording
    found = estimate_response_match(recording.run, yaw_loop(recording.profile))
    matched = recording.run.extras["target_yaw_deg"][np.isfinite(found.trace.fitted)]
    assert set(matched.round(2)) == {2, -2}


def test_a_noiseless_coast_is_not_a_clipped_gyro(result_of, tmp_path):
    simulate("momentum-test", scenario="ideal", output=tmp_path / "run.mcap")
    result = result_of("estimate", "moi", tmp_path)
    assert abs(result["moi"] - 65.45) < 3 * result["sigma"] < 0.01
    assert result["warnings"] == []


def test_identify_yaw_weighs_sloshing_water(result_of, tmp_path):
    empty, loaded = tmp_path / "empty.mcap", tmp_path / "loaded.mcap"
    flown = simulate("identify-yaw", seed=1, output=empty)
    simulate("identify-yaw", seed=2, overrides=["scenario.tanks.water_kg=3"], output=loaded)
    assert flown.outcome == "completed"
    assert flown.recording.time_s[-1] <= 300
    result = result_of("estimate", "fuel", "--baseline", empty, "--loaded", loaded)
    assert result["mass_kg"] == pytest.approx(3, abs=0.04)
    assert result["baseline"]["sigma"] < 0.0002 * result["baseline"]["moi"]


def test_the_study_adds_the_inertia_that_it_says():
    case = next(case for case in estimation.cases(1, 0) if case["condition"] == "added")
    measured = estimation.measure(case)
    assert measured["truth"] == pytest.approx(1.0067 * 35.158)
    assert set(measured["methods"]) == {"likelihood", "response-match"}


def test_the_study_reports_an_estimator_that_misses():
    def made_up(case):
        found = {"moi": 101.0 + case["seed"] % 3, "sigma": 0.01, "mismatch_deg": 0.1}
        water = dict.fromkeys("123", (2.0, 0.01))
        methods = {"likelihood": found, "response-match": found}
        return {"truth": 100.0, "methods": methods, "water": water}

    report = estimation.tabulate([(case, made_up(case)) for case in estimation.cases(3, 0)])
    assert report.figures["fuel-2007/lab/likelihood"]["bias_percent"] == pytest.approx(2.0)
    missed = " ".join(report.misses)
    assert "fuel-2007/lab/likelihood: the bias" in missed
    assert "water/1: the rms error" in missed
    assert "water/2: the rms error" not in missed


def test_the_imperfect_study_counts_intervals_only_among_unwarned_runs():
    good, far = {"error": 0.01, "sigma": 0.01, "warned": False}, {"error": 0.1, "sigma": 0.01}
    scores = [good] * 6 + [far | {"warned": False}] * 2 + [far | {"warned": True}, None]
    report = imperfect.tabulate([({}, {"inertia, overlay": scores})])
    figures = report.figures["inertia, overlay"]
    assert (figures["held_percent"], figures["doubted_percent"]) == pytest.approx((75, 20))
    assert [miss.split()[3] for miss in report.misses] == ["rms", "share", "coverage"]


def test_the_imperfect_study_flies_one_table_with_other_noise():
    profile = load_profile("simsat-2003")
    one, other = (imperfect._fly("detect-2deg", profile, 7, seed) for seed in (1, 2))
    assert one.truth.wheel_axes == pytest.approx(other.truth.wheel_axes)
    assert abs(one.truth.wheel_axes[2, 2]) < np.cos(np.radians(0.5))
    assert not same_run(one.recording.run, other.recording.run)
