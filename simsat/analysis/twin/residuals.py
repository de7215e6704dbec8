"""Whether a residual is what a twin's own noise explains.

The residual's power in each octave is set against that of the twin's own flights, by an F test.
Those flights also show how many independent numbers an octave holds. A wrong inertia leaves a
residual in proportion to the signal itself, which a t test of that one proportion finds sooner.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.fft import dct
from scipy.special import fdtri, stdtrit

from simsat.measurements.run import Floats, bridged

FALSE_ALARM = 0.01
"""The chance that each of the two tests fails a right twin, over all signals and octaves."""
NOISE_TOLERANCE = 1.5
"""A twin's noise, in rms, may be too small by this factor. No model of noise is exact."""
NEGLIGIBLE_SHARE = 0.003
"""Of the motion, in rms. Sampling alone leaves as much, however quiet the sensors are."""

_FIRST_OCTAVE = 2  # In cosine terms.
# Over the noise, in power. The noise that a signal shares with its residual is then negligible.
_LEAST_SIGNAL = 1 / NEGLIGIBLE_SHARE


class Band(NamedTuple):
    low_hz: float
    high_hz: float
    rms: float
    """Of the residual."""
    expected_rms: float
    limit_rms: float
    peak_hz: float
    """Where most of the residual's excess lies."""
    gain: float | None = None
    """Measured over simulated, if only the part that is in proportion to the signal is meant."""


def tested_bands(
    time_s: Floats,
    measured: Floats,
    residual: Floats,
    twins: Floats,
    negligible: float,
    signals: int,
) -> Iterator[Band]:
    """Each octave of one signal, and then its gain, if it stands clear of the noise anywhere.

    Args:
        time_s: Of each sample. The spectrum takes them to be evenly spaced.
        measured: The signal.
        residual: Measured less simulated, with NaN where either is missing.
        twins: A row for each of the twin's own flights, with its residual.
        negligible: An rms that passes in any octave.
        signals: How many are tested in all.
    """
    rows = (measured - residual, residual, *twins)
    filled = [bridged(time_s, np.where(np.isnan(residual), np.nan, row)) for row in rows]
    simulated, own, *others = dct(np.array(filled), norm="ortho") / np.sqrt(len(time_s))
    hz = np.arange(len(time_s) + 1) / (2 * np.ptp(time_s))
    edges, weights = _edges(len(time_s)), np.zeros_like(own)
    for low, high in pairwise(edges):
        flights = np.array(others)[:, low:high]
        products = flights @ flights.T
        expected = float(np.mean(np.diag(products))) + 1e-300
        apart = products[~np.eye(len(flights), dtype=bool)] / expected
        freedom = float(np.clip(1 / (np.mean(apart**2) + 1e-300), 1, high - low))
        ratio = fdtri(freedom, freedom * len(flights), 1 - FALSE_ALARM / signals / (len(edges) - 1))
        limit = (ratio + NOISE_TOLERANCE**2 - 1) * expected + negligible**2
        peak = max(low + int(np.argmax(own[low:high] ** 2 - np.mean(flights**2, axis=0))), 1)
        sizes = math.hypot(*own[low:high]), math.sqrt(expected), math.sqrt(limit)
        yield Band(float(hz[low]), float(hz[high]), *sizes, float(hz[peak]))
        if low and np.sum(simulated[low:high] ** 2) > _LEAST_SIGNAL * expected:
            weights[low:high] = (high - low) / (expected + negligible**2)

    if (used := np.flatnonzero(weights)).size:
        size = float(np.linalg.norm(simulated[used]))
        gains = np.array([own, *others]) @ (weights * simulated) / (weights @ simulated**2)
        expected = size * float(np.sqrt(np.mean(gains[1:] ** 2)))
        limit = np.hypot(
            stdtrit(len(others), 1 - FALSE_ALARM / signals / 2) * expected, 2 * negligible
        )
        low_hz, high_hz, peak_hz = hz[
            [used[0], used[-1] + 1, np.argmax(weights * simulated**2)]
        ].tolist()
        gain = float(gains[0])
        yield Band(low_hz, high_hz, size * abs(gain), expected, float(limit), peak_hz, 1 + gain)


def _edges(count: int) -> list[int]:
    edges = _FIRST_OCTAVE * 2 ** np.arange(count.bit_length())
    return [0, *edges[edges < count / 1.4].tolist(), count]
