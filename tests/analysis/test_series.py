import numpy as np
import pytest

from simsat.analysis.grubbs import grubbs_limit, grubbs_outliers, grubbs_statistic
from simsat.analysis.momentum import estimate_momentum
from simsat.analysis.series import Rule, combine, estimate_series
from simsat.errors import NoEstimateError
from tests.analysis.made_up import estimates
from tests.analysis.yaw_model import WHEEL_INERTIA, fly


def test_the_grubbs_check_value():
    values = [199.31, 199.53, 200.19, 200.82, 201.92, 201.95, 202.18, 245.57]
    assert grubbs_statistic(values) == pytest.approx(2.4688, abs=5e-5)
    assert grubbs_limit(8) == pytest.approx(2.1266, abs=5e-5)
    assert grubbs_outliers(values) == [7]


def test_grubbs_troubles_one_clean_sample_in_twenty():
    samples = np.random.default_rng(0).normal(size=(2000, 20))
    assert np.mean([bool(grubbs_outliers(each)) for each in samples]) == pytest.approx(
        0.05, abs=0.015
    )


def test_runs_are_weighted_by_precision():
    found = combine(estimates([10.0, 10.5], sigma=[0.3, 0.4]))
    assert (found.moi, found.sigma) == pytest.approx((10.18, 0.24))


def test_runs_that_disagree_widen_the_error():
    found = combine(estimates([10.0, 12.0]))
    assert found.sigma == pytest.approx(1.0)
    assert "disagree" in found.warnings[0]


def test_an_outlier_is_rejected_unless_its_own_error_explains_it():
    values = [10.0, 10.1, 9.9, 10.05, 9.95, 13.0]
    assert combine(estimates(values)).weights[-1] == 0
    assert combine(estimates(values), reject_outliers=False).weights[-1] > 0
    assert combine(estimates(values, sigma=[0.1] * 5 + [2.0])).weights[-1] > 0


@pytest.mark.parametrize(
    ("rule", "expected"), [(Rule.MEAN, 2.5), (Rule.BEST_HALF, 1.5), (Rule.MISMATCH, 15 / 8)]
)
def test_the_three_published_rules(rule, expected):
    found = combine(estimates([1, 2, 3, 4], mismatches=[1, 2, 4, 4]), rule)
    assert found.moi == pytest.approx(expected)


def test_a_plain_mean_has_the_usual_standard_error():
    found = combine(estimates([1, 2, 3, 4]), Rule.MEAN)
    assert found.sigma == pytest.approx(np.std([1, 2, 3, 4], ddof=1) / 2)


def test_a_useless_run_is_a_warning_unless_it_is_the_only_one():
    def estimator(run):
        return estimate_momentum(run, WHEEL_INERTIA)

    short = fly(seed=1, duration_s=1)
    assert "seed 1: no estimate" in estimate_series([fly(), short], estimator).warnings[0]
    with pytest.raises(NoEstimateError, match="seed 1"):
        estimate_series([short], estimator)
