"""Whether all parts of a run give the same inertia, however it is parted."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import gaussian_filter1d
from scipy.special import chdtrc

from simsat.analysis.remedies import Action, Message
from simsat.analysis.single_axis.equation import MomentumEquation
from simsat.errors import NoEstimateError
from simsat.measurements.run import Floats

_IN_TIME = "parts of the run"
_LARGEST_WIDENED_SIGMA = 0.04
_LARGEST_REPEATING = 0.15  # That is a flaw of the model, where the other may be a hand.
_PARTS = 8
_CHANCE = 1e-3
_LEAST_SIGNAL_TO_NOISE = 30.0  # In power. A band with less would test the noise model instead.
_LEAST_NEW = 0.05  # Of a part's size. What the fit's own terms leave of it below that is noise.


@dataclass(frozen=True)
class Disagreement:
    between: str
    excess: float
    """How many times further apart the parts are than their noise allows."""

    @property
    def repeats(self) -> bool:
        """Whether it follows the maneuver, and so would come again in the next run."""
        return self.between != _IN_TIME

    @property
    def warning(self) -> str:
        return (
            f"{self.between} disagree by more than their noise; the error is widened "
            f"{self.excess:.1f} times"
        )

    def added_error(self, relative_sigma: float) -> float:
        """What widens the noise's error so many times, as a fraction of the inertia.

        Raises:
            NoEstimateError: The parts are too far apart for any one inertia.
        """
        if self.excess * relative_sigma > (
            _LARGEST_REPEATING if self.repeats else _LARGEST_WIDENED_SIGMA
        ):
            cause = "the log's speeds are distorted, or " if self.repeats else ""
            raise NoEstimateError(
                Message(
                    f"momentum is not conserved: {self.between} give different inertias, as when "
                    f"{cause}a hand is on the table",
                    Action.KEEP_FREE_STRETCH,
                )
            )
        return relative_sigma * math.sqrt(self.excess**2 - 1)


def worst_disagreement(equation: MomentumEquation, time_scale_s: float) -> Disagreement | None:
    """Let each part have its own response, and test whether that fits better than by chance."""
    fit, samples = equation.fit, equation.samples
    wheel = fit.white_regressors[:, 0]
    width = time_scale_s / 4 / float(np.median(samples.interval_s))
    speed = gaussian_filter1d(equation.signals.clean, width)
    change = np.gradient(speed)
    faster = np.where(np.abs(change) > change.std() / 2, np.sign(speed * change), 0)[fit.samples]
    swing = speed - speed.mean()
    before = np.cumsum(wheel**2) - wheel**2
    part = np.minimum(_PARTS * before / (wheel @ wheel), _PARTS - 1).astype(int)
    partitions = {
        _IN_TIME: wheel[:, None] * (part[:, None] == np.arange(_PARTS)),
        "slow and fast motions": _octaves(wheel, equation.response),
        "speeding up and braking": (wheel * faster)[:, None],
        "small and large wheel speeds": fit.whiten((swing * np.abs(swing))[:, None]),
    }
    found = [Disagreement(name, _excess(equation, parts)) for name, parts in partitions.items()]
    worst = max(found, key=lambda each: each.excess)
    return worst if worst.excess > 1 else None


def _octaves(wheel: Floats, response: float) -> Floats:
    spectrum = dct(wheel, norm="ortho")
    octave = np.log2(np.arange(len(wheel)) + 1).astype(int)
    power = np.bincount(octave, (response * spectrum) ** 2) / np.bincount(octave)
    bands = octave[:, None] == np.flatnonzero(power > _LEAST_SIGNAL_TO_NOISE)
    return np.asarray(idct(spectrum[:, None] * bands, norm="ortho", axis=0))


def _excess(equation: MomentumEquation, parts: Floats) -> float:
    fit = equation.fit
    parts = parts[:, parts.any(axis=0)]
    if not parts.size:
        return 1.0
    parts = parts / np.linalg.norm(parts, axis=0)
    new = parts - fit.white_regressors @ fit.explained(parts)
    power, turn = np.linalg.eigh(new.T @ new)
    kept = power > _LEAST_NEW**2
    scores = fit.innovations @ new @ turn[:, kept] / np.sqrt(power[kept])
    if not len(scores) or chdtrc(len(scores), scores @ scores) > _CHANCE:
        return 1.0
    return float(np.sqrt(np.mean(scores**2)))
