from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.tensor import estimate_tensor
from simsat.errors import InputError, NoEstimateError
from simsat.estimation.remedies import with_remedies
from simsat.measurements.run import Run
from tests.tensor.free_body import IMBALANCE, INERTIA, WHEEL, coupled_wheels, fly, yaw_wheel

WEIGHTLESS = (0.0, 0.0, 0.0)
NO_IMBALANCE = ("imbalance x", "imbalance y", "imbalance z")


def assert_inertia(found, largest_sigma=0.03):
    assert np.all(np.abs(found.inertia_kg_m2 - INERTIA) < 4 * found.inertia_sigma_kg_m2)
    assert np.all(found.inertia_sigma_kg_m2 < largest_sigma)


def keep(run, rows):
    return Run(run.time_s[rows], run.rate_rad_s[rows], run.wheel_rad_s[rows])


def test_one_run_gives_all_nine_terms():
    found = estimate_tensor([fly()], WHEEL)
    assert_inertia(found)
    assert np.all(np.abs(found.imbalance_kg_m - IMBALANCE) < 4 * found.imbalance_sigma_kg_m)
    assert np.all(found.imbalance_sigma_kg_m < 1e-4)
    assert found.undetermined == found.warnings == ()


def test_data_without_noise():
    found = estimate_tensor([fly(noise=0)], WHEEL)
    assert found.inertia_kg_m2 == pytest.approx(INERTIA, abs=0.003)
    assert found.imbalance_kg_m == pytest.approx(IMBALANCE, abs=1e-5)


def test_the_stated_errors_match_the_scatter():
    fits = [estimate_tensor([fly(seed=seed)], WHEEL) for seed in range(8)]
    deviations = [(each.inertia_kg_m2 - INERTIA) / each.inertia_sigma_kg_m2 for each in fits]
    assert 0.6 < np.sqrt(np.mean(np.square(deviations))) < 1.3


@pytest.mark.parametrize("accel", [None, np.zeros((500, 3))], ids=["none", "free fall"])
def test_in_orbit_there_is_a_tensor_and_no_imbalance(accel):
    found = estimate_tensor([replace(fly(imbalance=WEIGHTLESS), accel_m_s2=accel)], WHEEL)
    assert_inertia(found)
    assert found.undetermined == NO_IMBALANCE
    assert "no accelerometers" in found.warnings[-1]


def test_gravity_is_allowed_for_without_accelerometers():
    found = estimate_tensor([replace(fly(), accel_m_s2=None)], WHEEL)
    assert_inertia(found, 0.05)
    assert "depends on attitude" in found.warnings[0]


def test_a_slow_log_with_lost_rows_and_wheels_that_fall_silent():
    run = fly(imbalance=WEIGHTLESS, step_s=0.5, samples=400)
    run.wheel_rad_s[-60:] = 0
    found = estimate_tensor([keep(run, np.random.default_rng(1).random(400) > 0.2)], WHEEL)
    assert found.inertia_kg_m2 == pytest.approx(INERTIA, abs=0.05)
    assert found.left_out["run"][-1].reason == "wheels off"


def test_spikes_gaps_and_a_frozen_gyro():
    run = fly()
    run.rate_rad_s[[40, 222, 400], [0, 1, 2]] += 2.0, -0.004, 0.01
    run.wheel_rad_s[[90, 300, 301], [1, 2, 2]] += 5000, 15, 15
    run.accel_m_s2[150] = 90
    run.rate_rad_s[170:195] = np.nan
    run.wheel_rad_s[260, 0] = np.nan
    run.rate_rad_s[340:360] = run.rate_rad_s[340]
    found = estimate_tensor([run], WHEEL)
    assert_inertia(found, 0.05)
    assert found.imbalance_kg_m == pytest.approx(IMBALANCE, abs=2e-4)
    reasons = {stretch.reason for stretch in found.left_out[run.name]}
    assert reasons >= {"spike", "missing data", "gyro frozen"}


def test_spikes_too_many_to_stand_out_as_innovations():
    run, random = fly(), np.random.default_rng(2)
    run.rate_rad_s[random.random((500, 3)) < 0.01] += 0.05
    run.wheel_rad_s[random.random((500, 3)) < 0.01] -= 40
    assert_inertia(estimate_tensor([run], WHEEL))


