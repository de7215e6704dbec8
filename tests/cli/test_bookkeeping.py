import json
import shutil
from pathlib import Path

import pytest

import simsat
from simsat.flight.modes import Mode
from simsat.telemetry.catalog import list_recordings
from simsat.telemetry.export import repair
from simsat.telemetry.steps import turns

SHORT = "hold", "--sim", "--set", "maneuver.steps=[{yaw_deg: 0.2, hold_s: 2}]"
DATA = Path(__file__).parent.parent / "data"


@pytest.fixture(scope="module")
def loads(tmp_path_factory):
    """Two runs at each of three loads of still water, and one without a tag."""
    folder = tmp_path_factory.mktemp("loads")
    for seed, water_kg in enumerate([0, 0, 8, 8, 2, 2.0]):
        simsat.simulate(
            "momentum-test",
            seed=seed,
            overrides={"scenario.tanks.water_kg": water_kg},
            tags={"water": water_kg},
            output=folder / f"{water_kg:g}" / f"{seed}.mcap",
        )
    shutil.copy(DATA / "format-1.mcap", folder)
    return folder


def test_repeats_have_new_seeds_and_keep_their_labels(simsat_command):
    labels = "--tag", "load=a b", "--note", "=first\ntry", "--set", "scenario.tanks.water_kg=1.2345"
    status, out, _ = simsat_command(
        "run", *SHORT, *labels, "--seed", 7, "--repeat", 2, "--output", "day/", "--json"
    )
    assert (status, len(json.loads(out)["runs"]), json.loads(out)["at_rest"]) == (0, 2, True)
    listed = json.loads(simsat_command("list", "day", "--tag", "load=a b", "--json")[1])
    first, second = listed["recordings"]
    assert (first["origin"][-6:], second["origin"][-6:]) == ("seed 7", "seed 8")
    assert first["maneuver"] == "hold"
    assert (first["outcome"], first["simulated"], first["note"]) == (
        "completed",
        True,
        "=first\ntry",
    )
    assert first["scenario_changes"] == ["tanks.water_kg"]
    assert "1.2345" not in str(simsat.load(first["path"]).header)
    assert "Tags: load=a b" in simsat_command("show", "day", "--no-plot")[1]


def test_repeats_stop_at_a_run_that_fails(simsat_command):
    fault = "scenario.faults=[{device: y, kind: reset, at_s: 3}]"
    status, out, _ = simsat_command("run", *SHORT, "--set", fault, "--repeat", 3)
    assert (status, "0 of 3 runs completed" in out) == (3, True)
    (entry,) = list_recordings().recordings
    assert entry.outcome == "safe_mode"
    repair(entry.path, "whole.mcap")
    assert list_recordings("whole.mcap").recordings[0].outcome == "safe_mode"


def test_old_cut_and_foreign_files_are_listed_for_what_they_are(loads, tmp_path):
    shutil.copy(DATA / "format-1.mcap", tmp_path / "old.mcap")
    whole = (loads / "0" / "0.mcap").read_bytes()
    (tmp_path / "cut.mcap").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "empty.mcap").touch()
    catalog = list_recordings(tmp_path)
    outcomes = {Path(entry.path).stem: entry.outcome for entry in catalog.recordings}
    assert outcomes == {"old": "completed", "cut": "cut_short"}
    assert ["empty.mcap" in note for note in catalog.notes] == [True]


def test_filters_match_numbers_by_value(loads):
    assert len(list_recordings(loads, tags={"water": 2}).recordings) == 2
    assert len(list_recordings(loads, maneuver="momentum-test", tags=["water=8"]).recordings) == 2
    assert not list_recordings(loads, outcome="safe_mode").recordings


def test_the_built_in_settings_are_listed(simsat_command):
    listed = json.loads(simsat_command("list", "--built-in", "--json")[1])
    assert {"ideal", "imperfect", "lab"} <= {each["name"] for each in listed["scenarios"]}
    assert all(len(each["description"]) > 20 for kind in listed.values() for each in kind)


def test_each_load_gets_a_row(simsat_command, loads):
    command = "estimate", "fuel", "--method", "momentum", "--loaded", loads, "--by", "water"
    status, out, err = simsat_command(*command, "--table", "loads.md", "--json")
    groups = json.loads(out)["groups"]
    assert (status, [group["value"] for group in groups]) == (0, ["2", "8"])
    assert [group["mass_kg"] for group in groups] == pytest.approx([2, 8], abs=1)
    assert "format-1.mcap" in err
    assert "Simulated" in Path("loads.md").read_text()


def test_pooled_loads_get_a_warning_and_a_report_says_simulated(simsat_command, loads):
    sides = "--baseline", loads / "0", "--loaded", loads / "2", loads / "8"
    status, out, err = simsat_command(
        "estimate", "fuel", "--method", "momentum", *sides, "--report", "a.html"
    )
    assert (status, "--by water" in err, "simulated" in out) == (0, True, True)
    assert "simulated" in Path("a.html").read_text()


@pytest.mark.parametrize("suffix", ["svg", "pdf"])
def test_an_overlay_replaces_only_its_own_picture(simsat_command, loads, suffix):
    command = "show", loads / "0", "--overlay", "--output", f"a.{suffix}"
    assert [simsat_command(*command)[0] for _ in range(2)] == [0, 0]
    Path(f"a.{suffix}").write_text("mine")
    assert (simsat_command(*command)[0], Path(f"a.{suffix}").read_text()) == (2, "mine")


def test_the_heading_reset_at_arming_is_no_step():
    recording = simsat.simulate("hold", overrides=[SHORT[-1]]).recording
    columns = recording.columns
    armed = int((columns["mode"] == Mode.STANDBY).sum())
    columns["step"][armed : armed + 10], columns["mode"][armed : armed + 10] = 0, Mode.HOLD
    columns["yaw_deg"][:armed] = columns["target_yaw_deg"][:armed] = 30
    assert all(turn.step for turn in turns(recording))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run hold --sim --tag load", "expected KEY=VALUE"),
        ("run hold --sim --tag a=1 --tag a=2", "given twice"),
        ("list absent", "cannot read absent"),
        ("show .", "holds no recordings or logs"),
        ("estimate moi . --by load", "no recording has the tag load"),
        ("estimate fuel --loaded .", "give --baseline"),
    ],
)
def test_bad_input(simsat_command, arguments, message):
    status, _, err = simsat_command(*arguments.split())
    assert (status, message in err) == (2, True), err
