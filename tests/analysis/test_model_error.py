"""What the profile does not know is allowed for, and cancels only where it should."""

from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.detection import detect_change
from simsat.analysis.likelihood import estimate_likelihood
from simsat.analysis.model_error import Effect
from simsat.analysis.series import combine, sigma_of_change
from simsat.measurements.run import Run
from simsat.measurements.wheel_axes import with_axes
from tests.analysis.flexible_model import INERTIA, WHEEL_INERTIA, fly
from tests.analysis.made_up import estimates

TENSOR = np.array([[5, 0, 0.8], [0, 38, -0.5], [0.8, -0.5, INERTIA]])
AXES = np.array([[1, 0, 0], [0, 1, 0], [-0.04, 0.03, 0.99875]])


def with_effects(value, noise, **effects):
    bare = replace(estimates([value], noise)[0], effects=effects)
    return replace(bare, sigma=float(np.hypot(noise, bare.model_sigma)))


def test_repeating_a_run_shrinks_only_the_noise():
    series = combine([with_effects(100, 0.2, misalignment=Effect(1, 0.003))] * 4)
    assert (series.noise_sigma, series.model_sigma) == pytest.approx((0.1, 0.3))
    assert series.sigma == pytest.approx(np.hypot(0.1, 0.3))


def test_runs_together_show_what_one_alone_cannot():
    hint = with_effects(100, 0.2, spring=Effect(1, 0.0015, 0.001))
    assert hint.model_sigma == 0
    assert combine([hint] * 16).model_sigma == pytest.approx(0.14, abs=0.01)


@pytest.mark.parametrize(("sensitivity", "left"), [(1.0, 0.0), (0.0, 0.3), (-1.0, 0.6)])
def test_it_cancels_as_far_as_both_sides_are_equally_sensitive(sensitivity, left):
    before = combine([with_effects(100, 0.01, misalignment=Effect(1, 0.003))])
    after = combine([with_effects(100, 0.01, misalignment=Effect(sensitivity, 0.003))])
    expected = np.hypot(left, 0.01 * 2**0.5)
    assert sigma_of_change(before, after) == pytest.approx(expected)
    assert detect_change(before, after).sigma_percent == pytest.approx(expected)


def misaligned_table():
    """A free body with products and a misaligned wheel, in motion small enough to be linear."""
    run = fly(duration_s=60, jitter_s=0)
    random = np.random.default_rng(1)
    speed = run.wheel_rad_s[:, 2] / 10
    rates = -WHEEL_INERTIA * np.outer(speed, np.linalg.solve(TENSOR, AXES[2]))
    rates += random.normal(0, 1e-5, rates.shape)
    return Run(run.time_s, rates, np.outer(speed, [0, 0, 1]))


def test_unknown_axes_and_products_widen_the_error_and_known_ones_mend_it():
    run, assumed = misaligned_table(), np.diag(np.diag(TENSOR))
    plain, measured = (
        estimate_likelihood(each, WHEEL_INERTIA, inertia_in_wheels=tensor / WHEEL_INERTIA)
        for each, tensor in ((run, assumed), (with_axes(run, AXES), TENSOR))
    )
    assert 20 * plain.noise_sigma < abs(plain.moi - INERTIA) < 2 * plain.sigma
    assert measured.moi == pytest.approx(INERTIA, abs=3 * measured.noise_sigma)
    assert measured.sigma < plain.sigma / 3
