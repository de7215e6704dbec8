from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.likelihood import estimate_likelihood
from simsat.analysis.model.samples import CLIPPED, DISTURBED, FROZEN, MISSING
from simsat.errors import InputError, NoEstimateError
from simsat.measurements.run import Run
from tests.analysis.yaw_model import INERTIA, WHEEL_INERTIA, fly, hold, square_wave, with_rate


def estimate(run, **options):
    return estimate_likelihood(run, WHEEL_INERTIA, **options)


def assert_right(found, truth=INERTIA, *, sigma_under=0.003):
    assert abs(found.moi - truth) < 3.5 * found.sigma
    assert found.sigma < sigma_under * truth


def reasons(found):
    return {stretch.reason for stretch in found.left_out}


@pytest.mark.parametrize(
    "conditions",
    [
        lambda seed: {},
        lambda seed: {"draught_nm": 0.0045},
        lambda seed: {"push_nm": lambda time_s: 0.005 * ((time_s + seed) % 40 < 20)},
    ],
    ids=["lab", "strong draught", "switching draught"],
)
def test_errors_are_unbiased_and_honest_in_closed_loop(conditions):
    found = [estimate(fly(seed=seed, **conditions(seed))) for seed in range(40)]
    scores = np.array([(each.moi - INERTIA) / each.sigma for each in found])
    assert abs(scores.mean()) < 0.5
    assert 0.65 < scores.std() < 1.3


def test_wheel_jitter_does_not_shrink_the_response():
    # Left alone, this much jitter would add about 1 % to the inertia.
    found = [estimate(fly(seed=seed, duration_s=330, jitter_s=0.003)) for seed in range(6)]
    assert np.mean([each.moi for each in found]) == pytest.approx(INERTIA, rel=0.002)
    assert found[0].details["wheel_jitter_s"] == pytest.approx(0.003, rel=0.1)


def test_a_square_wave_gives_the_inertia_the_lag_and_the_noise():
    found = estimate(fly(square_wave, duration_s=300, lag_s=0.008))
    assert_right(found, sigma_under=0.0002)
    assert found.details["wheel_lag_s"] == pytest.approx(0.008, rel=0.1)
    assert found.details["gyro_walk_rad_sqrt_s"] == pytest.approx(2.04e-5, rel=0.15)
    assert found.warnings == ()


def test_exact_data_give_the_exact_inertia():
    time_s = 0.05 * np.arange(1, 600)
    wheels = np.outer(20 * np.sign(np.sin(time_s)), [0, 0, 1])
    found = estimate(Run(time_s, 0.01 - wheels * WHEEL_INERTIA / INERTIA, wheels))
    assert found.moi == pytest.approx(INERTIA, rel=1e-6)


def test_a_level_axis_is_a_pendulum():
    run = fly(square_wave, axis=0, inertia=5.0, stiffness_nm_rad=0.02, draught_nm=0.0003)
    assert_right(estimate(run, axis="x"), 5.0, sigma_under=0.001)


def test_the_other_wheels_momentum_is_accounted_for():
    run = fly(square_wave)
    rates, wheels = run.rate_rad_s.copy(), run.wheel_rad_s.copy()
    # A small pitch rate turns the roll wheel's momentum into yaw.
    rates[:, 0], rates[:, 1] = 0.0, 0.001 * np.cos(2 * np.pi * run.time_s / 5)
    wheels[:, 0], wheels[:, 1] = 200.0, 0.0
    turned_rad = 0.001 * np.sin(2 * np.pi * run.time_s / 5) * 5 / (2 * np.pi)
    rates[:, 2] += WHEEL_INERTIA * 200 * turned_rad / INERTIA
    assert_right(estimate(replace(run, rate_rad_s=rates, wheel_rad_s=wheels)), sigma_under=3e-4)


@pytest.mark.parametrize(
    ("end_s", "value", "reason"),
    [(18.0, np.nan, MISSING), (18.0, 0.003, FROZEN), (16.06, 0.5, DISTURBED)],
)
def test_bad_gyro_samples_are_left_out(end_s, value, reason):
    found = estimate(with_rate(fly(), 16.01, end_s, value))
    assert_right(found)
    assert reasons(found) == {reason}


def test_rows_missing_from_the_log_are_a_gap():
    run = fly()
    keep = (run.time_s < 31) | (run.time_s > 34)
    assert_right(estimate(Run(run.time_s[keep], run.rate_rad_s[keep], run.wheel_rad_s[keep])))


def test_brief_clipping_is_left_out_with_a_warning():
    run = fly()
    found = estimate(replace(run, rate_rad_s=run.rate_rad_s.clip(-0.006, 0.006)))
    assert_right(found, sigma_under=0.005)
    assert reasons(found) == {CLIPPED}
    assert "clipped" in found.warnings[0]


def test_a_brief_push_is_left_out_with_a_warning():
    found = estimate(fly(push_nm=lambda time_s: 0.3 * (36 < time_s < 39)))
    assert_right(found)
    assert "hand" in found.warnings[0]


def changed(run, rate=lambda rate: rate, wheel=lambda wheel: wheel):
    return replace(run, rate_rad_s=rate(run.rate_rad_s), wheel_rad_s=wheel(run.wheel_rad_s))


def gyro_noise(rate):
    return np.random.default_rng(0).normal(0, 1e-4, rate.shape)


REFUSALS = {
    "no excitation": lambda: changed(fly(), wheel=lambda wheel: 0 * wheel + 50),
    "too little excitation": lambda: fly(hold),
    "body does not follow": lambda: changed(fly(), rate=gyro_noise),
    "never changes": lambda: changed(fly(), rate=np.zeros_like),
    "clipped": lambda: changed(fly(square_wave), rate=lambda rate: rate.clip(-0.005, 0.005)),
    "wrong wheel sign": lambda: changed(fly(), wheel=np.negative),
    "not conserved": lambda: changed(fly(), wheel=lambda wheel: wheel * 1e-4),
    "held or pushed|hand": lambda: fly(push_nm=lambda t: 0.3 * np.sin(0.9 * t) * np.sin(0.37 * t)),
    "too few samples": lambda: fly(duration_s=1),
    "no body rate about z": lambda: fly(axis=0),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_unusable_data_are_refused_by_cause(cause):
    with pytest.raises(NoEstimateError, match=cause):
        estimate(REFUSALS[cause]())


def test_bad_arguments_are_named():
    run = fly(duration_s=30)
    with pytest.raises(InputError, match="wheel inertia"):
        estimate_likelihood(run, -1.0)
    with pytest.raises(InputError, match="axis"):
        estimate(run, axis="yaw")
    with pytest.raises(InputError, match="time stamps"):
        estimate(replace(run, time_s=run.time_s[::-1]))
