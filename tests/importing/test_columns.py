"""Which column is which, and in what unit."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simsat.errors import InputError

NAN = math.nan
DEG = math.pi / 180
RPM = math.pi / 30


def log(header: str) -> str:
    """Two rows, a second apart. Every other cell holds its column's number."""
    cells = ",".join(map(str, range(2, header.count(",") + 2)))
    return f"{header}\n0,{cells}\n1,{cells}\n"


@pytest.mark.parametrize(
    ("header", "rate", "wheel"),
    [
        ("Time S,Rate Y Rad S,Wheel Y Rad S", [NAN, 2, NAN], [NAN, 3, NAN]),
        ("t [s],gyrX (dps),wheelRpm", [2 * DEG, NAN, NAN], [3 * RPM, NAN, NAN]),
        ("t/s,yaw rate in deg/s,rw_speed_rad_s", [NAN, NAN, 2 * DEG], [NAN, NAN, 3]),
        ("t_s,omega_mrad_s,wheel_y_rpm", [NAN, 0.002, NAN], [NAN, 3 * RPM, NAN]),
        ("t_s,gyro（deg/s）,wheel (rev/s)", [NAN, NAN, 2 * DEG], [NAN, NAN, 6 * math.pi]),
    ],
)
def test_common_names(read, header, rate, wheel):
    [run] = read(log(header))
    assert_allclose([run.rate_rad_s[0], run.wheel_rad_s[0]], [rate, wheel])


@pytest.mark.parametrize(
    ("header", "flags", "rate"),
    [
        ("t_s,table_rpm,wheel_rpm", ["rate_z=table_rpm"], 2 * RPM),
        ("t_s,Table,wheel_rpm", ["rate=table:deg/s"], 2 * DEG),
        ("t_s,gyro (dps),wheel_rpm", ["rate_z=gyro:rad/s"], 2),
        ("t_s,imu:2 (dps),wheel_rpm", ["rate_z=imu:2 (dps)"], 2 * DEG),
        ("t_s,gyro_x,gyro_z,wheel_rpm", ["rate_z=gyro_z:rpm"], 3 * RPM),
        ("-1,2,3", ["time=1:s", "rate_z=3:rad/s", "wheel_z=2:rpm"], 3),
    ],
)
def test_flags_choose_columns_and_units(read, header, flags, rate):
    [run] = read(log(header), columns=flags)
    assert_allclose(run.rate_rad_s[0], [NAN, NAN, rate])


@pytest.mark.parametrize(
    ("header", "flags", "message"),
    [
        ("time,gyro_dps,wheel_rpm", [], "no unit.*--column time=time:UNIT"),
        ("t_s,gyro z,wheel_rpm", [], "no unit.*--column 'rate_z=gyro z:UNIT'"),
        ("t_s,gyro_dps,wheel (Hz)", [], r"unclear unit \(Hz\)"),
        ("t_s,gyro_dps (rad/s),wheel_rpm", [], "unclear unit"),
        ("t_s,imu,wheel_rpm", [], "(?s)'t_s', 'imu', 'wheel_rpm'.*--column rate_z=NAME"),
        ("t_s,gyro_dps,speed", [], "--wheels-file"),
        ("t_s,gyro_z_dps,yaw_rate_dps,wheel_rpm", [], "both 'gyro_z_dps' and 'yaw_rate_dps'"),
        ("t_s,gyro_x_dps,gyro_z_dps,wheel_rpm", [], "which axis.*--column wheel_z"),
        ("t_s,a,wheel_rpm", ["rate_z=b:rpm"], "no such column"),
        ("t_s,a,a", ["rate_z=a:rpm"], "2 columns.*have that name"),
        ("t_s,a,wheel_rpm", ["rate_z=a:ms"], "'ms' does not fit"),
        ("t_s,a,wheel_rpm", ["rate_z=a:knots"], "units for rate_z are"),
        ("t_s,a,wheel_rpm", ["spin=a"], "ROLE=NAME"),
        ("t_s,a,wheel_rpm", ["rate_z=a:rpm", "wheel_z=a:rpm"], "two roles"),
        ("t_s,a,b", ["rate_z=a:rpm", "rate_z=b:rpm"], "rate_z twice"),
    ],
)
def test_nothing_is_guessed(read, header, flags, message):
    with pytest.raises(InputError, match=message):
        read(log(header), columns=flags)


@pytest.mark.parametrize(
    ("gyro", "message"), [("gyro_dps", "line 2.*is not in dps"), ("gyro", "line 3.*no unit")]
)
def test_units_in_cells_must_agree_with_the_header_and_be_complete(read, gyro, message):
    with pytest.raises(InputError, match=message):
        read(f"t_s,{gyro},wheel_rpm\n0,1 rad/s,2\n1,1,2\n")


def test_acceleration_needs_a_unit_or_stays_an_extra(read, warnings):
    [run] = read(log("t_s,gyro_dps,wheel_rpm,acc_x (g),acc_y (m/s²),acc_z"))
    assert_allclose(run.accel_m_s2[0], [4 * 9.80665, 5, NAN])
    assert list(run.extras) == ["acc_z"]
    assert "--column accel_z=acc_z:UNIT" in warnings[0]


def test_extras_keep_their_numbers_under_distinct_names(read, warnings):
    row = "2,3,4,21.5 °C,6,7,HOLD\n"
    header = "t_s,fixed_dps,wheel_rpm,rate_z_rad_s,temp,duty,duty,state\n"
    [run] = read(f"{header}0,{row}1,{row}", columns=["rate_z=fixed_dps"])
    assert {name: values[0] for name, values in run.extras.items()} == {
        "rate_z_rad_s_other": 4,
        "temp (°C)": 21.5,
        "duty": 6,
        "duty_other": 7,
    }
    assert "'state'" in warnings[0]


def test_wheel_sign(read):
    content = log("time_s,rate_z_rad_s,wheel_z_rad_s")
    [run] = read(content, wheel_sign=-1)
    assert np.array_equal([run.rate_rad_s[0, 2], run.wheel_rad_s[0, 2]], [2, -3])
    with pytest.raises(InputError, match="1 or -1"):
        read(content, wheel_sign=2)


@pytest.mark.parametrize(
    ("name", "rad_s"),
    [
        ("wheel (turns/s)", 2 * math.pi),
        ("wheel_turn_per_sec", 2 * math.pi),
        ("wheel (revolutions per minute)", RPM),
        ("wheel (deg/min)", DEG / 60),
        ("wheel (rad·s⁻¹)", 1),
        ("wheel (krpm)", 1000 * RPM),
    ],
)
def test_any_angle_over_any_time_is_a_speed(read, name, rad_s):
    [run] = read(log(f"t_s,gyro_dps,{name}"))
    assert_allclose(run.wheel_rad_s[0, 2], 3 * rad_s)
