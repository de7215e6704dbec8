import json
import os
from pathlib import Path

import numpy as np
import pytest

import simsat
from simsat.measurements.plain_csv import write_plain_csv
from tests.tensor.swinging_table import INERTIA, Swing, log

CUBESAT = "--sim", "--profile", "cubesat"


@pytest.mark.parametrize("imbalance", [[0.0003, -0.0002, 0.004], [0.0008, -0.0005, -0.0004]])
def test_a_recorded_swing_or_fall_gives_the_moves_that_balance_the_table(simsat_command, imbalance):
    change = f"scenario.body.imbalance_kg_m={imbalance}"
    flags = "--seconds", 25, "--set", change, "--output", "a.mcap"
    status, said, _ = simsat_command("record", *CUBESAT, *flags)
    assert status == 0 and "take hold of it" in said
    assert not simsat.load("a.mcap").columns["mode"].any()
    assert simsat_command("replay", "a.mcap")[0] == 0

    status, said, _ = simsat_command(
        "estimate", "imbalance", "a.mcap", "--json", "--report", "a.html"
    )
    found = json.loads(said)
    assert status == 0 and found["simulated"]
    errors = abs(np.subtract(found["imbalance_kg_m"], imbalance))
    assert np.all(errors < 3 * np.array(found["imbalance_sigma"])) and errors.max() < 8e-5
    moved_kg_m = [0.05 * move["mm"] / 1000 for move in found["moves"]]
    assert moved_kg_m == pytest.approx(-np.array(found["imbalance_kg_m"]))
    assert "Trim moves" in Path("a.html").read_text("utf-8")


def test_a_log_without_wheels_needs_the_inertia_and_is_told_whose_masses_it_gets(simsat_command):
    swing = Swing(duration_s=50, restrained_s=10)
    write_plain_csv(log(swing), Path("swing.csv"))
    status, _, said = simsat_command("estimate", "imbalance", "swing.csv")
    assert status == 2 and "--set inertia_kg_m2=" in said

    inertia = f"inertia_kg_m2={np.diag(INERTIA).tolist()}"
    found = json.loads(
        simsat_command("estimate", "imbalance", "swing.csv", "--set", inertia, "--json")[1]
    )
    assert found["imbalance_kg_m"] == pytest.approx(swing.imbalance_kg_m, abs=2e-5)
    assert any("trim masses are those of profile simsat-2007" in each for each in found["warnings"])


def test_recording_needs_no_wheel_ports_and_fails_if_the_gyro_is_silent(simsat_command):
    silent, port = os.openpty()
    try:
        status, said, _ = simsat_command("record", "--gyro", os.ttyname(port), "--seconds", 0.3)
    finally:
        os.close(silent), os.close(port)
    assert status == 1 and "The gyro gave no data" in said and "Recording: " in said


@pytest.mark.parametrize("flags", [("--sim", "--seconds", 0), ("--sim", "--seconds", "nan"), ()])
def test_bad_input_records_nothing(simsat_command, flags):
    assert simsat_command("record", *flags)[0] == 2
    assert not list(Path().rglob("*.mcap"))
