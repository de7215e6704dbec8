"""Nothing that a release offered may go. The JSON file of each lists what it offered."""

import csv
import json
import os
from pathlib import Path

import pytest

import simsat
from tests.released import surface
from tests.released.serving import served_keys
from tests.released.surface import ever_released, released

PYTHON, SERVING = released("python"), released("serving")
SETTINGS, COLUMNS = ever_released("settings"), ever_released("columns")


def assert_callable_as_before(before, now):
    if before is None:
        return
    now_by_name = {name: (kind, optional) for name, kind, optional in now}
    for position, (name, kind, optional) in enumerate(before):
        assert name in now_by_name
        assert now_by_name[name][1] or not optional, f"{name} has lost its default"
        if kind.startswith("POSITIONAL"):
            assert now[position][:2] == [name, kind]
    added = set(now_by_name) - {name for name, _, _ in before}
    assert all(now_by_name[name][1] or now_by_name[name][0].startswith("VAR") for name in added)


def needs_the_console():
    pytest.importorskip("nicegui", reason="the console extra is not installed")


@pytest.mark.parametrize("name", PYTHON)
def test_python_names_and_parameters(name):
    now = surface.python_name(name)
    for before in PYTHON[name]:
        assert_callable_as_before(before["parameters"], now["parameters"])
        assert before["members"].keys() - now["members"].keys() == set()
        for member, parameters in before["members"].items():
            assert_callable_as_before(parameters, now["members"][member])


def test_json_keys(simsat_command, monkeypatch, tmp_path):
    """Each command runs once, in order, since some read what others have written."""
    monkeypatch.setenv("SIMSAT_CACHE", str(tmp_path / "cache"))
    for command, before in ever_released("json").items():
        _, printed, said = simsat_command(*command.split(), "--json")
        assert printed, f"{command}: {said}"
        assert before - surface.keys(json.loads(printed)) == set(), command


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs ptys and signals")
@pytest.mark.parametrize("command", SERVING)
def test_json_keys_of_what_serves_until_it_is_stopped(command, tmp_path):
    if command.startswith("console"):
        needs_the_console()
    requests = {request: None for before in SERVING[command] for request in before}
    now = served_keys(command, requests, tmp_path)
    for before in SERVING[command]:
        for request, keys in before.items():
            assert set(keys) - now[request] == set(), request


def test_routes():
    needs_the_console()
    assert ever_released("routes")["console"] - set(surface.routes()) == set()


@pytest.mark.parametrize("kind", SETTINGS)
def test_settings_keys_and_built_in_names(kind):
    assert SETTINGS[kind] - set(surface.settings()[kind]) == set()


@pytest.mark.parametrize("recording", COLUMNS)
def test_columns(recording, simsat_command):
    path = Path(__file__).parent / recording
    simsat_command("export", path, "--output", "a.csv")
    exported = next(csv.reader(Path("a.csv").read_text("utf-8").splitlines()))
    assert COLUMNS[recording] - set(exported) == set()
    assert COLUMNS[recording] - {"simulated"} - simsat.load(path).columns.keys() == set()
