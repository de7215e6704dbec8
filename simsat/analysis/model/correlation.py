"""How alike two signals are, and how long one stays like itself."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft

from simsat.measurements.run import Floats

TIME_SCALE_RAD = 0.72
"""How far the phase of a sine moves in its `time_scale`."""


def time_scale(values: Floats) -> int:
    """The samples in which a signal loses a quarter of its likeness to itself."""
    ramp = np.arange(len(values))
    swing = values - np.polynomial.Polynomial.fit(ramp, values, 1)(ramp)
    likeness = correlation(swing, swing, ramp[1 : len(values) // 2])
    return 1 + int(np.argmax(np.append(likeness < 0.75 * likeness[0], True)))


def correlation(late: Floats, early: Floats, shifts: NDArray[np.intp]) -> Floats:
    """Between `late[n + shift]` and `early[n]`, over the samples that they share."""
    count, length = len(late), next_fast_len(2 * len(late))
    products = irfft(rfft(late, length) * rfft(early, length).conj(), length)[shifts]
    ahead, behind = np.maximum(shifts, 0), np.maximum(-shifts, 0)
    a, b = (np.append(0.0, np.cumsum(values**2)) for values in (late, early))
    power = (a[count - behind] - a[ahead]) * (b[count - ahead] - b[behind])
    return np.asarray(products / np.sqrt(power + np.finfo(float).tiny))
