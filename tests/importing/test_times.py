"""Stamps, several runs in a file, and rates and wheels in separate files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simsat.errors import InputError

NAN = np.nan
HEADER = "time_s,rate_z_rad_s,wheel_z_rad_s\n"


def stamped(*stamps: str) -> str:
    return "Time;rate_z_rad_s;wheel_z_rad_s\n" + "".join(f"{stamp};1;2\n" for stamp in stamps)


def table(header: str, *columns) -> str:
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in np.transpose(columns))


@pytest.mark.parametrize(
    ("first", "second", "elapsed_s"),
    [
        ("2024-02-29 23:59:59", "2024-03-01T00:00:01.25", 2.25),
        ("2024-03-31T01:59:59+01:00", "2024-03-31T03:00:01+02:00", 2),
        ("2024-03-31T01:00:00Z", "2024-03-30T21:30:05-0330", 5),
        ("31.01.2024 23:59:59,5", "01.02.2024 00:00:01,0", 1.5),
        ("1/31/2024 11:59:59 PM", "2/1/2024 12:00:01 AM", 2),
        ("01/02/24 10:00:00", "01/02/24 10:00:04", 4),
        ("31-Jan-2024 23:59:59", "01-Feb-2024 00:00:02", 3),
        ("23:59:58", "0:00:03", 5),
        ("1700000000.05 s", "1700000000.15 s", 0.1),
    ],
)
def test_stamps_count_from_the_first_sample(read, first, second, elapsed_s):
    assert read(stamped(first, second))[0].time_s.tolist() == [0, elapsed_s]


def test_an_ambiguous_date_takes_a_flag(read):
    log = stamped("01/02/2024 23:59:59", "02/02/2024 00:00:01")
    with pytest.raises(InputError, match=r"line 2.*'01/02/2024' is ambiguous.*--date-order dmy"):
        read(log)
    assert read(log, date_order="dmy")[0].time_s[1] == 2
    assert read(log, date_order="mdy")[0].time_s[1] == 2 + 30 * 86_400


@pytest.mark.parametrize("stamp", ["2024-01-05 10:01", "2024-02-30 10:01:00", "10:01:00", "soon"])
def test_an_unusable_stamp_is_named(read, stamp):
    with pytest.raises(InputError, match=f"line 3, column 'Time': '{stamp}'"):
        read(stamped("2024-01-05 10:00:00", stamp))


def test_point_samples_keep_their_values_times_and_gaps(read):
    [run] = read("time (ms),gyro (rad/s),wheel (rad/s)\n601,1,-8\n701,5,-40\n1401,2,-16\n")
    assert run.time_s.tolist() == [0.601, 0.701, 1.401]
    assert run.rate_rad_s[:, 2].tolist() == [1, 5, 2]
    assert run.wheel_rad_s[:, 2].tolist() == [-8, -40, -16]


def test_a_repeated_header_or_a_restart_begins_a_run(read, warnings):
    runs = read(
        f"Saved,2024-01-05\n{HEADER}1,1,0\n2,1,0\n"
        f"Saved,2024-01-06\n{HEADER.upper()}3,2,0\n4,2,0\n1,3,0\n2,3,0\n{HEADER}"
    )
    assert [(run.name, *run.time_s, *run.rate_rad_s[:, 2]) for run in runs] == [
        ("log-1", 1, 2, 1, 1),
        ("log-2", 3, 4, 2, 2),
        ("log-3", 1, 2, 3, 3),
    ]
    assert "new run, at line 9" in warnings[-1]


def test_rows_that_share_a_time_are_averaged(read, warnings):
    [run] = read(HEADER + "1,1,10\n1,3,30\n2,5,\n2,,50\n3,,70\n")
    assert_allclose(run.time_s, [1, 2, 3])
    assert_allclose(run.rate_rad_s[:, 2], [2, 5, NAN])
    assert_allclose(run.wheel_rad_s[:, 2], [20, 50, 70])
    assert "lines 3, 5" in warnings[0]


def test_two_files_with_bare_axes_are_joined_by_time_not_by_row(read, warnings):
    def export(unit: str, seconds: list[int]) -> str:
        rows = (f"2025-01-05 10:00:0{n},{n} {unit},0 {unit},-{n} {unit}\r\n" for n in seconds)
        return '\ufeff"Time","X","Y","Z"\r\n' + "".join(rows)

    [run] = read(export("°/s", [1, 2, 3, 7]), wheels=export("rpm", [2, 3, 7, 8]))
    assert_allclose(run.time_s, [0, 1, 2, 6])
    assert_allclose(np.degrees(run.rate_rad_s[:, 2]), [-1, -2, -3, -7])
    assert_allclose(run.wheel_rad_s[:, 0] * 30 / np.pi, [NAN, 2, 3, 7])
    assert "1 of 4" in warnings[0]


def test_wheels_on_another_grid_are_interpolated_but_not_across_gaps(read):
    rate_s = np.arange(8.0)
    wheel_s = np.array([0.25, 1.25, 2.25, 5.25, 6.25])
    [run] = read(
        table("t_s,gyro_rad_s", rate_s, rate_s),
        wheels=table("tick,wheel_rad_s", 1000 * wheel_s, -8 * wheel_s),
        columns=["wheel_time=tick:ms"],
    )
    assert_allclose(run.wheel_rad_s[:, 2], [NAN, -8, -16, NAN, NAN, NAN, -48, NAN])


@pytest.mark.parametrize(
    ("wheels", "message"),
    [
        ("t_s,Z (rpm)\n5,1\n6,1\n", "no times in common"),
        ("t_s,Z (rpm)\n0,1\n1,1\n0,1\n1,1\n", "1 and 2 runs"),
        ("tick,Z (rpm)\n0,1\n1,1\n", "wheel_time"),
    ],
)
def test_files_that_do_not_belong_together(read, wheels, message):
    with pytest.raises(InputError, match=message):
        read("t_s,Z (dps)\n0,1\n1,1\n", wheels=wheels)


@pytest.mark.parametrize("flag", ["time=time:100us", "time=1:100us"])
@pytest.mark.parametrize("clock", ["time (s)", "t_s"])
def test_a_flag_for_the_rates_time_leaves_the_wheels_their_own(read, flag, clock):
    wheels = f"{clock},rw_rad_s\n0,3\n1,4\n"
    [run] = read("time,gyro_dps\n0,1\n10000,2\n", wheels=wheels, columns=[flag])
    assert run.wheel_rad_s[:, 2].tolist() == [3, 4]


def test_a_flag_for_the_time_serves_a_wheels_file_that_is_alike(read):
    log = "tick,{}\n0,3\n500,4\n".format
    [run] = read(log("gyro_dps"), wheels=log("rw_rad_s"), columns=["time=tick:ms"])
    assert (run.time_s.tolist(), run.wheel_rad_s[:, 2].tolist()) == ([0, 0.5], [3, 4])


def test_a_sample_rate_leaves_slower_wheels_their_own_steps(read, warnings):
    wheels = "t_s,rw_rad_s\n7,0\n7.2,2\n7.4,4\n"
    [run] = read("gyro_dps\n" + "1\n" * 5, wheels=wheels, sample_rate_hz=10)
    assert_allclose(run.wheel_rad_s[:, 2], [0, 1, 2, 3, 4])
    assert "assumed to begin with the rates" in warnings[0]


def test_far_slower_wheels_are_not_interpolated(read, warnings):
    rate_s, wheel_s = np.arange(31) / 10, np.arange(4.0)
    [run] = read(
        table("t_s,gyro_rad_s", rate_s, rate_s), table("t_s,rw_rad_s", wheel_s, wheel_s**2)
    )
    assert run.wheel_rad_s[::10, 2].tolist() == [0, 1, 4, 9]
    assert np.isfinite(run.wheel_rad_s).sum() == 4
    assert "far slower" in warnings[0]
