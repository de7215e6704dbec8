"""`simsat calibrate` as a user runs it."""

import math
import signal
from pathlib import Path

import pytest

from hil.rig import Rig
from simsat.settings.files import load_profile
from tests.bringup.rigs import fault

MISWIRED = "scenario.wheels.axes=[[0,-1,0],[1,0,0],[0,0,-1]]"


def test_swapped_and_reversed_wheels_fly_after_calibration(simsat):
    Path("step.yaml").write_text("steps:\n  - {yaw_deg: 2, hold_s: 20}\n")
    assert simsat("run step.yaml --sim", MISWIRED).status == 3
    assert simsat("calibrate --sim --yes --hold 10 --output mine.yaml", MISWIRED).status == 0
    flight = simsat("run step.yaml --sim --json --profile mine.yaml", MISWIRED).json
    assert flight["outcome"] == "completed"
    (step,) = simsat(f"show {flight['recording']} --json").json["steps"]
    assert abs(step["steady_error_deg"]) < 0.1


def test_two_headings_make_an_overlay_that_loads_from_anywhere(simsat, monkeypatch):
    Path("base.yaml").write_text("extends: simsat-2003\n")
    result = simsat(
        "calibrate --sim --yes --json --only gyro --two-headings --hold 40 --profile base.yaml "
        "--output deep/er/mine.yaml",
        "control.kp_nm_rad.z=99",
        "scenario.body.attitude_deg.z=70",
    )
    assert result.json["gyro"]["heading_deg"] == pytest.approx(70, abs=12)
    assert Path(result.json["gyro"]["allan_plot"]).read_bytes().startswith(b"\x89PNG")
    monkeypatch.chdir("deep")
    profile = load_profile("er/mine.yaml")
    assert (profile.testbed, profile.control.kp_nm_rad[2]) == ("simsat-2003", 99)
    assert profile.gyro.bias_deg_h == pytest.approx((3, 3, 3), abs=2)
    assert profile.gyro.bias_sigma_deg_h < 2
    assert profile.gyro.random_walk_deg_sqrt_h == pytest.approx(0.08, rel=0.2)


def test_each_stage_is_asked_for(simsat):
    refused = simsat("calibrate --sim --output mine.yaml")
    assert (refused.status, refused.err.count("[y/N]"), list(Path().iterdir())) == (1, 2, [])
    assert "a shunt or a battery that stays connected" in refused.err.split("[y/N]")[1]
    result = simsat("calibrate --sim --json --output mine.yaml", answers="no\nyes\n")
    assert (result.status, result.json["gyro"], len(result.json["wheels"])) == (0, None, 3)


@pytest.mark.parametrize(
    ("rig", "status", "at_rest"),
    [
        ("--scenario ideal --set gyro.frozen_after_packets=0", 0, True),
        ("--scenario lab", 0, True),
        ("--scenario lab --set scenario.body.rate_rad_s.z=0.035", 0, True),
        ("--scenario lab --set scenario.body.rate_rad_s.z=0.07", 1, False),
    ],
)
def test_the_ending_tells_how_the_table_truly_moves(simsat, monkeypatch, rig, status, at_rest):
    advance, rigs = Rig.advance, set()
    monkeypatch.setattr(Rig, "advance", lambda rig, time_ns: rigs.add(rig) or advance(rig, time_ns))
    result = simsat(f"calibrate --sim --yes --json --only wheels {rig}")
    true_deg_s = math.degrees(math.hypot(*rigs.pop().body.rate_rad_s))
    assert (result.status, result.json["at_rest"]) == (status, at_rest)
    assert result.json["final_rate_deg_s"] == pytest.approx(true_deg_s, abs=0.02)
    assert ("catch the table" in result.err) != at_rest
    assert len(result.json["wheels"]) == 3


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        (fault("x", "deaf", at_s=4), "still turns at"),
        (fault("gyro", "unplug", at_s=4), "may be turning"),
    ],
)
def test_a_nudge_that_breaks_off_says_to_catch_the_table(simsat, trouble, words):
    result = simsat("calibrate --sim --yes --only wheels", trouble)
    assert result.status == 1
    assert words in result.err
    assert "catch the table" in result.err


def test_ctrl_c_in_a_nudge_returns_the_wheel_and_keeps_the_gyro_results(simsat, monkeypatch):
    advance, seen_rad_s = Rig.advance, []

    def press_ctrl_c_once(rig, time_ns):
        advance(rig, time_ns)
        seen_rad_s.append(rig.motors[0].servo.speed_rad_s)
        if seen_rad_s[-1] > 54 >= max(seen_rad_s[:-1], default=0):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Rig, "advance", press_ctrl_c_once)
    result = simsat("calibrate --sim --yes --hold 10", "scenario.wheels.speed_rad_s.x=50")
    assert result.status == 1
    assert "Not done: wheels: interrupted" in result.out
    assert "horizontal part: not measured" in result.out
    assert seen_rad_s[-1] == pytest.approx(50, abs=0.1)
    (overlay,) = Path("runs").glob("*.yaml")
    assert load_profile(overlay).gyro.bias_sigma_deg_h == load_profile().gyro.bias_sigma_deg_h


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--sim --output old.yaml", "never overwritten"),
        ("--sim --output old.yaml/new.yaml", "cannot create"),
        ("--sim --hold 1", "--hold takes"),
        ("--sim --heading nan", "--heading takes"),
        ("--sim --heading 10 --two-headings", "not both"),
        ("--sim --heading 10 --only wheels", "leaves out"),
        ("--sim --heading 30 --set site.latitude_deg=null", "site.latitude_deg"),
        ("", "--sim, --hil"),
    ],
)
def test_bad_input_is_refused_before_any_question(simsat, flags, cause):
    Path("old.yaml").write_text("precious")
    result = simsat(f"calibrate {flags}")
    assert result.status == 2
    assert cause in result.err
    assert "[y/N]" not in result.err
    assert Path("old.yaml").read_text() == "precious"
