"""The whole path on the simulated rig. Each test flies its own table, since a fit is slow."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import simsat
from hil.scenario.uncertainty import holder_of
from simsat.campaigns.hidden_table import CHANGES, changed, hidden_table, saved
from simsat.errors import InputError
from simsat.estimation import Options
from simsat.settings.files import load_profile
from simsat.sim.scenarios import load_scenario
from simsat.telemetry.export import export
from simsat.twin import compare_files, fit_scenario

SHORT = {"maneuver.steps.1.repeat": 8}
TURNS = {"maneuver.steps": [{"yaw_deg": angle, "hold_s": 6} for angle in (0, 4, 0)]}


def test_a_turntables_twin_predicts_another_maneuver_and_notices_a_change(simsat_command):
    table = load_scenario("imperfect", load_profile("one-axis"), {"table_seed": 1})
    true = saved(table, Path("true.yaml"))
    simsat.simulate("identify-yaw", "one-axis", true, overrides=SHORT, output="fitted.mcap")
    true.unlink()  # The fit has only the recording.

    status, out, _ = simsat_command("fit", "fitted.mcap", "--output", "twin.yaml", "--json")
    fields, truth = json.loads(out), table.model_dump(mode="json")
    values = {each["key"]: each for each in fields["parameters"]}
    assert (status, fields["scenario"]) == (0, "twin.yaml")
    for key in (
        *("body.inertia_kg_m2.2.2", "room.steady_torque_nm.2", "adapters.batch_s"),
        *("wheels.servo.frequency_rad_s", "wheels.servo.braking_stiffness", "wheels.jitter_s"),
        *("gyro.random_walk_deg_sqrt_h", "gyro.corrupt_share", "gyro.position_m.0"),
    ):
        holder, place = holder_of(truth, key)
        assert values[key]["value"] == pytest.approx(holder[place], abs=4 * values[key]["sigma"])
        assert values[key]["sigma"] < 0.5 * abs(holder[place]), key
    assert "body.inertia_kg_m2.0.0" not in {*values, *fields["undetermined"]}
    assert "fuel-2007" in fields["advice"]["gyro.freezes"]

    def compare(change, *flags):
        file = saved(changed(table, change, 0), Path("true.yaml"))
        simsat.simulate("hold", "one-axis", file, seed=5, overrides=TURNS, output="other.mcap")
        status, out, _ = simsat_command(
            "compare", "other.mcap", "--scenario", "twin.yaml", "--json", *flags
        )
        Path("other.mcap").unlink()
        return status, json.loads(out)

    status, same = compare(CHANGES[0], "--seeds", 5, "--report", "page.html")
    signals = {each["name"]: each for each in same["signals"]}
    assert (status, same["consistent"], same["fitted"]) == (0, True, False)
    assert list(signals) == ["yaw_deg", "rate_z_rad_s", "wheel_1_rad_s"]
    assert signals["yaw_deg"]["fit_percent"] > 98
    assert Path("other-compare.png").is_file()
    assert "is consistent with" in Path("page.html").read_text("utf-8")

    status, heavier = compare(CHANGES[1], "--mode", "open-loop")
    assert (status, heavier["consistent"]) == (1, False)
    assert heavier["runs"][0]["unexplained"][0]["name"] == "rate_z_rad_s"

    shutil.move(export("fitted.mcap", "export.csv").output, "renamed.csv")
    options = Options(profile="one-axis", window="10:30")
    again = compare_files("renamed.csv", "twin.yaml", options, seeds=4)
    assert again.fields["fitted"]
    assert "was fitted to renamed.csv" in again.text


def test_a_closed_loop_starts_from_the_measured_state_and_finds_a_cable(tmp_path):
    table, file = hidden_table("simsat-2007", 3), tmp_path / "table.yaml"
    start = {
        "scenario.wheels.speed_rad_s": [30, -20, 100],
        "scenario.body.attitude_deg": [6, -3, 70],
        "scenario.faults": [{"device": "gyro", "kind": "freeze", "at_s": 8, "for_s": 1}],
    }
    for change, consistent in ((CHANGES[0], True), (CHANGES[2], False)):
        path, flown = tmp_path / f"{consistent}.mcap", saved(changed(table, change, 0), file)
        simsat.simulate("hold", scenario=flown, seed=77, overrides=TURNS | start, output=path)
        found = compare_files(path, saved(table, file), mode="closed-loop", seeds=5)
        rms = {each["name"]: each["rms"] for each in found.fields["signals"]}
        assert found.value.consistent == consistent
        assert rms["roll_deg"] < 0.3
        assert rms["wheel_x_rad_s"] < 2
    assert "wheel_z_rad_s near" in found.text


def test_a_law_that_is_not_trusted_is_not_run(tmp_path):
    law = tmp_path / "law.py"
    law.write_text(
        "class Law:\n    def __init__(self, profile): pass\n"
        "    def torque(self, now): return now.error * 30 + now.rate_error * 20\n"
    )
    path, steps = tmp_path / "run.mcap", {"maneuver.steps": [{"yaw_deg": 1, "hold_s": 4}]}
    simsat.simulate("hold", law=law, overrides=steps, output=path)
    found = compare_files(path, seeds=4)
    assert found.fields["runs"][0]["mode"] == "open-loop"
    assert "--trust-law" in found.warnings[0]
    with pytest.raises(InputError, match="--trust-law"):
        compare_files(path, mode="closed-loop")
    trusted = compare_files(path, seeds=4, trust_law=True).fields["runs"]
    assert [run["mode"] for run in trusted] == ["closed-loop", "open-loop"]


def test_one_axis_of_a_log_gives_a_body_that_can_exist_and_names_the_rest(tmp_path):
    time_s, noise = np.arange(0, 60, 0.05), np.random.default_rng(0).normal(0, 1e-4, 1200)
    wheel = 200 * np.sin(0.9 * time_s) + 80 * np.sin(0.31 * time_s)
    log, twin = tmp_path / "log.csv", tmp_path / "twin.yaml"
    columns = np.column_stack([time_s, noise - wheel / 4000, wheel])
    np.savetxt(log, columns, delimiter=",", header="time_s,rate_z_rad_s,wheel_z_rad_s", comments="")
    found = fit_scenario(log, twin, Options(wheel_inertia=1e-5))
    assert found.value.values["body.inertia_kg_m2.2.2"].mean == pytest.approx(0.04, rel=1e-3)
    assert {"body.inertia_kg_m2.0.0", "wheels.servo"} <= set(found.fields["undetermined"])
    assert "identify-tensor" in twin.read_text("utf-8")
    with pytest.warns(UserWarning, match="Give its table's --profile"):
        inertia = load_scenario(twin, load_profile()).body.inertia_kg_m2
    assert np.diag(inertia) == pytest.approx([0.04] * 3, rel=1e-2)  # Nothing of SimSAT's.
    compared = compare_files(log, twin, seeds=5)
    assert compared.value.consistent
    assert compared.fields["signals"][-1]["fit_percent"] > 95


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("fit", "none.mcap", "--output", "twin.txt"), "ends in .yaml"),
        (("compare", "none.mcap", "--horizon", "0"), "a time above zero"),
        (("compare", "none.mcap", "--seeds", "2"), "at least 4"),
        (("run", "hold", "--sim", "--scenario", "flight.mcap"), "simsat fit flight.mcap"),
        (("run", "hold", "--sim", "--scenario", "measured.yaml"), "is a profile, not a scenario"),
    ],
)
def test_bad_input_names_its_cause(simsat_command, arguments, cause):
    Path("measured.yaml").write_text("extends: simsat-2007\ninertia_kg_m2: [5, 64, 65]\n")
    status, out, error = simsat_command(*arguments)
    assert (status, out) == (2, "")
    assert cause in error