def test_a_knock_is_cut_out():
    run = fly(imbalance=WEIGHTLESS)
    knocked = np.where(run.time_s[:, None] > 25, [0, 0, 3.0], 0)
    found = estimate_tensor([replace(run, wheel_rad_s=run.wheel_rad_s + knocked)], WHEEL)
    assert found.inertia_kg_m2 == pytest.approx(INERTIA, abs=0.1)
    assert any(cut.start_s < 25 < cut.end_s for cut in found.left_out[run.name])


def test_wheels_read_late():
    run = fly()
    late = run.wheel_rad_s - 0.005 * np.gradient(fly(noise=0).wheel_rad_s, 0.1, axis=0)
    assert_inertia(estimate_tensor([replace(run, wheel_rad_s=late)], WHEEL))


@pytest.mark.parametrize("others", ["noisy", "not logged"])
def test_yaw_alone_gives_only_the_yaw_moment(others):
    run = fly(yaw_wheel, WEIGHTLESS)
    if others == "not logged":
        run.rate_rad_s[:, :2] = run.wheel_rad_s[:, :2] = np.nan
    found = estimate_tensor([replace(run, accel_m_s2=None)], WHEEL)
    assert found.inertia_kg_m2[2, 2] == pytest.approx(INERTIA[2, 2], rel=0.01)
    assert found.undetermined == ("Jxx", "Jyy", "Jxy", "Jxz", "Jyz", *NO_IMBALANCE)
    assert any("motion about x and y" in warning for warning in found.warnings)


def test_axes_that_only_move_together_give_no_false_certainty():
    found = estimate_tensor([fly(coupled_wheels, WEIGHTLESS)], WHEEL)
    assert not np.any(np.abs(found.inertia_kg_m2 - INERTIA) > 4 * found.inertia_sigma_kg_m2)


def test_runs_combine_and_a_useless_one_is_named():
    idle = replace(fly(), wheel_rad_s=np.zeros((500, 3)), name="idle")
    one = estimate_tensor([fly()], WHEEL)
    two = estimate_tensor([fly(), idle, fly(seed=1)], WHEEL)
    assert_inertia(two)
    assert two.sigmas[1] < 0.85 * one.sigmas[1]
    assert two.warnings[0].startswith("idle: no excitation")


def test_runs_in_different_trim_are_noticed():
    found = estimate_tensor([fly(), fly(imbalance=(0.0, 0.0, 0.001), seed=1)], WHEEL)
    assert any("between runs" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("corrupt", "cause"),
    [
        (lambda run: replace(run, wheel_rad_s=run.wheel_rad_s * [1, -1, 1]), "y: wrong wheel sign"),
        (lambda run: replace(run, wheel_rad_s=-run.wheel_rad_s), "give --wheel-sign -1"),
        (lambda run: replace(run, rate_rad_s=run.rate_rad_s * [1, -1, 1]), "gyro y is reversed"),
        (
            lambda run: replace(run, rate_rad_s=run.rate_rad_s[:, [1, 0, 2]]),
            "gyro y follows wheel x and gyro x follows wheel y; .* --column rate_x=GYRO_Y ",
        ),
        (lambda run: replace(run, rate_rad_s=run.rate_rad_s - fly(noise=0).rate_rad_s), "held"),
        (lambda run: replace(run, wheel_rad_s=run.time_s[:, None] * [1, 1, 1]), "only ramps"),
        (lambda run: replace(run, rate_rad_s=0 * run.rate_rad_s), "never changes"),
        (lambda run: keep(run, slice(20)), "too few samples"),
    ],
)
def test_refusals_name_their_cause(corrupt, cause):
    with pytest.raises(NoEstimateError, match=cause):
        with_remedies(estimate_tensor)([corrupt(fly(imbalance=WEIGHTLESS))], WHEEL)


def test_a_wheel_that_is_logged_without_its_sign_is_named():
    run = fly(yaw_wheel, WEIGHTLESS)
    with pytest.raises(NoEstimateError, match="no sign"):
        estimate_tensor([replace(run, wheel_rad_s=np.abs(run.wheel_rad_s))], WHEEL)


def test_bad_input():
    with pytest.raises(InputError, match="one plane"):
        estimate_tensor([fly()], WHEEL, np.ones((3, 3)))
    with pytest.raises(InputError, match="wheel inertia"):
        estimate_tensor([fly()], float("nan"))
    with pytest.raises(InputError, match="shape"):
        estimate_tensor([replace(fly(), wheel_rad_s=np.ones((500, 2)))], WHEEL)
