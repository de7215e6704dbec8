"""Any number of wheels, on any axes and of any inertia, about one axis."""

from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.detection import detect_change
from simsat.analysis.likelihood import estimate_likelihood
from simsat.analysis.series import combine
from simsat.errors import InputError, NoEstimateError
from simsat.estimation import Options, moi_from_files, tensor_from_files
from simsat.estimation.methods import yaw_loop
from simsat.measurements.plain_csv import write_plain_csv
from simsat.measurements.run import Run
from simsat.measurements.wheel_axes import numbered_wheels, resolve, resolved_by, with_axes
from simsat.settings.files import load_profile

WHEEL, TENSOR, STEP_S = 0.012, np.diag([8.0, 48.0, 50.0]), 0.05
PYRAMID = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]) / np.sqrt(3)
UNEQUAL = PYRAMID * [[1], [1.5], [1], [0.5]]
NULL = np.array([1, -1, 1, -1])
UPRIGHT = np.array([[0.0, 0.0, 1.0]])


def misaligned(axes, degrees, seed):
    turns = np.random.default_rng(seed).normal(0, np.radians(degrees) / np.sqrt(2), axes.shape)
    turned = axes + np.cross(turns, axes)
    return turned * (np.linalg.norm(axes, axis=1) / np.linalg.norm(turned, axis=1))[:, None]


def log(axes=PYRAMID, true_axes=None, *, seed=0, spin=0.0, jitter_s=1e-4, tensor=TENSOR):
    """A yaw maneuver from rest with no momentum in all, which makes the equation exactly linear."""
    random, time_s = np.random.default_rng(seed), STEP_S * np.arange(1200)
    swing = 100 * np.arcsin(np.sin(2 * np.pi * time_s / 10))
    speeds = np.outer(swing, np.linalg.pinv(axes)[2])
    rates = -WHEEL * speeds @ (axes if true_axes is None else true_axes) @ np.linalg.inv(tensor)
    speeds += spin
    early = random.normal(0, jitter_s, (len(time_s) + 1, len(axes)))
    speeds += np.diff(early * np.vstack([speeds[:1], speeds]), axis=0) / STEP_S
    rates += random.normal(0, 1e-4, rates.shape)
    extras = dict(zip(numbered_wheels(len(axes)), speeds.T, strict=True))
    return Run(time_s, rates, np.full_like(rates, np.nan), extras=extras)


def estimate(run, axes=PYRAMID, **options):
    resolved = with_axes(run, axes)
    return estimate_likelihood(resolved, WHEEL, inertia_in_wheels=TENSOR / WHEEL, **options)


def exported(run, axes):
    return replace(with_axes(run, axes), wheel_axes=None)


@pytest.mark.parametrize("axes", [PYRAMID, UNEQUAL, np.diag([0.5, 1, 2]), UPRIGHT])
def test_wheels_count_by_their_axes_and_inertias(axes):
    found = estimate(log(axes), axes)
    assert found.moi == pytest.approx(50, abs=3 * found.sigma)
    assert found.sigma < 0.025


@pytest.mark.parametrize("axes", [PYRAMID, UNEQUAL, UPRIGHT])
def test_an_export_shows_its_axes(axes):
    assert resolved_by(exported(log(axes), axes)) == pytest.approx(axes, abs=1e-8)


@pytest.mark.parametrize("axes", [PYRAMID, PYRAMID * [1.2, 1.2, 0.3]])
def test_a_gap_in_any_wheel_is_a_gap(axes):
    speeds = np.ones((5, 4))
    speeds[2, 3] = np.nan
    assert np.isnan(resolve(np.arange(5.0), speeds, axes)).sum(axis=1).tolist() == [0, 0, 3, 0, 0]


@pytest.mark.parametrize(("has", "given"), [(PYRAMID, np.eye(3)), (UPRIGHT, PYRAMID)])
def test_another_count_is_refused(has, given):
    for run in (log(has), exported(log(has), has)):
        with pytest.raises(InputError, match=f"number {len(has)} in run, and {len(given)} in"):
            with_axes(run, given)


@pytest.mark.parametrize("degrees", [0.2, 1.0])
def test_the_error_follows_the_lean_that_the_run_shows(degrees):
    found = [estimate(log(true_axes=misaligned(PYRAMID, degrees, n), seed=n)) for n in range(6)]
    errors, sigmas = np.array([(each.moi - 50, each.sigma) for each in found]).T
    assert np.abs(errors).max() > 5 * found[0].noise_sigma
    assert np.sum(np.abs(errors) < 1.96 * sigmas) >= 5
    assert np.median(sigmas) < 50 * 1.5 * np.radians(degrees)


