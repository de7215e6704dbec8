import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import simsat
from simsat.analysis.density import chain, estimate_density, fit_map
from simsat.analysis.density.harmonics import DensityMap, walker_tracks
from simsat.campaigns.engine import run_campaign
from simsat.errors import InputError, NoEstimateError
from simsat.measurements.plain_csv import write_plain_csv
from simsat.settings.files import load_profile
from simsat.sim.spatula import fly_spatula


@pytest.fixture(scope="module")
def flown():
    """Dense air, so that the wheel fills within the flight."""
    return fly_spatula(6000, seed=1, overrides={"orbit.density_kg_m3": [2e-11, -5e-12]})


def errors(found, flown):
    true = np.interp(found.time_s + 0.5, flown.run.time_s, flown.true_density_kg_m3)
    return found.density_kg_m3 - true


def test_the_kalman_gains_are_the_published_ones():
    gain = chain.kalman_filter(8.23e-3, 2.8e-5)[2]
    published = [442, 48.4, 0.256, 6.45e-4]
    assert [gain[0, 0], gain[1, 0], gain[1, 2], gain[2, 3]] == pytest.approx(published, rel=0.03)


def test_a_flip_unloads_the_wheel_and_the_smoother_carries_on_through_it(flown):
    (flip_s,) = flown.flips_s
    assert abs(flown.true_wheel_rad_s[-1]) < abs(flown.true_wheel_rad_s[flip_s]) < 642
    found = estimate_density(flown.run, flown.profile)
    assert np.abs(errors(found, flown)).max() < 2e-13
    assert np.mean(np.abs(errors(found, flown)) < 1.96 * found.sigma_kg_m3) > 0.85
    assert (found.axis, found.warnings) == ("y", ())


def test_the_published_filters_are_causal_and_pause_for_a_flip(flown):
    found = estimate_density(flown.run, flown.profile, "published")
    assert np.diff(found.time_s).max() == pytest.approx(130, abs=10)
    assert np.median(np.abs(errors(found, flown))) < 1.5e-13
    later = flown.run.wheel_rad_s + 10 * (flown.run.time_s > 5000)[:, None]
    changed = estimate_density(replace(flown.run, wheel_rad_s=later), flown.profile, "published")
    early = found.time_s < 4990
    assert changed.density_kg_m3[early] == pytest.approx(found.density_kg_m3[early], abs=1e-15)


def test_a_gap_widens_the_error_there(flown):
    rates = np.where((np.abs(flown.run.time_s - 1000) < 300)[:, None], np.nan, flown.run.rate_rad_s)
    found = estimate_density(replace(flown.run, rate_rad_s=rates), flown.profile)
    assert np.abs(errors(found, flown) / found.sigma_kg_m3).max() < 4
    assert found.sigma_kg_m3[100] > found.sigma_kg_m3[200]


def test_what_cannot_give_a_density_says_why(flown):
    with pytest.raises(InputError, match=r"no orbit\.plates"):
        estimate_density(flown.run, load_profile())
    edge_on = replace(flown.run, extras={"pitch_deg": 0 * flown.run.time_s + 90})
    with pytest.raises(NoEstimateError, match="turns nothing"):
        estimate_density(edge_on, flown.profile)
    backwards = replace(flown.run, wheel_rad_s=-flown.run.wheel_rad_s, extras={})
    first, second = estimate_density(backwards, flown.profile).warnings
    assert ("no attitude" in first, "negative" in second) == (True, True)


def test_the_command_takes_a_log_and_a_recording(simsat_command, flown):
    write_plain_csv(flown.run, Path("log.csv"))
    flags = "--profile", "spatula", "--table", "density.csv", "--plot", "density.pdf"
    status, out, _ = simsat_command("estimate", "density", "log.csv", *flags)
    assert (status, "assumed drag coefficient of 2.2" in out) == (0, True)
    assert Path("density.csv").read_text("utf-8-sig").startswith("time_s,density_kg_m3,sigma_kg_m3")

    overrides = {"maneuver.steps": [{"yaw_deg": 0, "hold_s": 100}]}
    simsat.simulate("hold", "spatula", "spatula", overrides=overrides, output="a.mcap")
    for drag, density in ((2.2, 1.52e-12), (4.4, 0.76e-12)):
        change = f"orbit.drag_coefficient={drag}"
        found = json.loads(
            simsat_command("estimate", "density", "a.mcap", "--json", "--set", change)[1]
        )
        assert np.median(found["density_kg_m3"]) == pytest.approx(density, rel=0.03, abs=0)
        assert len(found["time_s"]) == len(found["sigma_kg_m3"]) >= 29


def test_a_map_needs_a_plane_for_each_degree_and_one_more():
    true = DensityMap(np.random.default_rng(0).standard_normal(49))
    latitude, longitude = walker_tracks(6, 40)
    assert latitude.max() == pytest.approx(90 * 6 / 7, abs=0.5)
    fitted = fit_map(latitude, longitude, true(latitude, longitude), 6)
    assert fitted.coefficients == pytest.approx(true.coefficients)
    with pytest.raises(NoEstimateError, match="7 orbit planes"):
        fit_map(latitude[:6], longitude[:6], true(latitude, longitude)[:6], 6)


def test_the_harmonics_are_the_usual_ones():
    assert DensityMap(np.eye(9)[6])(90, 0) == pytest.approx(5**0.5)
    assert abs(DensityMap(np.eye(4)[3])(0, 60)) == pytest.approx(3**0.5 / 2)


def test_the_study_meets_its_targets_with_a_short_day(monkeypatch, tmp_path):
    monkeypatch.setattr("simsat.campaigns.orbit._DAY_S", 12_000)
    assert run_campaign("orbit", 2, jobs=1, output=tmp_path / "orbit.jsonl").result.misses == []
