"""Small values keep their significant digits in what the commands print."""

from dataclasses import replace

import pytest

import simsat
from simsat.estimation.summary import Summary
from simsat.runtime.runs import run_maneuver
from simsat.settings.files import load_profile
from simsat.settings.maneuver import Maneuver
from simsat.sim.devices import SimulatedDevices
from simsat.sweeps.result import _in_words
from simsat.sweeps.statistics import mean_of
from simsat.telemetry.step_response import StepResponse
from simsat.telemetry.steps import Turn
from simsat.telemetry.units import decimals_for

NUDGE = Maneuver.model_validate({"steps": [{"yaw_deg": 0.02, "hold_s": 1}]})


@pytest.mark.parametrize(
    ("size", "decimals"), [(120.0, 1), (-0.5, 2), (0.0004, 5), (1e-17, 9), (0.0, 1)]
)
def test_a_smaller_value_gets_more_decimals(size, decimals):
    assert decimals_for(size, digits=2, fewest=1) == decimals


def test_a_small_step_keeps_its_digits_beside_a_large_one():
    large = StepResponse(20.0, 1.0, 0.0, 2.0, 0.0123, 20.0, 12.34)
    small = replace(large, size_deg=0.015, steady_error_deg=-0.00042, effort_nms=0.00876)
    turns = [Turn(1, "yaw", 0.0, large), Turn(2, "yaw", 5.0, small)]
    rows = Summary([(simsat.simulate(NUDGE).recording, turns)], None).table.worded.rows
    assert [[row[1], *row[-2:]] for row in rows] == [
        ["yaw +20.00°", "+0.012°", "12.3 N·m·s"],
        ["yaw +0.015°", "-0.00042°", "0.00876 N·m·s"],
    ]


def test_wheels_that_spin_slowly_are_not_said_to_spin_at_zero(tmp_path):
    devices = SimulatedDevices("ideal")
    result = run_maneuver(NUDGE, load_profile(), devices, tmp_path / "a.mcap")
    listed = result.as_text().split("still spin, at ")[1].split(" rad/s")[0]
    fastest = max(map(abs, result.wheel_speeds_rad_s))
    assert fastest < 0.5
    assert max(abs(float(each)) for each in listed.split(",")) == pytest.approx(fastest, rel=0.05)


def test_a_sweep_s_small_mean_keeps_its_digits():
    assert _in_words(mean_of([0.000123])) == "0.000123"
    assert _in_words(mean_of([0.0001230, 0.0001232])) == "0.0001231 ± 0.0000013"
