"""The momentum equation about one axis, fitted with a chosen set of terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_opening, maximum_filter1d

from simsat.analysis.model.normal_equations import scaled_inverse
from simsat.analysis.model.regression import Regression, regress
from simsat.analysis.model.samples import AxisSamples, spans
from simsat.analysis.model.terms import FLEXING, Law
from simsat.analysis.single_axis.terms import MODE, Signals, Term
from simsat.errors import NoEstimateError
from simsat.measurements.run import Floats, bridged

_LONGEST_SPIKE_S = 0.6
_LONGEST_SPIKE = 7  # In samples, for slow logs.
_SHORTEST_GAP = 3  # In samples. A shorter one upsets no filter.


@dataclass(frozen=True)
class Trial:
    """What adding a term to a fit would give."""

    term: Term
    coefficient: float
    sigma: float
    sensitivity: float
    """The fraction that a unit coefficient now adds to the response."""
    chi_squared: float
    """What all its columns together would explain."""

    @property
    def score(self) -> float:
        return self.coefficient / self.sigma


@dataclass(frozen=True)
class MomentumEquation:
    """The columns are the wheel's, the delay's, and then those of the `terms`."""

    samples: AxisSamples
    regressors: Floats
    fit: Regression
    terms: dict[Term, slice]
    """Each with the places of its columns."""
    refusal: NoEstimateError | None = None
    """If too much would have to be cut out. `fit` is then that of the whole run."""

    @property
    def response(self) -> float:
        return float(self.fit.coefficients[0])

    @property
    def delay_s(self) -> float:
        return float(self.fit.coefficients[1])

    @cached_property
    def signals(self) -> Signals:
        """Gaps and cuts are shaped by the other sensor."""
        samples, fit, time_s = self.samples, self.fit, self.samples.time_s
        sound = np.where(samples.usable & ~fit.broken, 0.0, np.nan)
        driven = self.response * self.regressors[:, 0]
        residual = bridged(time_s, samples.rate_rad_s - driven + sound)
        gyro_alone = ~samples.usable & ~fit.broken & np.isfinite(samples.rate_rad_s)
        driven = np.where(gyro_alone, samples.rate_rad_s - residual, driven)
        clean = driven + bridged(time_s, fit.wheel_noise + sound)
        slow = [place for term, place in self.terms.items() if term.kind not in (FLEXING, MODE)]
        explained = sum(self.regressors[:, place] @ fit.coefficients[place] for place in slow)
        wheel = bridged(time_s, samples.wheel_rad_s)
        return Signals(samples, driven + residual, wheel, driven, clean, residual - explained)

    def fitted(self, *kinds: Law) -> tuple[float, float] | None:
        """The sum of the coefficients of these kinds of term, and its error."""
        places = [place.start for term, place in self.terms.items() if term.kind in kinds]
        variance = self.fit.covariance[np.ix_(places, places)].sum()
        return (
            (float(self.fit.coefficients[places].sum()), float(variance**0.5)) if places else None
        )

    def needs(self, term: Term, chi_squared: float) -> bool:
        """Whether the fit would lose more than so much for each of the term's columns."""
        place = self.terms[term]
        found = self.fit.coefficients[place]
        lost = found @ scaled_inverse(self.fit.covariance[place, place]) @ found
        return bool(lost > chi_squared * len(found))

    def pushes(self) -> list[tuple[int, int]]:
        """The slice bounds of the cuts that are too long for a spike."""
        longest = max(_LONGEST_SPIKE_S / self.signals.step_s, _LONGEST_SPIKE)
        return [(start, stop) for start, stop in spans(self.fit.broken) if stop - start > longest]

    def trial(self, term: Term) -> Trial:
        """A score test, which needs no new fit."""
        fit = self.fit
        white = fit.whiten(self.signals.columns(term))
        explained = fit.explained(white)
        new = white - fit.white_regressors @ explained
        covariance = scaled_inverse(
            new.T @ new, partial(np.linalg.pinv, rcond=1e-10, hermitian=True)
        )
        solver = new @ covariance
        coefficients = fit.innovations @ solver
        # The second form holds when the noise is stronger at some times than at others.
        sigma = max(float(np.linalg.norm(solver[:, 0] * weight)) for weight in (1, fit.innovations))
        # The columns that serve the first move with it.
        along = covariance[0] / (covariance[0, 0] or 1.0)
        return Trial(
            term,
            float(coefficients[0]),
            sigma or np.inf,
            float(explained[0] @ along) / (self.response or 1.0),
            float(fit.innovations @ new @ coefficients),
        )

    def with_terms(
        self, terms: Sequence[Term], *, warm: bool = False, cut: bool = True
    ) -> "MomentumEquation":
        """Fit again. A `warm` start takes this fit's noise and cuts as its first guess."""
        rigid = self.regressors[:, :2]
        start = self.fit if warm and not self.refusal else None
        columns = {term: self.signals.columns(term) for term in terms}
        return fit_terms(self.samples, rigid, columns, start, cut=cut)


def fit_terms(
    samples: AxisSamples,
    rigid: Floats,
    terms: dict[Term, Floats],
    start: Regression | None = None,
    *,
    cut: bool = True,
) -> MomentumEquation:
    regressors = np.hstack([rigid, *terms.values()])
    places = np.cumsum([rigid.shape[1], *(columns.shape[1] for columns in terms.values())])
    placed = {term: slice(*ends) for term, ends in zip(terms, pairwise(places), strict=True)}
    settled = _settled(samples, max((term.settling_s for term in terms), default=0.0))
    arguments = settled, samples.rate_rad_s, regressors, 0
    try:
        fit = regress(*arguments, noisy_wheel=True, start=start, cut=cut)
    except NoEstimateError as refusal:
        # What looks like a push at every turn may be a term that is still missing.
        fit = regress(*arguments, noisy_wheel=True, cut=False)
        return MomentumEquation(samples, regressors, fit, placed, refusal)
    return MomentumEquation(samples, regressors, fit, placed)


def _settled(samples: AxisSamples, settling_s: float) -> AxisSamples:
    """Without the time after the start and after each gap, unless that leaves too little."""
    reach = round(settling_s / float(np.median(samples.interval_s)))
    if not reach:
        return samples
    gaps = binary_opening(~samples.usable, np.ones(_SHORTEST_GAP, dtype=bool))
    gaps[0] = True
    unsettled = maximum_filter1d(gaps, 2 * (reach // 2) + 1, origin=reach // 2, mode="constant")
    return samples.without("settling", unsettled) if unsettled.mean() < 0.3 else samples
