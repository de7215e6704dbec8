"""The tensor and each wheel's axis, with more than three wheels or with unequal ones."""

from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.tensor import estimate_tensor
from simsat.errors import NoEstimateError
from simsat.estimation import Options, tensor_from_files
from simsat.measurements.plain_csv import write_plain_csv
from simsat.measurements.run import Run
from simsat.measurements.wheel_axes import numbered_wheels, with_axes
from simsat.settings.files import load_profile
from tests.tensor.free_body import IMBALANCE, INERTIA, WHEEL, Table, all_wheels, fly, truth
from tests.tensor.free_body import filled_wheels as filled

GIVEN = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]) / np.sqrt(3)
TABLE = Table(((1, 1.03, 1), (-1, 1, 0.97), (-1.02, -1, 1), (1, -1, 1.04)))
SHARES = np.array([1, 1.5, 1, 0.8])


def four_wheels(t):
    return filled(t) @ np.linalg.pinv(GIVEN) + 20 * np.sin(0.43 * t) * np.array([1, -1, 1, -1])


def nothing_stored(t):
    return all_wheels(t) @ np.linalg.pinv(GIVEN)


def log(wheels=four_wheels, shares=1.0, imbalance=IMBALANCE):
    time_s, rate, speeds, force = truth(wheels, imbalance, 0.1, 500, TABLE)
    noise = np.random.default_rng(0).normal
    speeds = speeds / shares + noise(0, 0.02, speeds.shape)
    return Run(
        time_s,
        rate + noise(0, 6e-5, rate.shape),
        np.full_like(rate, np.nan),
        force + noise(0, 0.05, rate.shape),
        dict(zip(numbered_wheels(4), speeds.T, strict=True)),
    )


def assert_holds(found):
    assert np.all(np.abs(found.inertia_kg_m2 - INERTIA) < 3.5 * found.inertia_sigma_kg_m2)
    off_deg = np.degrees(np.linalg.norm(found.wheel_axes - TABLE.unit_axes, axis=1))
    assert np.all(off_deg < 3 * found.wheel_axes_sigma_deg)


def test_each_wheel_gets_its_axis():
    found = estimate_tensor([replace(with_axes(log(), GIVEN), wheel_axes=None)], WHEEL)
    assert_holds(found)
    assert found.wheel_axes_sigma_deg.max() < 0.3
    assert found.warnings == ()


def test_axes_that_the_run_cannot_separate_are_in_the_errors():
    found = estimate_tensor([with_axes(log(nothing_stored, 1, (0, 0, 0)), GIVEN)], WHEEL, GIVEN)
    assert_holds(found)
    assert found.inertia_sigma_kg_m2[2, 2] > 0.2
    assert "from the moments and products" in found.warnings[0]


def test_a_spike_and_a_gap_in_one_wheel_are_mended():
    run = log()
    run.extras["wheel_2_rad_s"][200] += 5
    run.extras["wheel_4_rad_s"][300:302] = np.nan
    found = estimate_tensor([with_axes(run, GIVEN)], WHEEL, GIVEN)
    assert_holds(found)
    assert found.wheel_axes_sigma_deg.max() < 0.3
    assert {each.reason for each in found.left_out["run"]} == {"spike", "missing data"}


def test_a_reversed_wheel_is_named():
    with pytest.raises(NoEstimateError, match="wheel 3: wrong wheel sign"):
        estimate_tensor([with_axes(log(shares=np.array([1, 1, -1, 1])), GIVEN)], WHEEL, GIVEN)


def test_turns_about_one_axis_do_not_pass_for_a_reversed_wheel():
    """With one wheel reversed, huge products of inertia would fit the other axes' noise better."""
    time_s, random = np.arange(0, 120, 0.05), np.random.default_rng(0)
    yaw_rate = 0.01 * np.sin(0.9 * time_s) + 0.005 * np.sin(2.3 * time_s)
    noise = random.normal(0, 3e-3, (len(time_s), 3)) * [1, 1, 0.01]
    body = np.outer(-0.35 / 5e-5 * yaw_rate, [0, 0, 1]) + random.normal(0, 3, noise.shape) * [
        1,
        1,
        0,
    ]
    run = with_axes(Run(time_s, np.outer(yaw_rate, [0, 0, 1]) + noise, body), GIVEN)
    assert estimate_tensor([run], 5e-5, GIVEN).inertia_kg_m2[2, 2] == pytest.approx(0.35, rel=0.05)


def test_three_unequal_wheels():
    run, shares = fly(), np.array([0.5, 1, 2])
    run = with_axes(replace(run, wheel_rad_s=run.wheel_rad_s / shares), np.diag(shares))
    expected = estimate_tensor([fly()], WHEEL).inertia_kg_m2
    assert estimate_tensor([run], WHEEL).inertia_kg_m2 == pytest.approx(expected, abs=1e-4)


def test_the_overlay_keeps_each_wheels_share_and_the_sigma(tmp_path):
    write_plain_csv(log(shares=SHARES), path := tmp_path / "log.csv")
    each = [{"inertia_kg_m2": 0.012 * share} for share in SHARES.tolist()]
    options = Options(profile="pyramid", overrides={"wheels.each": each}, wheel_inertia=WHEEL)
    result = tensor_from_files(path, options, overlay := tmp_path / "measured.yaml")
    assert_holds(result.value)
    assert "| 4 " in result.text
    wheels = load_profile(overlay).wheels
    expected = SHARES[:, None] * result.value.wheel_axes
    assert np.array(wheels.weighted_axes) == pytest.approx(expected, abs=1e-5)
    assert wheels.inertia_kg_m2 == WHEEL
    assert wheels.inertia_sigma_percent > 0.5
