"""`tune` through other drivers, on a turntable and on a table with four wheels."""

from pathlib import Path

import numpy as np
import pytest

from simsat.bringup.tune.design import MeasuredWheel, design
from simsat.bringup.tune.plot import tuning_figure
from simsat.bringup.tune.restraint import RestraintCheck
from simsat.bringup.tune.result import TuningResult
from simsat.errors import SimsatError
from simsat.flight.algebra import Vec3
from simsat.settings.files import load_profile
from tests.bringup.rigs import TURNTABLE
from tests.tune.test_design import FIRM, SOFT, known
from tests.tune.test_tune import Monitored, tuned


@pytest.mark.parametrize("profile", [TURNTABLE, "one-axis"])
def test_a_soft_servo_is_measured_through_any_driver(tmp_path, profile):
    servo = {"frequency_rad_s": 6, "damping_ratio": 0.2}
    devices = Monitored("lab", {"scenario.wheels": {"servo": servo, "speed_rad_s": [20]}})
    fields = tuned(devices, tmp_path, profile).as_fields()
    (wheel,) = fields["wheels"]
    assert (wheel["servo_rad_s"], wheel["damping_ratio"]) == pytest.approx((6, 0.2), rel=0.15)
    assert 0.01 < wheel["delay_s"] < 0.03
    assert {each["axis"] for each in fields["margins"]} == {"yaw"}
    assert fields["changes"]["control"]["kd_nms_rad"][2] < 70
    targets = np.ravel(devices.targets_rad_s)
    assert np.abs(np.diff(targets)).max() <= 55 / 20
    assert targets[-1] == pytest.approx(20, abs=0.1)


def test_a_turntable_that_is_not_restrained_stops_it(tmp_path):
    with pytest.raises(SimsatError, match="in answer to wheel 1"):
        tuned(Monitored("lab", {}), tmp_path, TURNTABLE, {"scenario.body.held": False})


def test_a_coarse_gyro_s_bias_is_no_turn():
    check = RestraintCheck(load_profile("pyramid"), "4")
    for _ in range(1200):
        check.update(Vec3(0.0, 0.0, np.radians(200 / 3600)), 0.0, 0.0)


def test_one_soft_wheel_of_four_counts_for_every_axis_and_each_has_a_panel():
    profile = load_profile("pyramid")
    wheels = [
        MeasuredWheel(name, 0.0, fit, 0.02)
        for name, fit in zip("1234", [FIRM, FIRM, known(30, 0.5), SOFT], strict=True)
    ]
    designed = design(profile, wheels)
    assert all(np.less(designed.profile.control.kd_nms_rad, profile.control.kd_nms_rad))
    figure = tuning_figure(TuningResult(True, wheels, designed, {}, Path(), Path()))
    titles = [axes.get_title().partition(":")[0] for axes in figure.axes if axes.get_title()]
    assert titles == ["wheel 1", "wheel 2", "wheel 3", "wheel 4", "roll", "pitch", "yaw"]
