"""Whether a residual is what a twin's own noise explains.

The residual's power in each octave is set against that of the twin's own flights, by an F test.
Those flights also show how many independent numbers an octave holds.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.special import fdtri

from simsat.measurements.run import Floats, bridged

FALSE_ALARM = 0.02
"""The chance that a right twin is called inconsistent, over all signals and octaves together."""
NOISE_TOLERANCE = 1.5
"""A twin's noise, in rms, may be too small by this factor. No model of noise is exact."""
NEGLIGIBLE_SHARE = 0.003
"""Of the motion, in rms. Sampling alone leaves as much, however quiet the sensors are."""

_FIRST_OCTAVE = 2  # In cosine terms.


class Octave(NamedTuple):
    low_hz: float
    high_hz: float
    rms: float
    """Of the residual."""
    expected_rms: float
    limit_rms: float
    peak_hz: float
    """Where most of the residual's excess lies."""


def octave_count(samples: int) -> int:
    return len(_edges(samples)) - 1


def octaves(
    time_s: Floats, residual: Floats, twins: Floats, negligible: float, tests: int
) -> Iterator[Octave]:
    """For one signal.

    Args:
        time_s: Of each sample. The spectrum takes them to be evenly spaced.
        residual: Measured less simulated, with NaN where either is missing.
        twins: A row for each of the twin's own flights, with its residual.
        negligible: An rms that passes in any octave.
        tests: How many octaves of all signals are tested.
    """
    missing = np.isnan(residual)
    rows = [bridged(time_s, np.where(missing, np.nan, row)) for row in (residual, *twins)]
    terms = dct(np.array(rows), norm="ortho") / np.sqrt(len(time_s))
    hz_a_term = 1 / (2 * np.ptp(time_s))
    for low, high in pairwise(_edges(len(time_s))):
        own, others = terms[0, low:high], terms[1:, low:high]
        products = others @ others.T
        expected = float(np.mean(np.diag(products)))
        apart = products[~np.eye(len(others), dtype=bool)]
        freedom = float(np.clip(expected**2 / (np.mean(apart**2) + 1e-300), 1, high - low))
        ratio = fdtri(freedom, freedom * len(others), 1 - FALSE_ALARM / tests)
        limit = (ratio + NOISE_TOLERANCE**2 - 1) * expected + negligible**2
        peak = max(low + int(np.argmax(own**2 - np.mean(others**2, axis=0))), 1)
        sizes = np.sqrt([own @ own, expected, limit]).tolist()
        yield Octave(low * hz_a_term, high * hz_a_term, *sizes, peak * hz_a_term)


def _edges(count: int) -> list[int]:
    edges = _FIRST_OCTAVE * 2 ** np.arange(count.bit_length())
    return [0, *edges[edges < count / 1.4].tolist(), count]
