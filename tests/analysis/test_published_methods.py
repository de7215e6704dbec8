from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.rate_match import PUBLISHED_WEIGHTS, estimate_rate_match, without_spikes
from simsat.analysis.response_match import YawLoop, estimate_response_match, tune_wheel_gain
from simsat.errors import InputError, NoEstimateError
from tests.analysis import yaw_model
from tests.analysis.yaw_model import INERTIA, WHEEL_INERTIA, fly, with_rate

LOOP = YawLoop(INERTIA, yaw_model.KP, yaw_model.KD, yaw_model.MOST_TORQUE_NM)


def test_rate_match_falls_with_the_weight():
    runs = [fly(seed=seed, duration_s=275) for seed in range(12)]
    found = [
        [estimate_rate_match(run, WHEEL_INERTIA, weight=weight).moi for run in runs]
        for weight in PUBLISHED_WEIGHTS
    ]
    one, two, five = np.mean(found, axis=1)
    assert one > INERTIA > two > five
    assert 1 < np.std(found[0]) < 4


def test_rate_match_leaves_out_a_freeze_and_fifty_samples_after_it():
    found = estimate_rate_match(with_rate(fly(), 20.01, 22.01, np.nan), WHEEL_INERTIA)
    assert [round(stretch.end_s, 2) for stretch in found.left_out] == [22.0, 24.5]


def test_the_spike_filter_blanks_a_late_reply_but_not_a_wheel_at_rest():
    speeds = np.array([0, 0, 5, 0, 10, 5.0])
    np.testing.assert_equal(without_spikes(speeds), [0, 0, 5, np.nan, np.nan, 5])


def test_response_match_sees_added_inertia_once_tuned():
    loop = tune_wheel_gain([fly(seed=seed) for seed in range(3)], LOOP)
    found = estimate_response_match(fly(seed=9, inertia=1.23 * INERTIA), loop)
    assert found.moi == pytest.approx(1.23 * INERTIA, rel=0.06)


def test_response_match_says_what_it_lacks():
    with pytest.raises(InputError, match="target_yaw_deg"):
        estimate_response_match(replace(fly(duration_s=5), extras={}), LOOP)
    with pytest.raises(NoEstimateError, match="three yaw steps"):
        estimate_response_match(fly(duration_s=25), LOOP)
    with pytest.raises(NoEstimateError, match="half and twice"):
        estimate_response_match(fly(inertia=3 * INERTIA), LOOP)
