"""A process decides once whether it has a copy, so each of these asks a new one."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from simsat.errors import InputError, SimsatError
from simsat.sim.compiled import building, sources
from simsat.sim.compiled.loading import copies_folder

EXAMPLES = sources.ROOT / "examples"
WHO_FLIES = f"""
from simsat.runtime.devices import SerialDevices, VirtualDevices
from simsat.settings.files import load_profile
from simsat.sim.devices import SimulatedDevices

profile, memory = load_profile(), SimulatedDevices()
as_list = profile.control.model_copy(update={{"kp_nm_rad": [0, 0, 40]}})
for core in (
    memory.core_class(profile),
    SimulatedDevices(ptys=True).core_class(profile),
    memory.core_class(load_profile({str(EXAMPLES / "microcontroller/rig.yaml")!r})),
    memory.core_class(profile.model_copy(update={{"control": as_list}})),
):
    print(core.__module__.partition(".")[0])
assert not isinstance(SerialDevices(), VirtualDevices)
"""
FIRST_TRIAL = """
from simsat.sim import trial_flights

trial_flights.report([next(trial_flights.flights())])
"""
USERS_CODE = """
import numpy as np
from simsat.flight.laws import Situation
from simsat.flight.navigation.user_filter import Measurement

class Level:
    def __init__(self, profile): ...

    def attitude(self, now):
        return np.array([isinstance(now, Measurement), 0, 0, 0])

class Loose:
    def __init__(self, profile): ...

    def torque(self, now):
        assert isinstance(now, Situation)
        return [0, np.float32(0.25), np.array(40 * now.error.z - 90 * now.rate.z)]

class Short(Loose):
    def torque(self, now):
        return 1, 2

class Raising(Loose):
    def torque(self, now):
        return 1 / 0
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SIMSAT_CACHE", str(tmp_path / "a cache"))
    monkeypatch.setenv("PYTHONPATH", str(sources.ROOT))


@pytest.fixture
def tools():
    try:
        building._require_tools()
    except InputError as error:
        pytest.skip(str(error))


def python(*arguments, **variables):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def copy_without_compiling():
    folder = copies_folder() / sources.fingerprint()
    sources.write_copy(folder)
    return folder / sources.PACKAGE


@pytest.mark.compiler
def test_it_compiles_with_no_compiler_on_the_path_and_changes_no_result(tools, simsat_command):
    Path("laws.py").write_text(USERS_CODE)
    laws = f"pd,{EXAMPLES / 'pid.py'},laws.py:Loose,laws.py:Short,laws.py:Raising"
    sweep = "-m", "simsat", "sweep", EXAMPLES / "slew.yaml", "--seeds", 1, "--jobs", 1, "--json"
    sweep += "--vary", f"law={laws}", "--vary", "attitude_filter=laws.py:Level"
    by_source = json.loads(python(*sweep).stdout)

    made = json.loads(python("-m", "simsat", "compile", "--json", PATH="").stdout)

    assert made["compiled"] and list(copies_folder().iterdir()) == [Path(made["folder"])]
    assert list(Path(made["folder"]).rglob("core.*.so"))
    assert python("-c", WHO_FLIES).stdout.split()[0] == sources.PACKAGE
    assert json.loads(python(*sweep).stdout) == by_source
    assert "laws.py:25: ZeroDivisionError" in by_source["rows"][-1]["cause"]
    python("-m", "simsat", "run", "detect-2deg", "--sim", "--output", "a.mcap")
    assert simsat_command("replay", "a.mcap")[0] == 0
    # The source replays each of its cases, and one that differs is a violation.
    python("-m", "simsat", "campaign", "faults", "--runs", 10, "--seed", 1, "--jobs", 1)


def test_only_built_in_drivers_and_validated_profiles_in_virtual_time_get_the_copy():
    assert python("-c", WHO_FLIES).stdout.split() == ["simsat"] * 4
    copy_without_compiling()
    assert python("-c", WHO_FLIES).stdout.split() == [sources.PACKAGE, *["simsat"] * 3]


