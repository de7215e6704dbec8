"""Stamps that show when samples arrived, and not when they were taken."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simsat.errors import InputError
from tests.importing.rig import RATIO, csv, rate_rad_s, ratio_of, wheel_rad, wheel_rad_s

ROWS = np.arange(3000)
TIME_S = ROWS / 200
ENCODER = "t_s,gyro_z_rad_s,wheel_angle_rad"


def delay_s(mean_s):
    return np.random.default_rng(1).exponential(mean_s, len(ROWS))


STAMPS_S = {
    "pairs": (ROWS // 2 + 1) / 100 + ROWS % 2 * 4e-4,
    "bursts": (ROWS // 20 + 1) / 10 + ROWS % 20 * 1e-5,
    "jitter": np.maximum.accumulate(TIME_S + delay_s(1e-3)),
    "a coarse clock": np.floor(TIME_S * 64) / 64,
    "stalls": np.maximum.accumulate(TIME_S + 0.2 * (ROWS % 400 == 100)) + ROWS * 1e-7,
    "a few late": TIME_S + 0.0045 * (ROWS % 211 == 5),
}


@pytest.mark.parametrize("stamps", STAMPS_S)
@pytest.mark.parametrize("angle", ["wheel", "wrapped wheel", "yaw"])
def test_even_samples_get_even_times(read, warnings, stamps, angle):
    log = {
        "wheel": (ENCODER, rate_rad_s(TIME_S), wheel_rad(TIME_S)),
        "wrapped wheel": (ENCODER, rate_rad_s(TIME_S), wheel_rad(TIME_S) % (2 * np.pi)),
        "yaw": ("t_s,yaw_rad,wheel_rad_s", -wheel_rad(TIME_S) / RATIO, wheel_rad_s(TIME_S)),
    }[angle]
    [run] = read(csv(log[0], STAMPS_S[stamps], *log[1:]))
    assert_allclose(np.diff(run.time_s), 0.005, rtol=0.01)
    assert ratio_of(run) == pytest.approx(RATIO, rel=1e-3)
    assert "assuming a steady 200 Hz" in warnings[-1]


@pytest.mark.parametrize("stamps", ["pairs", "jitter"])
def test_lost_samples_do_not_change_the_scale(read, stamps):
    kept = np.random.default_rng(2).random(len(ROWS)) > 0.03
    time_s = TIME_S[kept]
    [run] = read(csv(ENCODER, STAMPS_S[stamps][kept], rate_rad_s(time_s), wheel_rad(time_s)))
    assert ratio_of(run) == pytest.approx(RATIO, rel=3e-3)


def test_samples_that_are_uneven_too_are_averaged_or_refused(read, warnings):
    time_s = TIME_S + np.random.default_rng(3).normal(0, 6e-4, len(ROWS))
    stamps_s = np.maximum.accumulate(time_s + delay_s(6e-4))
    lines = csv(ENCODER, stamps_s, rate_rad_s(time_s), wheel_rad(time_s)).splitlines(True)
    assert ratio_of(read("".join(lines))[0]) == pytest.approx(RATIO, rel=2e-3)
    assert "rows give one mean" in warnings[-1]
    with pytest.raises(InputError, match=r"time stamps are uneven.*--sample-rate"):
        read("".join(lines[:500]))


@pytest.mark.parametrize(("gain", "period"), [(1, np.inf), (30, 2 * np.pi)])
def test_true_stamps_are_kept_however_uneven(read, gain, period):
    time_s = np.cumsum(np.random.default_rng(4).uniform(0.001, 0.009, len(ROWS)))
    angle = np.round(gain * (wheel_rad(time_s) + 100), 3) % period
    [run] = read(csv(ENCODER, time_s, rate_rad_s(time_s), angle))
    assert run.time_s.tolist() == time_s.tolist()


def test_speeds_keep_their_stamps_and_are_joined_across_bunches(read):
    stamps_s = STAMPS_S["bursts"]
    wheels = csv("t_s,wheel_rad_s", stamps_s, wheel_rad_s(TIME_S))
    [run] = read(csv("t_s,gyro_rad_s", stamps_s + 0.01, rate_rad_s(TIME_S)), wheels=wheels)
    assert run.time_s.tolist() == (stamps_s + 0.01).tolist()
    assert np.isnan(run.wheel_rad_s[:, 2]).sum() == 20
