"""From probes to servos, and from servos to gains, without the rig."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lsim

from simsat.bringup.tune.design import MeasuredWheel, design
from simsat.bringup.tune.loop import Servo
from simsat.bringup.tune.probe import Probe
from simsat.bringup.tune.result import TuningResult
from simsat.bringup.tune.servo import ServoFit, fit_servo
from simsat.errors import NoEstimateError
from simsat.settings.files import load_profile
from simsat.settings.overlay import changed_keys


def probed(servo, lag_s=0.003, found_rad_s=0.0, ripple_rad=0.0):
    random, (w, d) = np.random.default_rng(2), servo
    time_s, command = np.arange(200) * 0.05, random.uniform(-1.2, 1.2, 200)
    command[:5] = 0
    fine_s, speed = np.arange(10_000) * 0.001, [0.0]
    for goal in np.repeat(command, 50)[:-1]:
        speed.append(speed[-1] + min(max(goal - speed[-1], -0.05), 0.05))
    angle = lsim(([2 * d * w, w**2], [1, 2 * d * w, w**2, 0]), speed, fine_s)[1]
    polled = np.interp(time_s - lag_s, fine_s, angle) + ripple_rad * np.sin(2 * time_s)
    polled += random.normal(0, 0.0005 + 0.001 * found_rad_s, 200)
    polled[[40, 41, 130]] = np.nan
    return Probe(time_s, command, polled, found_rad_s, 50.0, 0.0016, 0.003)


@pytest.mark.parametrize(
    ("servo", "lag_s"), [(Servo(5, 1.0), 0.003), (Servo(20, 0.4), 0.04), (Servo(100, 0.15), 0.003)]
)
def test_a_servo_is_found_beyond_nyquist_and_behind_a_lag(servo, lag_s):
    fit = fit_servo(probed(servo, lag_s), "x")
    assert fit.servo == pytest.approx(servo, rel=0.08)
    assert fit.lag_s == pytest.approx(lag_s, abs=0.001)
    assert not fit.large_residual


def result_for(fits, *overrides, speed_rad_s=0.0):
    profile = load_profile(overrides=overrides)
    wheels = [MeasuredWheel(n, speed_rad_s, fit, 0.02) for n, fit in zip("xyz", fits, strict=True)]
    designed = design(profile, wheels)
    changes = changed_keys(profile, designed.profile)
    return TuningResult(True, wheels, designed, changes, Path("a.yaml"), Path("a.png"))


def test_a_servo_that_noise_hides_gets_a_range_and_a_warning():
    fit = fit_servo(probed(Servo(20, 0.5), found_rad_s=200), "x")
    assert fit.servo is None
    assert fit.range_rad_s[0] < 20 < fit.range_rad_s[1]
    result = result_for([fit, FIRM, FIRM], speed_rad_s=200)
    assert "spindown" in result.warnings[0]
    assert not result.design.too_fast


def test_motion_that_no_servo_explains_is_warned_of():
    fit = fit_servo(probed(Servo(20, 0.5), ripple_rad=0.3), "x")
    assert "second-order" in result_for([fit, FIRM, FIRM]).warnings[0]


def test_a_probe_that_is_mostly_unanswered_is_refused():
    probe = probed(Servo(20, 0.5))
    unanswered = np.where(probe.time_s < 3, probe.angle_rad, np.nan)
    with pytest.raises(NoEstimateError, match="wheel x"):
        fit_servo(replace(probe, angle_rad=unanswered), "x")


def known(*servo):
    return ServoFit(Servo(*servo), [Servo(*servo)], 0.003, False, *np.zeros((3, 1)))


SOFT, FIRM = known(5, 0.15), known(40, 0.7)


@pytest.mark.parametrize(
    ("setting", "key"),
    [
        ("control.law=pd", "kd_nms_rad"),
        ("control.law=adaptive", "kd_nms_rad"),
        ("control.law=lqr", "lqr"),
        ("control.law=sliding", "sliding"),
        ("control.cancel_outside_torque=true", "kd_nms_rad"),
    ],
)
def test_each_law_is_tuned_by_its_own_settings_and_no_further_than_needed(setting, key):
    result = result_for([SOFT] * 3, setting)
    assert {key, "damping_time_s"} <= set(result.changes["control"])
    assert len(result.design.loops) == 6
    assert not result.failures
    for law in ("steering", "damping"):
        margins = [each.after.margins for each in result.design.loops if each.law == law]
        assert min(min(each.gain_db - 6, each.phase_deg - 45) for each in margins) < 0.5


def test_too_little_damping_is_raised():
    yaw = result_for([FIRM] * 3, "control.kd_nms_rad.z=20").design.loops[2].after
    assert yaw.gains.kd_nms_rad > 20 and yaw.gains.kp_nm_rad <= 30
    assert 45 < yaw.margins.phase_deg < 49


def test_a_wheel_counts_for_the_axis_that_it_turns():
    result = result_for([FIRM, FIRM, SOFT], "wheels.axes=[[0,0,1],[0,1,0],[-1,0,0]]")
    roll, pitch, yaw = result.changes["control"]["kd_nms_rad"]
    assert roll < 5 and (pitch, yaw) == (25, 110)


def test_a_loop_that_cannot_be_tuned_is_named():
    result = result_for([FIRM] * 3, "control.kd_nms_rad=[0,25,0]")
    assert [failure.split()[3] for failure in result.failures] == ["yaw"]
    assert "as they are" not in result.as_text()
