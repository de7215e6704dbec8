"""Profiles that a release wrote, or that a user copied from it, keep their meaning.

settings/ has a folder for each release: the overlays of `calibrate`, `tune` and `estimate tensor`,
flown on the simulated rig, and a copy of each built-in profile.
"""

from pathlib import Path

import pytest
import yaml

import simsat
from simsat.settings.files import load_profile
from tests.released.kept import lost, spelt_out

FILES = sorted(Path(__file__).with_name("settings").glob("*/*.yaml"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_each_key_keeps_its_value(path):
    given = yaml.safe_load(path.read_text("utf-8"))
    given.pop("extends", None)
    assert given and lost(spelt_out(given), load_profile(path)) == []


@pytest.mark.parametrize(("key", "limit"), [("class4_tuning", "E"), ("class5_tuning", "EL")])
def test_the_names_of_a_motors_gains(key, limit):
    """No schema lists these, nor the keys of the next test."""
    gains = dict.fromkeys(("KP", "KI", "KL", "KD", "KV", "KA", "KS", "KG", limit), 7)
    assert getattr(load_profile(overrides={f"wheels.{key}": gains}).wheels, key) == gains


def test_a_scenario_extends_another_and_picks_a_testbed(tmp_path):
    testbeds = {"mine": {"body": {"inertia_kg_m2": [6, 61, 62]}}}
    scenario = tmp_path / "mine.yaml"
    scenario.write_text(yaml.safe_dump({"extends": "lab", "testbed": "mine", "testbeds": testbeds}))
    truth = simsat.simulate(
        "hold", scenario=scenario, overrides={"maneuver.steps.0.hold_s": 1}
    ).truth
    assert truth.inertia_kg_m2.diagonal().tolist() == [6, 61, 62] and truth.imbalance_kg_m.any()
