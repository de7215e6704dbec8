"""A command is never taken for a measurement, and what was taken is said."""

import json
from pathlib import Path

import numpy as np
import pytest

from simsat.errors import InputError
from simsat.estimation.inputs import load_inputs
from tests.importing.rig import csv, rate_rad_s, wheel_rad_s

TIME_S = np.arange(100) / 10
RATE, WHEEL = rate_rad_s(TIME_S), wheel_rad_s(TIME_S)


def log(command, measured):
    header = f"t_s,gyro_z_rad_s,{command},{measured}"
    return csv(header, TIME_S, RATE, 1.1 * wheel_rad_s(TIME_S + 0.05), WHEEL)


@pytest.mark.parametrize(
    "name",
    [
        "setpoint/wheel_speed",
        "/cmd/rw",
        "ctrl.ref.wheel",
        "Desired Speeds/Wheel/Out1",
        "spRaw.rpm.z",
    ],
)
def test_a_name_that_says_set_point_is_not_taken(read, name):
    with pytest.raises(InputError, match=r"may be a set point.*--column wheel_z=NAME"):
        read(log(f"{name} (rad/s)", "drive/v (rad/s)"))
    [run] = read(log(f"{name} (rad/s)", "rig/wheel (rad/s)"))
    assert run.wheel_rad_s[:, 2].tolist() == WHEEL.tolist()


@pytest.mark.parametrize(
    ("command", "measured"),
    [("wheel_speed", "wheel_meas (rad/s)"), ("ctrl/wheel", "tach"), ("wheel", "motor (rad/s)")],
)
def test_a_known_name_is_doubted_if_another_column_moves_with_it(read, command, measured):
    content = log(f"{command} (rad/s)", measured)
    with pytest.raises(InputError, match=r"move together.*--column wheel_z=NAME"):
        read(content)
    [run] = read(content, columns=["wheel_z=4:rad/s"])
    assert run.wheel_rad_s[:, 2].tolist() == WHEEL.tolist()


@pytest.mark.parametrize("other", ["wheel_cmd (rad/s)", "wheel_filtered (rad/s)", "current (A)"])
def test_a_measurement_beside_its_command_needs_no_flag(read, other):
    [run] = read(log(other, "wheel (rad/s)"))
    assert run.wheel_rad_s[:, 2].tolist() == WHEEL.tolist()


def test_a_copy_in_another_unit_raises_no_doubt(read):
    read(csv("t_s,gyro_rad_s,wheel_rad_s,n (rpm)", TIME_S, RATE, WHEEL, WHEEL * 30 / np.pi))


def test_an_import_says_which_columns_it_took(simsat_command):
    Path("a.csv").write_text("n,rpm\n1,2\n3,4\n")
    command = [
        "import",
        "a.csv",
        "--sample-rate",
        "5",
        "--column",
        "rate_z=n:-0.5deg/s",
        "--output",
    ]
    assert simsat_command(*command, "one")[1].splitlines()[-1] == (
        "Columns taken from a.csv: time from --sample-rate (5 Hz), rate_z = 'n' in -0.5 deg/s, "
        "wheel_z = 'rpm'"
    )
    columns = json.loads(simsat_command(*command, "two", "--json")[1])["columns"]
    assert columns[1] == {"source": "a.csv", "role": "rate_z", "column": "n", "unit": "-0.5 deg/s"}


def test_an_estimate_says_which_columns_it_took(simsat_command):
    noise = np.random.default_rng(1).normal(0, 1e-4, len(TIME_S))
    Path("a.csv").write_text(csv("t_s,imu.gyro.z (rad/s),rw_rad_s", TIME_S, RATE + noise, WHEEL))
    assert [each.role for each in load_inputs([Path("a.csv")]).columns] == [
        "time",
        "rate_z",
        "wheel_z",
    ]
    command = ["estimate", "moi", "a.csv", "--wheel-inertia", "1"]
    assert "rate_z = 'imu.gyro.z (rad/s)'" in "".join(simsat_command(*command)[1:])
    assert "imu.gyro.z (rad/s)" in simsat_command(*command, "--json")[1]
