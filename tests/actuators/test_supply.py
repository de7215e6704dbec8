"""The battery is recorded and monitored, and a series ends before it does."""

import json

import numpy as np
import pytest

import simsat
from tests.actuators.rigs import JETS, alarms, faults, hold

SUPPLY = "supply={low_v: 33, empty_v: 31}"


@pytest.mark.parametrize(
    ("profile", "changes"),
    [
        ("simsat-2007", [SUPPLY]),
        ("pyramid", [SUPPLY]),
        ("simsat-fans", [SUPPLY, "supply.device=fans", "supply.channel=5", "supply.divider=11"]),
    ],
)
def test_each_device_reports_it_and_a_sag_ends_a_maneuver(profile, changes):
    changes = [*changes, "scenario.supply={volts: 36, cutoff_v: 20}", faults(("supply", "sag", 8))]
    flown = simsat.simulate(hold(30), profile, overrides=changes)
    volts = flown.recording.columns["supply_v"]
    assert np.nanmedian(volts[:160]) == pytest.approx(36, abs=0.2)
    assert (flown.outcome, alarms(flown)) == ("ended_early", {"supply_low", "supply_empty"})
    assert "spin the wheels down" in " ".join(flown.result.notices)


@pytest.mark.parametrize("profile", [JETS, "one-axis"])
def test_a_series_ends_with_its_wheels_at_rest_before_the_motors_trip(simsat_command, profile):
    changes = [
        "supply={low_v: 22, empty_v: 21}",
        "scenario.supply={volts: 23, falls_v_h: 150, cutoff_v: 19}",
        "scenario.wheels.speed_rad_s=[30]",
        "maneuver.steps=[{hold_s: 6}]",
    ]
    flags = "--sim", f"--profile={profile}", "--repeat=50", "--continuous", "--json"
    status, out, _ = simsat_command("run", "hold", *flags, *(f"--set={c}" for c in changes))
    result = json.loads(out)
    assert (status, "supply" in result["cause"], 1 < len(result["runs"]) < 6) == (1, True, True)
    assert abs(result["wheel_speeds_rad_s"][0]) < 1
