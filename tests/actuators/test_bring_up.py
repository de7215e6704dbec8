"""The doctor, `calibrate` and `conform`, and what a profile may not say."""

import json
from pathlib import Path

import pytest

from simsat.errors import InputError
from simsat.settings.files import load_profile
from tests.actuators.rigs import JETS


def test_calibrate_finds_a_weak_jet_and_one_that_is_fitted_backwards(simsat_command):
    true_nm = {"left": 0.3, "right": 0.45}
    hidden = [f"--set=scenario.actuators.{n}.torque_nm=[0, 0, {nm}]" for n, nm in true_nm.items()]
    flags = "--sim", "--yes", "--only=actuators", f"--profile={JETS}", "--output=mine.yaml"
    status, out, _ = simsat_command("calibrate", *flags, *hidden)
    found = {name: each.torque_nm[2] for name, each in load_profile("mine.yaml").actuators.items()}
    assert (status, found) == (0, pytest.approx(true_nm, rel=0.05))
    assert "180° off" in out


def test_the_doctor_says_how_to_give_a_maestro_its_timeout(simsat_command):
    flags = "--sim", "--profile=simsat-fans", "--set=scenario.boards.fans.timeout_s=null", "--json"
    status, out, _ = simsat_command("doctor", *flags)
    (remedy,) = (check["remedy"] for check in json.loads(out)["checks"] if check["remedy"])
    assert status == 1 and "enable the serial timeout" in remedy


@pytest.mark.parametrize(
    ("profile", "check", "words"),
    [
        ("cubesat-full", "vertical", "by the profile"),
        ("simsat-2007", "supply", "32.0 V"),
        ("pyramid", "supply", "32.0 V"),
    ],
)
def test_the_doctor_warns_of_a_lost_count_and_of_a_low_supply(
    simsat_command, profile, check, words
):
    changes = "supply.low_v=33", "supply.empty_v=31", "scenario.supply={volts: 32, cutoff_v: 20}"
    flags = "--sim", f"--profile={profile}", *(f"--set={change}" for change in changes)
    checks = json.loads(simsat_command("doctor", *flags, "--json")[1])["checks"]
    (found,) = (each for each in checks if each["name"] == check)
    assert found["verdict"] == "warn" and words in found["detail"]


@pytest.mark.parametrize(("timeout_ms", "conforms"), [(200, True), (900, False)])
def test_conform_tries_a_users_board(simsat_command, timeout_ms, conforms):
    Path("board.txt").write_text(f"B,{timeout_ms},24.0\r\n" * 100)
    status, out, _ = simsat_command("conform", JETS, "--board-sample=board.txt")
    assert (status == 0, "0.9 s, not 0.2" not in out) == (conforms, conforms)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("actuators.aft_left.channel=0", "both on channel 0"),
        ("actuators.aft_left.board=other", "not among `boards`"),
        ("actuators.aft_left.torque_nm=[0, 0, 0]", "must be above 0"),
        ("actuators.aft_left.kind=rod", "a rod has dipole_a_m2"),
        ("boards.fans.driver=tic", "cannot be driven by a Tic"),
        ("boards.fans.timeout_s=0.05", "timeout_s"),
        ("dumping.stop_share=0.7", "below start_share"),
        ("supply={low_v: 20, empty_v: 21}", "below low_v"),
        (
            "actuators.rod={kind: rod, board: fans, channel: 9, dipole_a_m2: [1, 0, 0]}",
            "magnetometer",
        ),
    ],
)
def test_an_impossible_profile_is_refused_with_its_cause(change, words):
    with pytest.raises(InputError, match=words):
        load_profile("simsat-fans", [change])
