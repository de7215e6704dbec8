"""A sensor's noise, from the floor of its spectrum above the motion.

For means over samples of length T, the floor is white + 2 angle (1 - cos ΩT) / T. It is fitted to
the median spectrum of short segments, which ignores the few that hold a sharp turn.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import periodogram

from simsat.analysis.model.samples import spans
from simsat.analysis.twin.values import Value
from simsat.measurements.run import Floats

_SEGMENT = 32
_BAND = slice(_SEGMENT // 8 + 1, _SEGMENT // 2)
_FEWEST_SEGMENTS = 8
_MOST_FALL = 3.0  # In power, across the band. A steeper spectrum is motion.
_RESAMPLINGS = 40


class Floor(NamedTuple):
    white: Value
    """The spectral density of the part that is white, in the signal's unit squared times s."""
    angle: Value
    """The variance of the part that is white in the signal's integral. It may come out negative."""


def noise_floor(time_s: Floats, signals: Floats) -> Floor | None:
    """Of all the columns together. None if there is too little data, or motion hides the floor."""
    step_s = float(np.median(np.diff(time_s)))
    segments = [
        column[first : first + _SEGMENT]
        for column in signals.T
        for start, stop in spans(np.isfinite(column))
        for first in range(start, stop - _SEGMENT + 1, _SEGMENT)
    ]
    if len(segments) < _FEWEST_SEGMENTS:
        return None
    # Slow motion is a cubic over a segment, and would leak through the window.
    cubics = np.linalg.qr(np.vander(np.linspace(-1, 1, _SEGMENT), 4))[0]
    fast = segments - segments @ cubics @ cubics.T
    frequency_hz, power = periodogram(fast, 1 / step_s, "hann")
    power = power[:, _BAND] / 2 / np.log(2)  # The median of an exponential is ln 2 of its mean.
    typical = np.median(power, axis=0)
    if typical[:3].mean() > _MOST_FALL * typical[-3:].mean() or not typical.all():
        return None
    rise = 2 * (1 - np.cos(2 * np.pi * frequency_hz[_BAND] * step_s)) / step_s
    solver = (
        np.linalg.pinv(np.column_stack([np.ones_like(rise), rise]) / typical[:, None]) / typical
    )
    picks = np.random.default_rng(0).integers(len(power), size=(_RESAMPLINGS, len(power)))
    sigmas = np.std([solver @ np.median(power[pick], axis=0) for pick in picks], axis=0)
    return Floor(*map(Value, (solver @ typical).tolist(), sigmas.tolist()))
