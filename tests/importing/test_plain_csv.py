import csv
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from simsat.errors import InputError
from simsat.importing import read_runs
from simsat.measurements.plain_csv import write_plain_csv, write_plain_csv_folder
from simsat.measurements.run import Run

NAN = np.nan
YAW_RUN = Run(
    time_s=np.array([0.05, 0.1]),
    rate_rad_s=np.array([[NAN, NAN, 0.25], [NAN, NAN, NAN]]),
    wheel_rad_s=np.array([[NAN, NAN, -3.0], [NAN, NAN, 4.5]]),
    extras={"mode": np.array([1.0, 2.0])},
)


def test_unmeasured_axes_are_left_out_and_missing_values_are_empty(tmp_path):
    write_plain_csv(YAW_RUN, tmp_path / "run.csv")
    assert (tmp_path / "run.csv").read_text().splitlines() == [
        "time_s,rate_z_rad_s,wheel_z_rad_s,mode",
        "0.05,0.25,-3.0,1.0",
        "0.1,,4.5,2.0",
    ]


def test_every_number_and_extra_reads_back_exactly(tmp_path, warnings):
    rng = np.random.default_rng(1)
    values = rng.normal(size=(200, 14)) * 10.0 ** rng.integers(-9, 9, size=(200, 14))
    values[rng.random(values.shape) < 0.1] = NAN
    values[:3] = NAN
    names = ["yaw_rate_rad_s", "timestamp", "3V3", "wheel_z_command_rad_s", "gyro_x"]
    extras = dict(zip(names, values[:, 9:].T, strict=True))
    run = Run(np.arange(1, 201) * 0.05, values[:, :3], values[:, 3:6], values[:, 6:9], extras)
    write_plain_csv(run, tmp_path / "full.csv")

    [back] = read_runs(tmp_path / "full.csv", warn=warnings.append)

    assert (back.name, list(back.extras), warnings) == ("full", names, [])
    assert_array_equal(back.time_s, run.time_s)
    columns = [back.rate_rad_s, back.wheel_rad_s, back.accel_m_s2, *back.extras.values()]
    assert_array_equal(np.column_stack(columns), values)


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@SUM(A1)", "a;=1+1", '="a,b"'])
@pytest.mark.parametrize("separator", ",;")
def test_names_stay_text_in_a_spreadsheet(tmp_path, name, separator):
    path = tmp_path / "run.csv"
    write_plain_csv(replace(YAW_RUN, extras={name: np.ones(2)}), path)
    header = next(csv.reader(path.read_text().splitlines(), delimiter=separator))
    assert not any(cell.startswith(tuple("=+-@")) for cell in header)
    assert list(read_runs(path)[0].extras) == [name]


def test_an_existing_file_is_kept_and_no_other_is_left(tmp_path):
    (tmp_path / "second.csv").write_text("mine")
    runs = [replace(YAW_RUN, name=name) for name in ("first", "second")]
    with pytest.raises(InputError, match=r"second\.csv already exists"):
        write_plain_csv_folder(runs, tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"second.csv": "mine"}


def test_a_missing_folder_is_made_but_not_in_place_of_a_file(tmp_path):
    path = tmp_path / "absent" / "run.csv"
    write_plain_csv(YAW_RUN, path)
    with pytest.raises(InputError, match=r"cannot create .*run\.csv is no folder"):
        write_plain_csv(YAW_RUN, path / "other.csv")
