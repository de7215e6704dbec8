"""Loads a scenario for a profile."""

import warnings
from collections.abc import Iterator
from functools import cache, reduce
from pathlib import Path
from typing import Any

from hil.scenario import Scenario as Scenario
from simsat.errors import InputError, SettingsWarning
from simsat.settings.derivation import rounded
from simsat.settings.document import Document, merged
from simsat.settings.files import is_a_file_name, load_layers, load_profile, names_a_profile
from simsat.settings.overrides import Overrides, overridden
from simsat.settings.plug_ins import is_users
from simsat.settings.problems import validated
from simsat.settings.profile import Profile
from simsat.sim.own_table import device_keys, resized, table_keys

_FAR_FACTOR = 3.0  # More than the error of any guessed inertia.
_FIT = "`simsat fit {} --output twin.yaml` makes a scenario of a table from its runs"
_OWN_TABLE = (
    "To simulate the profile's own table, write `testbed: null` in it, or start from `simsat init`"
)
_MEMS = "mems"
"""Among a file's testbeds: what a profile's own table takes if its gyro is no LN-200."""


def load_scenario(name: str | Path, profile: Profile, overrides: Overrides = ()) -> Scenario:
    """Where the scenario does not say, the profile picks the table and the devices' protocols."""
    if Path(name).suffix.lower() in (".mcap", ".csv"):
        raise InputError(f"{name} is a run, not a scenario; {_FIT.format(name)}")
    try:
        return scenario_of(load_layers("scenario", name), profile, overrides)
    except InputError as error:
        if not (is_a_file_name(str(name)) and _is_a_profile(name)):
            raise
        raise InputError(
            f"{name} is a profile, not a scenario, so give it as --profile; {_FIT.format('RUN')}"
        ) from error


def _is_a_profile(name: str | Path) -> bool:
    try:
        load_profile(name)
    except InputError:
        return False
    return True


def scenario_of(files: list[Document], profile: Profile, overrides: Overrides = ()) -> Scenario:
    """Each file lies over those before it."""
    testbed = profile.testbed
    for file in files:
        testbed = file.data.pop("testbed", testbed)
    layers = [Document(_wiring(profile))]
    if (table := _table_to_build(testbed, files, profile)) is not None:
        layers.append(Document(table_keys(table), {(): f"profile {table.name}"}))
    for file in files:
        layers += _layers_of(file, testbed, table)
    scenario = overridden(validated(Scenario, reduce(merged, layers)), overrides)
    _require_a_match(scenario, profile)
    if testbed is not None:
        _warn_if_far(scenario, profile, f"testbed {testbed}", _OWN_TABLE)
    elif scenario.fitted.runs:
        _warn_if_far(scenario, profile, f"twin {scenario.name}", "Give its table's --profile")
    return scenario


def _table_to_build(testbed: str | None, files: list[Document], profile: Profile) -> Profile | None:
    """None for a testbed that scenarios describe by hand."""
    if testbed is None:
        return profile
    by_hand = testbed in _built_in_testbeds() or any(testbed in _testbeds(file) for file in files)
    if by_hand or not names_a_profile(testbed):
        return None
    try:
        return load_profile(testbed)
    except InputError as error:
        raise InputError(f"the testbed of profile {profile.name}: {error}") from error


@cache
def _built_in_testbeds() -> frozenset[str]:
    return frozenset(_testbeds(load_layers("scenario", "ideal")[0]))


def _testbeds(file: Document) -> dict[str, Any]:
    testbeds = file.data.get("testbeds")
    return testbeds if isinstance(testbeds, dict) else {}


def _layers_of(file: Document, testbed: str | None, table: Profile | None) -> Iterator[Document]:
    """A file's testbeds lie over its own keys, and under those of a file that extends it."""
    if table is not None and not table.gyro.sends_angles:
        testbed = _MEMS
    parts, overlay = [file], _testbeds(file).get(str(testbed))
    if isinstance(overlay, dict):
        places = {k[2:]: at for k, at in file.places.items() if k[:2] == ("testbeds", testbed)}
        parts.append(Document(overlay, places))
    file.data.pop("testbeds", None)
    sized_for = file.data.pop("sized_for", None)
    if table is None or sized_for is None:
        return iter(parts)
    try:
        written_for = load_profile(sized_for)
    except InputError as error:
        raise InputError(f"{file.place(('sized_for',))}: sized_for: {error}") from error
    return (resized(part, written_for, table) for part in parts)


def _wiring(profile: Profile) -> dict[str, Any]:
    """A user's drivers are given a microcontroller that prints lines of text."""
    gyro, wheels = profile.gyro, profile.wheels
    protocol = gyro.protocol if gyro.driver == "ln200" else gyro.driver
    axes = [wheels.of(index).odrive_axis for index in range(len(wheels.axes))]
    in_pairs = len(axes) > 1 and all(axis == index % 2 for index, axis in enumerate(axes))
    return {
        "gyro": {
            "protocol": "text" if is_users(protocol) else protocol,
            "bit_order": gyro.bit_order,
        },
        "wheels": {
            "protocol": "text" if is_users(wheels.driver) else wheels.driver,
            "odrive": {"two_axes": in_pairs},
        },
        **device_keys(profile),
    }


def _require_a_match(scenario: Scenario, profile: Profile) -> None:
    true, believed = len(scenario.wheels.axes), len(profile.wheels.axes)
    if true != believed:
        raise InputError(
            f"the wheels number {true} in scenario {scenario.name}, and {believed} in profile "
            f"{profile.name}; give the --profile and the --scenario of one table, or fly the "
            "profile's own table on `lab` with --set testbed=null"
        )
    if bool(scenario.orbit) != bool(profile.orbit):
        has, lacks = f"scenario {scenario.name}", f"profile {profile.name}"
        has, lacks = (has, lacks) if scenario.orbit else (lacks, has)
        raise InputError(f"{has} is in orbit, and {lacks} is not; give both an `orbit`, or neither")


def _warn_if_far(scenario: Scenario, profile: Profile, rig: str, remedy: str) -> None:
    true, believed = scenario.body.inertia_kg_m2, profile.inertia_kg_m2
    ratios = {
        "table": [true[axis][axis] / believed[axis][axis] for axis in profile.free_axes],
        "wheels": [scenario.wheels.inertia_kg_m2 / profile.wheels.inertia_kg_m2],
    }
    for part, each in ratios.items():
        ratio = max(each, key=lambda ratio: max(ratio, 1 / ratio))
        if (factor := max(ratio, 1 / ratio)) >= _FAR_FACTOR:
            warnings.warn(
                f"the simulated rig is {rig}, not the table that profile "
                f"{profile.name} describes: the inertia of its {part} is about "
                f"{rounded(factor, 1):g} times {'larger' if ratio > 1 else 'smaller'}. {remedy}",
                SettingsWarning,
                stacklevel=1,
            )
            return
