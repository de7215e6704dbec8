"""Whether the track of one axis has a step in it, or only noise and a leak.

A leak lowers the inertia slowly, and may begin or end at any time. So a step is weighed against the
best falling line with one knot. Since nothing raises an inertia slowly, a gain is found sooner than
a loss of the same size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simsat.analysis.watch.findings import Change, Turn
from simsat.measurements.run import Floats

LEAST_SIGMA_PERCENT = 0.04
"""Assumed: what a change in the style of flying may do to the inertia that is measured."""

_LEAK_SIGMA_PERCENT_H = 8.0
_LONGEST_PAUSE_S = 600.0  # A longer gap hides no more of a leak than this one.
_LEAK_SHOWN = 9.0  # In chi squared.
_TREND_SIGMAS = 4.0
_WILD = 9.0  # In variances: a difference between neighbours that is more than scatter.
_PRIOR_WEIGHT = 4  # In turns: the weight of the errors as stated, against the scatter that is seen.
_MEDIAN_CHI_SQUARED = 0.455


@dataclass(frozen=True)
class Trend:
    axis: int
    percent_h: float
    sigma_percent_h: float
    kg_m2_h: float

    @property
    def detected(self) -> bool:
        return abs(self.percent_h) > _TREND_SIGMAS * self.sigma_percent_h


def dispersion(values: Floats, sigmas: Floats) -> float:
    """The factor by which neighbours scatter more than their errors say. A few steps do no harm."""
    squares = np.diff(values) ** 2 / (sigmas[1:] ** 2 + sigmas[:-1] ** 2)
    if not len(squares):
        return 1.0
    rough = np.median(squares) / _MEDIAN_CHI_SQUARED if len(squares) > _PRIOR_WEIGHT else 1.0
    ordinary = squares[squares < _WILD * max(rough, 1.0)]
    return float(
        np.sqrt(max((_PRIOR_WEIGHT + ordinary.sum()) / (_PRIOR_WEIGHT + len(ordinary)), 1.0))
    )


class Track:
    """Two or more turns about one axis, with no known change between them."""

    def __init__(self, turns: Sequence[Turn], widening: float) -> None:
        self._axis = turns[0].axis
        self.time_s, moi, sigma = np.array([(t.time_s, t.moi, t.sigma) for t in turns]).T
        self._unit_kg_m2 = float(np.median(moi)) / 100
        self._percent = moi / self._unit_kg_m2
        self._weights = self._unit_kg_m2 / (widening * sigma)
        pauses_s = np.minimum(np.diff(self.time_s, prepend=self.time_s[0]), _LONGEST_PAUSE_S)
        self._hours = np.cumsum(pauses_s) / 3600
        self._without_step = self._chi_squared(np.ones((len(moi), 1)), self._hours).min()

    def change_at(self, time_s: float, fewest: int) -> Change | None:
        """None unless at least the `fewest` turns on each side bear it out."""
        after = self.time_s > time_s
        if min(after.sum(), (~after).sum()) < fewest:
            return None
        levels = np.column_stack([~after, after]).astype(float)
        (old, new), covariance, flat = self._line(levels)
        sloped = self._line(np.column_stack([levels, self._hours - self._hours[after][0]]))
        if flat - sloped[2] > _LEAK_SHOWN and sloped[0][2] < 0:
            (old, new, _), covariance, _ = sloped
        variance = covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1]
        total = variance + LEAST_SIGMA_PERCENT**2
        evidence = self._without_step - self._chi_squared(levels, self._hours[after][:1])[0]
        nearer_new = np.abs(self._percent - new) < np.abs(self._percent - old)
        if min(np.sum(nearer_new & after), np.sum(~nearer_new & ~after)) < fewest:
            evidence = 0.0
        return Change(
            self._axis,
            float(old * self._unit_kg_m2),
            float(100 * (new / old - 1)),
            float(100 * np.sqrt(total) / old),
            float(max(evidence, 0.0) * variance / total),
        )

    def _line(self, design: Floats) -> tuple[Floats, Floats, float]:
        design, values = design * self._weights[:, None], self._percent * self._weights
        covariance = np.linalg.pinv(design.T @ design)
        found = covariance @ design.T @ values
        return found, covariance, float(np.sum((values - design @ found) ** 2))

    def _chi_squared(self, levels: Floats, knots_h: Floats) -> Floats:
        """For each knot, the chi squared that is left by these levels and a leak on either side."""
        basis, _ = np.linalg.qr(levels * self._weights[:, None])

        def beyond_levels(values: Floats) -> Floats:
            white = values * self._weights
            return np.asarray(white - white @ basis @ basis.T)

        values, since_h = beyond_levels(self._percent), self._hours - knots_h[:, None]
        early, late = (
            beyond_levels(-_LEAK_SIGMA_PERCENT_H * part(since_h, 0))
            for part in (np.minimum, np.maximum)
        )
        # Two leaks of unit prior variance, neither of which may be negative.
        a, b, c = (early**2).sum(1) + 1, (early * late).sum(1), (late**2).sum(1) + 1
        p, q = early @ values, late @ values
        first, second = (c * p - b * q) / (a * c - b * b), (a * q - b * p) / (a * c - b * b)
        one = np.maximum(np.maximum(p, 0) ** 2 / a, np.maximum(q, 0) ** 2 / c)
        explained = np.where((first > 0) & (second > 0), first * p + second * q, one)
        return np.asarray(values @ values - explained)


def trend(turns: Sequence[Turn], changes_s: Sequence[float]) -> Trend | None:
    """One slope through the turns about one axis, with a new level after each change."""
    time_s, moi, sigma = np.reshape([(t.time_s, t.moi, t.sigma) for t in turns], (-1, 3)).T
    level = np.unique(np.searchsorted(changes_s, time_s), return_inverse=True)[1]
    if len(moi) - len(set(level)) < 2:
        return None
    weights = (dispersion(moi, sigma) * sigma) ** -2.0

    def centred(values: Floats) -> Floats:
        return values - (np.bincount(level, weights * values) / np.bincount(level, weights))[level]

    hours, unit_kg_m2 = centred(time_s / 3600), float(np.median(moi)) / 100
    information = weights @ hours**2
    slope = float(weights * hours @ centred(moi) / information)
    style = LEAST_SIGMA_PERCENT / (2 * np.sqrt(information / weights.sum()))
    sigma_percent_h = float(np.hypot(information**-0.5 / unit_kg_m2, style))
    return Trend(turns[0].axis, slope / unit_kg_m2, sigma_percent_h, slope)
