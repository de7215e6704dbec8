"""Whether the inertia has changed from a baseline, and by how much."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from simsat.analysis.estimate import Estimate
from simsat.analysis.model_error import weighted_sum
from simsat.analysis.series import Series, excess_scatter, own_sigmas, sigma_of_change
from simsat.analysis.validity import require_positive
from simsat.errors import InputError
from simsat.output.notation import plus_minus

FALSE_ALARM_RATE = 0.01
POWER = 0.95
FEWEST_FOR_TREND = 3


@dataclass(frozen=True)
class Change:
    """Percentages are of the baseline, so errors of scale cancel in them."""

    detected: bool
    percent: float
    sigma_percent: float
    p_value: float
    smallest_percent: float
    """The smallest change that these runs would have shown, with the probability `POWER`."""

    @property
    def verdict(self) -> str:
        size = plus_minus(self.percent, self.sigma_percent, "+")
        return f"{'Change' if self.detected else 'No change'} detected: {size} %"


@dataclass(frozen=True)
class Trend:
    detected: bool
    percent_per_run: float
    sigma_percent_per_run: float


def detect_change(
    baseline: Series, test: Series, false_alarm_rate: float = FALSE_ALARM_RATE
) -> Change:
    """Test whether two inertias differ, either way: a satellite can also lose mass.

    Args:
        baseline: The reference inertia, from `estimate_series`.
        test: The inertia in question, from other runs.
        false_alarm_rate: How often no change may pass for one, as a fraction.

    Returns:
        `detected`, the change and its standard error in percent of the baseline, and the smallest
        change that these runs would show.

    Raises:
        InputError: The false alarm rate is out of range.
    """
    threshold = _threshold(false_alarm_rate)
    percent = 100 * (test.moi / baseline.moi - 1)
    sigma = 100 * sigma_of_change(baseline, test, test.moi / baseline.moi) / baseline.moi
    return Change(
        abs(percent) > threshold * sigma,
        percent,
        sigma,
        2 * float(ndtr(-abs(percent) / sigma)),
        (threshold + float(ndtri(POWER))) * sigma,
    )


def detect_trend(
    baseline: Series, estimates: Sequence[Estimate], false_alarm_rate: float = FALSE_ALARM_RATE
) -> Trend:
    """Fit a weighted straight line through runs, and test its slope.

    Args:
        baseline: The inertia that percentages refer to.
        estimates: One for each run, in the order flown.
        false_alarm_rate: How often no change may pass for one, as a fraction.

    Returns:
        `detected`, and the slope with its standard error, in percent a run.

    Raises:
        InputError: There are too few runs, or the false alarm rate is out of range.
    """
    if len(estimates) < FEWEST_FOR_TREND:
        raise InputError(f"a trend needs at least {FEWEST_FOR_TREND} runs")
    shared = weighted_sum([e.effects for e in estimates], [1 / len(estimates)] * len(estimates))
    percent = 100 / baseline.moi * np.array([each.moi for each in estimates])
    sigma = 100 / baseline.moi * own_sigmas(estimates, shared)
    order = np.arange(len(estimates))
    line, covariance = np.polyfit(order, percent, 1, w=1 / sigma, cov="unscaled")
    error = math.sqrt(covariance[0, 0])
    error *= excess_scatter((percent - np.polyval(line, order)) / sigma, fitted=2)
    slope = float(line[0])
    return Trend(abs(slope) > _threshold(false_alarm_rate) * error, slope, error)


def point_mass_kg(percent: float, baseline_kg_m2: float, arm_m: float) -> float:
    """The point mass, in kg, that explains a change of inertia: ΔJ / r².

    Args:
        percent: The change, of the baseline.
        baseline_kg_m2: The inertia without the mass.
        arm_m: The mass's distance r from the axis.
    """
    require_positive("arm", arm_m)
    return percent / 100 * baseline_kg_m2 / arm_m**2


def _threshold(false_alarm_rate: float) -> float:
    if not 0 < false_alarm_rate < 1:
        raise InputError(f"the false-alarm rate must lie between 0 and 1, not {false_alarm_rate:g}")
    return -float(ndtri(false_alarm_rate / 2))