def test_a_log_that_is_resolved_already_has_that_error_too():
    run = log(true_axes=misaligned(PYRAMID, 1, 0))
    summed = estimate(replace(exported(run, PYRAMID), extras={}))
    assert (summed.moi, summed.sigma) == pytest.approx(
        (estimate(run).moi, estimate(run).sigma), rel=0.01
    )


def test_the_lean_cancels_in_a_change():
    true_axes = misaligned(PYRAMID, 1, 0)
    before, after = (
        combine([estimate(log(true_axes=true_axes, seed=n, tensor=TENSOR * (1 + n / 200)))])
        for n in (0, 1)
    )
    change = detect_change(before, after)
    assert change.percent == pytest.approx(0.5, abs=3 * change.sigma_percent)
    assert change.sigma_percent < 0.05 < 100 * before.sigma / 50


def test_jitter_goes_with_each_wheels_own_speed():
    found = estimate(log(spin=100 * NULL, jitter_s=1e-3))
    assert found.details["wheel_jitter_s"] == pytest.approx(1e-3, rel=0.15)
    assert found.moi == pytest.approx(50, abs=3 * found.sigma)


def test_a_vertical_bearing_hides_the_lean():
    true_axes = np.array([[np.sin(0.02), 0, np.cos(0.02)]])
    run = log(UPRIGHT, true_axes, tensor=np.diag([1e9, 1e9, 50]))
    found = estimate(run, UPRIGHT, only_free_axis=True)
    assert found.model_sigma == pytest.approx(50 * np.radians(1) ** 2 / 2, rel=0.2)


def test_files_follow_the_profile(tmp_path):
    plain, export = tmp_path / "log.csv", tmp_path / "export.csv"
    write_plain_csv(log(), plain)
    write_plain_csv(exported(log(), PYRAMID), export)
    expected = moi_from_files(plain, Options(profile="pyramid")).value.moi
    assert expected == pytest.approx(50, rel=1e-3)
    with pytest.raises(InputError, match="give the --profile"):
        moi_from_files(plain)
    found = moi_from_files(export)
    assert found.value.moi == pytest.approx(expected, rel=1e-5)
    assert "wheel axes of profile pyramid" in found.warnings[0]
    assert "cubesat has the same axes" in found.warnings[0]


@pytest.mark.parametrize("axes", [UNEQUAL, np.array([[0, -0.6, 0.8], [0, 0.6, 0.8]])])
def test_an_export_of_an_unknown_table_needs_the_wheel_inertia(tmp_path, axes):
    write_plain_csv(exported(log(axes), axes), path := tmp_path / "export.csv")
    with pytest.raises(InputError, match="--profile or --wheel-inertia"):
        moi_from_files(path)
    found = moi_from_files(path, Options(wheel_inertia=WHEEL))
    assert found.value.moi == pytest.approx(50, rel=1e-3)


def test_a_vertical_bearing_is_named_as_the_cause(tmp_path):
    write_plain_csv(log(UPRIGHT), path := tmp_path / "log.csv")
    with pytest.raises(NoEstimateError, match=r"vertical bearing.*estimate moi"):
        tensor_from_files(path, Options(profile="one-axis"))
    with pytest.raises(NoEstimateError, match=r"cannot turn about x.*vertical bearing"):
        moi_from_files(path, Options(profile="one-axis", axis="x"))


def test_response_match_has_the_torque_of_all_the_wheels():
    assert yaw_loop(load_profile("pyramid")).most_torque_nm == pytest.approx(2.4 / 3**0.5, 1e-4)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, None),
        ({"method": "momentum"}, "leaves that out"),
        ({"overrides": ["inertia_kg_m2=[[8,0.1,0],[0.1,48,0],[0,0,50]]"]}, "add the scale error"),
    ],
)
def test_leans_that_the_error_cannot_hold_are_warned_of(tmp_path, options, said):
    write_plain_csv(log(), path := tmp_path / "log.csv")
    warnings = moi_from_files(path, Options(profile="pyramid", **options)).warnings
    assert [said in each for each in warnings] == [True] * bool(said)
