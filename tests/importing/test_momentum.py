"""Wheel momentum in place of wheel speed, and names with a frame in them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from simsat.errors import InputError
from simsat.estimation import Options, moi_from_files
from simsat.importing import ImportOptions, import_log, read_runs
from simsat.importing.momentum import nominal_inertia, with_wheels
from tests.importing.rig import csv, rate_rad_s, wheel_rad_s


def log(header):
    return csv(header, [0, 1], *range(1, header.count(",") + 1))


@pytest.mark.parametrize(
    ("name", "nms"),
    [
        ("h_wheels_z (N·m·s)", 2),
        ("hw_z_Nms", 2),
        ("wheel momentum [mNms]", 2e-3),
        ("rig.h_rw.z (N m s)", 2),
        ("wheel_z (kg*m^2/s)", 2),
        ("rw_momentum_z (µN-m-s)", 2e-6),
    ],
)
def test_momentum_is_never_a_speed(read, name, nms):
    [run] = read(log(f"t_s,omega_b_z (rad/s),{name}"), wheel_sign=-1)
    assert np.isnan(run.wheel_rad_s).all()
    assert_allclose(run.extras["wheel_z_nms"], -nms)


@pytest.mark.parametrize("name", ["omega_b_y", "w_ib_b_y", "omega_y_body", "gyro_body_y"])
def test_a_rate_in_the_body_frame(read, name):
    [run] = read(log(f"t_s,{name} (rad/s),omega_rw_y (rad/s)"))
    assert (run.rate_rad_s[0, 1], run.wheel_rad_s[0, 1]) == (1, 2)


@pytest.mark.parametrize("name", ["omega_i_y", "omega_bo_y", "gyro_b_y"])
def test_another_frame_or_a_bias_is_not_taken(read, name):
    with pytest.raises(InputError, match="no column for rate"):
        read(log(f"t_s,{name} (rad/s),rpm"))


def test_a_mat_file_is_asked_only_for_its_units(tmp_path):
    values = np.arange(30.0).reshape(10, 3)
    savemat(
        path := tmp_path / "a.mat", {"t_s": np.arange(10), "omega_b": values, "h_wheels": values}
    )
    with pytest.raises(InputError, match=r"rate_x=omega_b_x:UNIT.*wheel_x=h_wheels_x:UNIT"):
        read_runs(path)


def test_speeds_are_preferred_and_never_mixed_with_momentum(read, warnings):
    [run] = read(log("t_s,gyro_dps,wheel_z_nms,wheel_rad_s"))
    assert (run.wheel_rad_s[0, 2], list(run.extras)) == (3, ["wheel_z_nms_other"])
    with pytest.raises(InputError, match="one kind"):
        read(log("t_s,gyro_z_dps,a,b"), columns=["wheel_x=a:rpm", "wheel_z=b:Nms"])
    read(log("t_s,gyro_dps,h_wheel"), columns=["wheel_z=h_wheel:rad/s"])
    assert "named as momentum" in warnings[-1]


def test_plain_csv_reads_back_with_the_momentum_that_was_chosen(tmp_path):
    (path := tmp_path / "a.csv").write_text(log("t_s,gyro_dps,a,wheel_rad_s"))
    [written] = import_log(path, tmp_path / "runs", ImportOptions(["wheel_z=a:mNms"])).runs
    [run] = read_runs(written)
    assert np.isnan(run.wheel_rad_s).all()
    assert_allclose(run.extras["wheel_z_nms"], 2e-3)


@pytest.mark.parametrize("inertia", [1e-5, 1.0])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("wheels", "axes", "expected"),
    [
        ("xyz", np.diag([1, 1.2, 0.7]), [2, 3, 4]),
        ("1234", [[2, 0, 0], [0, 1, 0], [0, 0, 1], [0.3, 0, 0.4]], [5, 3, 8]),
    ],
)
def test_no_inertia_of_the_profile_changes_the_momentum(
    read, inertia, sign, wheels, axes, expected
):
    [run] = read(log("t_s,gyro_z_dps," + ",".join(f"h_rw_{each} (Nms)" for each in wheels)))
    said = []
    run = with_wheels(run, axes, inertia, sign, said.append)
    assert_allclose(inertia * run.wheel_rad_s[0], sign * np.array(expected))
    assert "logger assumed" in said[0]


def test_the_nominal_wheel_is_far_lighter_than_the_body(read):
    runs = read("t_s,gyro_rad_s,hw_Nms\n0,0,0\n1,1,-0.002\n")
    assert nominal_inertia(runs, 1.0) == pytest.approx(2e-5)
    assert nominal_inertia(runs, 1e-6) == 1e-6


@pytest.mark.parametrize("inertia", [None, 1e-3, 1.0])
def test_an_estimate_from_momentum_needs_no_wheel_inertia(tmp_path, inertia):
    time_s, path = np.arange(400) / 20, tmp_path / "a.csv"
    rate = rate_rad_s(time_s) + np.random.default_rng(1).normal(0, 1e-4, len(time_s))
    path.write_text(csv("t_s,gyro_rad_s,h_rw_mNms", time_s, rate, wheel_rad_s(time_s)))
    result = moi_from_files(path, Options(wheel_inertia=inertia))
    assert result.value.moi == pytest.approx(0.5, rel=2e-3)
    assert result.fields["columns"][-1]["column"] == "h_rw_mNms"
