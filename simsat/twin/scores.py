"""How well a prediction fits, and whether the scenario's own noise explains what it leaves."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simsat.analysis.twin.residuals import NEGLIGIBLE_SHARE, Band, tested_bands
from simsat.measurements.run import Floats
from simsat.twin.prediction import Prediction, Signal

_FEWEST_SAMPLES = 10


@dataclass(frozen=True)
class Score:
    """Of one signal. An rms is in the unit that ends its name, and None cannot be worked out."""

    name: str
    fit_percent: float | None
    """100 × (1 - NRMSE), over the whole run."""
    rms: float | None
    expected_rms: float | None
    """Of the scenario's own flights."""
    horizon_fit_percent: float | None
    horizon_rms: float | None
    horizon_expected_rms: float | None
    bands: Sequence[Band] = ()
    """Empty for a signal that does not go into the verdict."""

    @property
    def worst(self) -> Band | None:
        return max(self.bands, key=lambda each: each.rms / each.limit_rms, default=None)

    @property
    def consistent(self) -> bool | None:
        return None if self.worst is None else self.worst.rms <= self.worst.limit_rms


def scores(predictions: Sequence[Prediction], judged_axes: Collection[int]) -> list[list[Score]]:
    """For each prediction. One chance of a false alarm covers them all."""

    def is_judged(signal: Signal) -> bool:
        enough = signal.tested and np.isfinite(signal.tested.measured).sum() >= _FEWEST_SAMPLES
        return bool(enough) and signal.axes <= set(judged_axes)

    count = sum(is_judged(signal) for each in predictions for signal in each.signals)

    def of(prediction: Prediction) -> Iterator[Score]:
        for signal in prediction.signals:
            found: list[Band] = []
            if signal.tested and is_judged(signal):
                alike = (each.continuous for each in prediction.signals if each.kind == signal.kind)
                negligible = NEGLIGIBLE_SHARE * max(map(_spread, alike))
                found += tested_bands(
                    prediction.time_s, signal.continuous, *signal.tested, negligible, count
                )
            if signal.whole and signal.horizon:
                yield _score(
                    signal.name, _spread(signal.continuous), *signal.whole, *signal.horizon, found
                )

    return [list(of(prediction)) for prediction in predictions]


def pooled_score(predictions: Sequence[Prediction], name: str) -> Score:
    """Over every run that has this signal."""
    own = [s for p in predictions for s in p.signals if s.name == name and s.whole and s.horizon]
    parts = [(*each.whole, *each.horizon) for each in own if each.whole and each.horizon]
    whole, twins, horizon, horizon_twins = (
        np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)
    )
    centred = np.concatenate([_centred(each.continuous) for each in own])
    return _score(name, _rms(centred) or 0.0, whole, twins, horizon, horizon_twins, ())


def _score(
    name: str,
    spread: float,
    whole: Floats,
    twins: Floats,
    horizon: Floats,
    horizon_twins: Floats,
    found: Sequence[Band],
) -> Score:
    def fit_percent(residual: Floats) -> float | None:
        rms = _rms(residual)
        return 100 * (1 - rms / spread) if spread and rms is not None else None

    return Score(
        name,
        *(fit_percent(whole), _rms(whole), _rms(twins)),
        *(fit_percent(horizon), _rms(horizon), _rms(horizon_twins)),
        found,
    )


def _centred(values: Floats) -> Floats:
    known = values[np.isfinite(values)]
    return known - known.mean() if known.size else known


def _spread(values: Floats) -> float:
    return _rms(_centred(values)) or 0.0


def _rms(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if known.size else None
