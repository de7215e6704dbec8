"""`simsat calibrate` with a MEMS gyro, on a turntable and on a table with four wheels."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from simsat.bringup.calibrate.dwell import measure_dwell
from simsat.bringup.calibrate.mounting import find_mountings
from simsat.bringup.calibrate.nudge import Nudger
from simsat.bringup.calibrate.overlay import Destination
from simsat.bringup.calibrate.result import CalibrationResult
from simsat.bringup.user_drivers import load_drivers
from simsat.errors import NoEstimateError
from simsat.runtime.devices import SerialDevices
from simsat.settings.files import load_profile
from tests.bringup.rigs import EXAMPLE, FOUR_ON_ONE_PORT, TURNTABLE, lab

A = 0.57735
TRUE_AXES = [[-A, A, A], [-A, -A, -A], [0, -0.8, 0.6], [A, -A, A]]


def nudges_of(world):
    drivers = load_drivers(world.profile)
    return Nudger(world.connection, world.profile, lambda: False, drivers).nudge_each()


@pytest.mark.parametrize("profile", [TURNTABLE, "one-axis"])
def test_a_turntable_gives_the_bias_and_the_sign_and_is_stopped(simsat, profile):
    Path("law.py").write_text("raise SystemExit('a law has no part in this')")
    result = simsat(
        f"calibrate --sim --yes --hold 10 --output mine.yaml --profile {profile}",
        "scenario.wheels={axes: [[0, 0, -1]], speed_rad_s: [40]}",
        "control.law=law.py:Law",
    )
    assert result.status == 0
    assert "only a wheel's sign" in result.out
    assert "Stopping the table" in result.err
    found = load_profile("mine.yaml")
    assert found.wheels.axes == ((0, 0, -1),)
    assert found.gyro.bias_deg_h == pytest.approx((30, -30, 100), abs=25)
    assert found.gyro.bias_sigma_deg_h == 100


def test_a_bias_beyond_the_profile_s_sigma_is_named():
    world = lab("scenario.body.held=true", "scenario.gyro.bias_deg_h.z=3000", profile=TURNTABLE)
    with pytest.raises(NoEstimateError, match=r"raise gyro\.bias_sigma_deg_h"):
        measure_dwell(world.connection, world.profile, 10, load_drivers(world.profile))


def test_a_turntable_that_floats_is_no_bias():
    world = lab(profile=TURNTABLE)
    with pytest.raises(NoEstimateError, match="the table moved"):
        measure_dwell(world.connection, world.profile, 120, load_drivers(world.profile))
    assert world.rig.time_ns < 30e9


def test_a_gyro_without_accelerometers_is_taken_to_be_level():
    source = (EXAMPLE / "driver.py").read_text().replace("* GRAVITY_M_S2", "* 0.0")
    exec(source, names := {})
    world = lab("scenario.body.held=true", profile=TURNTABLE)
    dwell = measure_dwell(world.connection, world.profile, 2, {"gyro.driver": names["Gyro"]})
    assert tuple(dwell.attitude(0).euler()) == (0, 0, 0)


def test_a_wheel_across_a_turntable_s_axis_keeps_the_profile_s():
    axes = "axes=[[1, 0, 0], [0, 0.6, {}]]"
    world = lab(
        f"wheels.{axes.format(0.8)}", f"scenario.wheels.{axes.format(-0.8)}", profile=TURNTABLE
    )
    across, tilted = find_mountings(nudges_of(world), world.profile)
    assert (across.axis, across.response, tilted.axis) == ((1, 0, 0), None, (0, -0.6, -0.8))


@pytest.fixture(scope="module")
def four():
    each = "wheels.each=[{}, {inertia_kg_m2: 0.03}, {}, {}]"
    rig = f"scenario.wheels.axes={TRUE_AXES}", f"scenario.{each}"
    world = lab(*FOUR_ON_ONE_PORT, each, *rig, profile="pyramid")
    return nudges_of(world), world.profile


def test_four_unlike_wheels_are_found_swapped_reversed_and_misaligned(four):
    found = find_mountings(*four)
    assert [list(found[n].axis) for n in (0, 1, 3)] == [TRUE_AXES[n] for n in (0, 1, 3)]
    assert found[2].axis == pytest.approx(TRUE_AXES[2], abs=0.05)
    assert [each.response for each in found] == pytest.approx([1] * 4, abs=0.1)


@pytest.mark.parametrize("smoothing", [0.0, 0.7])
def test_a_noisier_gyro_widens_the_sigma_or_is_refused(four, smoothing):
    (nudges, profile), random, ratios, refused = four, np.random.default_rng(0), [], 0
    for noise_rad_s in np.geomspace(5e-4, 1e-2, 40):
        noisy = []
        for nudge in nudges:
            white = random.normal(0, noise_rad_s, nudge.rates_rad_s.shape)
            noise = lfilter([1 - smoothing], [1, -smoothing], white, axis=0)
            noisy.append(replace(nudge, rates_rad_s=nudge.rates_rad_s + noise))
        try:
            found = find_mountings(noisy, profile)
        except NoEstimateError:
            refused += 1
            continue
        for each, true in zip(found, TRUE_AXES, strict=True):
            error_deg = math.degrees(math.dist(each.measured_axis, true))
            ratios.append(error_deg / each.sigma_deg)
    assert 10 < refused < 30
    assert max(ratios) < 4
    assert np.sqrt(np.mean(np.square(ratios))) < math.sqrt(2)  # An axis errs in two directions.


def test_the_overlay_names_a_port_for_each_wheel(four, tmp_path):
    result = CalibrationResult(False, None, mountings=find_mountings(*four))
    Destination(tmp_path / "a.yaml").write(result, "pyramid", four[1], SerialDevices("p", ["p"]))
    found = load_profile(result.overlay)
    assert (found.ports.wheels, list(found.wheels.axes[1])) == (("p",) * 4, TRUE_AXES[1])
