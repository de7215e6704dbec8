import numpy as np
import pytest

from simsat.analysis.detection import detect_change, detect_trend, point_mass_kg
from simsat.analysis.scale import calibrate_scale
from simsat.errors import InputError, NoEstimateError
from tests.analysis.made_up import estimates, series


def detection_rate(true_percent):
    noise = np.random.default_rng(0).normal(0, 0.1, (2000, 2))
    found = [detect_change(series(100 + a), series(100 + true_percent + b), 0.05) for a, b in noise]
    return np.mean([each.detected for each in found])


def test_false_alarms_come_at_the_stated_rate():
    assert detection_rate(0.0) == pytest.approx(0.05, abs=0.015)


def test_the_smallest_change_is_seen_nineteen_times_in_twenty():
    smallest = detect_change(series(100), series(100), 0.05).smallest_percent
    assert detection_rate(-smallest) == pytest.approx(0.95, abs=0.015)


def test_the_published_parasite_weighs_8_2_kg():
    assert point_mass_kg(0.67, 782, 0.8) == pytest.approx(8.2, abs=0.05)


def test_a_trend_is_told_from_scatter():
    rising = detect_trend(series(100), estimates(100 + 0.2 * np.arange(5)))
    assert rising.detected
    assert rising.percent_per_run == pytest.approx(0.2)
    assert not detect_trend(series(100), estimates([100, 100.1, 99.9, 100.1, 100])).detected


@pytest.mark.parametrize("rate", [0.0, 1.0, float("nan")])
def test_the_false_alarm_rate_is_a_probability(rate):
    with pytest.raises(InputError, match="false-alarm"):
        detect_change(series(100), series(100), rate)


def test_a_known_mass_calibrates_the_scale():
    scale = calibrate_scale(series(1.02 * 65, 0.003), series(1.02 * 70, 0.004), 5.0)
    assert (scale.factor, scale.relative_sigma) == pytest.approx((1 / 1.02, 0.005 / 5.1))
    with pytest.raises(NoEstimateError, match="does not show"):
        calibrate_scale(series(65.0), series(65.1), 5.0)
