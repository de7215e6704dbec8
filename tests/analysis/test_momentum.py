import numpy as np
import pytest

from simsat.analysis.momentum import estimate_momentum
from tests.analysis.yaw_model import INERTIA, WHEEL_INERTIA, fly, with_rate


def test_finds_the_inertia_with_an_honest_error():
    estimates = [estimate_momentum(fly(seed=seed), WHEEL_INERTIA) for seed in range(30)]
    errors = np.array([estimate.moi - INERTIA for estimate in estimates])
    assert np.abs(errors).max() < 0.01 * INERTIA
    assert 0.6 < np.std(errors / [estimate.sigma for estimate in estimates]) < 1.4


def test_leaves_out_a_freeze():
    estimate = estimate_momentum(with_rate(fly(), 15.5, 17.5, np.nan), WHEEL_INERTIA)
    assert estimate.moi == pytest.approx(INERTIA, rel=0.01)
    (stretch,) = estimate.left_out
    assert (stretch.start_s, stretch.end_s) == pytest.approx((15.5, 17.5), abs=0.06)
