"""The attitude filter with its compass, on made-up readings of a table with a drifting gyro."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from simsat.flight.algebra import Vec3
from simsat.flight.navigation.attitude import RAD_S_PER_DEG_H, AttitudeFilter
from simsat.flight.navigation.heading import triad
from tests.flight.stand_ins import profile

FIELD, UP, DT = np.array([20.0, 0.0, 48.0]), np.array([0.0, 0.0, -9.80665]), 0.05


class Table:
    def __init__(self, *changes, yaw_deg=70.0):
        self.filter = AttitudeFilter(profile("site.latitude_deg=0", *changes, name="pyramid"))
        self.true = Rotation.from_euler("ZYX", [yaw_deg, -8, 20], degrees=True)
        self._random = np.random.default_rng(1)

    def wait(self, seconds, magnet=(0, 0, 0), iron=(0, 0, 0), yaw_rad_s=0.0):
        """Returns the error of heading, in degrees."""
        rate = self.true.inv().apply([0, 0, yaw_rad_s])
        half = Rotation.from_rotvec(rate * DT / 2)
        for noise in self._random.normal(size=(round(seconds / DT), 3, 3)):
            if yaw_rad_s:
                self.true *= half
            force, field = self.true.inv().apply([UP, FIELD + magnet])
            if yaw_rad_s:
                self.true *= half
            gyro = Vec3(*(rate + 100 * RAD_S_PER_DEG_H + 2.7e-4 * noise[0]).tolist())
            seen = self.filter.propagate(gyro - self.filter.bias_rad_s, DT)
            force, field = force + 0.006 * noise[1], field + iron + 0.06 * noise[2]
            self.filter.observe(Vec3(*force.tolist()), seen, DT, Vec3(*field.tolist()))
        error = self.filter.attitude.euler().z - self.true.as_euler("ZYX")[0]
        return math.degrees(math.remainder(error, math.tau))


def test_triad_finds_any_attitude_and_trusts_the_first_vector():
    for true in Rotation.random(20, random_state=1):
        up, field = (Vec3(*true.inv().apply(each)) for each in (UP, FIELD))
        found = triad(up, field.plus(up, 0.5), Vec3(*UP), Vec3(*FIELD))
        assert np.array(found.rotate(Vec3(1.0, 2.0, 3.0))) == pytest.approx(true.apply([1, 2, 3]))
    with pytest.raises(ValueError, match="parallel"):
        triad(Vec3(*UP), Vec3(1.0, 0.0, 48.0), Vec3(*UP), Vec3(*FIELD))


def test_the_heading_is_found_at_once_and_the_bias_soon():
    table = Table()
    assert abs(table.wait(DT)) < 1 and abs(table.wait(60)) < 0.15
    assert tuple(table.filter.bias_rad_s / RAD_S_PER_DEG_H) == pytest.approx([100] * 3, abs=20)
    assert abs(table.wait(30, yaw_rad_s=0.1)) < 0.3 and table.filter.unaided_s == 0


def test_without_the_aid_yaw_drifts():
    assert Table("attitude.heading_aid=none", yaw_deg=0).wait(60) > 1


@pytest.mark.parametrize("magnet", [(0, 10, 0), (0, 1, 0), (5, 0.5, 0), (-20, 0, 0), (0, 0.5, 9)])
def test_a_disturbed_field_is_left_out_until_it_is_over(magnet):
    table = Table()
    table.wait(40)
    assert abs(table.wait(15, magnet)) < 0.2 and table.filter.unaided_s > 13
    assert abs(table.wait(3)) < 0.2 and table.filter.unaided_s == 0


def test_north_turns_with_the_room_at_arming():
    table = Table()
    table.wait(2.5)
    table.filter.zero_yaw()
    assert table.wait(20) == pytest.approx(-70, abs=0.2) and table.filter.unaided_s == 0


def test_the_tables_own_field_is_taken_out():
    table = Table("attitude.hard_iron_ut=[4, -6, 2]")
    assert abs(table.wait(30, iron=(4, -6, 2), yaw_rad_s=0.1)) < 0.3