@pytest.mark.parametrize("file", ["hil/body.py", "drivers/wheel.py", "simsat/settings/gyro.py"])
def test_a_copy_of_other_source_is_not_used(file):
    for package in ("simsat", "drivers", "hil", "config"):
        shutil.copytree(sources.ROOT / package, package)  # These now come first on the path.
    copy_without_compiling()
    Path("hil/.#body.py").symlink_to("an editor's lock")
    assert sources.PACKAGE in python("-c", WHO_FLIES).stdout
    Path(file).write_text(Path(file).read_text() + "\n")
    assert sources.PACKAGE not in python("-c", WHO_FLIES).stdout


def test_no_compiled_module_sums_a_generator():
    """Since Python 3.12 `sum` makes up for rounding. mypyc's own loop for a generator does not."""
    for module in sources.COMPILED:
        tree = ast.parse((sources.ROOT / f"{module.replace('.', '/')}.py").read_bytes())
        for call in ast.walk(tree):
            if isinstance(call, ast.Call) and ast.unparse(call.func) == "sum":
                assert not isinstance(call.args[0], ast.GeneratorExp), f"{module}:{call.lineno}"


def test_a_damaged_copy_is_named_and_passed_over():
    (copy_without_compiling() / "hil/wire.py").unlink()
    done = python("-c", WHO_FLIES)
    assert done.stdout.split() == ["simsat"] * 4
    assert "does not load" in done.stderr and "simsat compile --remove" in done.stderr


def test_a_copy_that_differs_in_the_last_digit_is_not_kept(monkeypatch):
    def miscompile(module, folder, variables, what):
        if module == "trial_flights":
            return python("-c", FIRST_TRIAL, **variables).stdout
        body = folder / sources.PACKAGE / "hil/body.py"
        return body.write_text(body.read_text().replace("dt / 6", "math.nextafter(dt / 6, 1)"))

    monkeypatch.setattr(building, "_require_tools", lambda: None)
    monkeypatch.setattr(building, "_run", miscompile)
    with pytest.raises(SimsatError, match="not kept: it differs from the source on Flight"):
        building.compile_copy()
    assert not list(copies_folder().iterdir())


@pytest.mark.compiler
def test_a_failed_compiler_is_quoted_and_leaves_nothing(tools, simsat_command, monkeypatch):
    def with_a_syntax_error(folder):
        sources.write_copy(folder)
        (folder / sources.PACKAGE / "hil/wire.py").write_text("def (")

    monkeypatch.setattr(building, "write_copy", with_a_syntax_error)
    status, _, said = simsat_command("compile")
    assert status == 1 and "compiling failed" in said and "hil/wire.py:1" in said
    assert not list(copies_folder().iterdir())


@pytest.mark.compiler
def test_what_is_missing_is_named(tools, simsat_command, monkeypatch):
    monkeypatch.setattr(building, "find_spec", lambda name: name != "ziglang")
    status, _, said = simsat_command("compile")
    assert status == 2 and "pip install '.[fast]'" in said

    monkeypatch.setattr(building, "find_spec", bool)
    Path("a cache").write_text("")
    status, _, said = simsat_command("compile")
    assert status == 2 and "cannot write to" in said and "SIMSAT_CACHE" in said

    monkeypatch.setattr(building.sysconfig, "get_path", lambda _: "nowhere")
    status, _, said = simsat_command("compile")
    assert status == 2 and "Python.h" in said


def test_a_copy_is_not_made_twice_and_remove_takes_only_copies(simsat_command):
    copy = copy_without_compiling()
    (copies_folder() / "notes").mkdir()
    (copies_folder() / "building-killed").mkdir()
    assert simsat_command("compile") == (
        0,
        f"Simulated runs fly the compiled copy in {copy.parent}.\n",
        "",
    )
    assert simsat_command("compile", "--remove")[0] == 0
    assert [path.name for path in copies_folder().iterdir()] == ["notes"]
