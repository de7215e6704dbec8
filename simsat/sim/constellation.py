"""The published constellation of SPATULA satellites, over a random atmosphere."""

import math

import numpy as np

from simsat.analysis.density import chain
from simsat.analysis.density.harmonics import DensityMap, fit_map, walker_tracks, without_lag
from simsat.measurements.run import Floats

DEGREE = 14
GRID_DEG = np.meshgrid(np.linspace(-90, 90, 37), np.linspace(-180, 180, 73), indexing="ij")
"""Latitudes and longitudes."""

_PERIOD_S, _SAMPLES = 5545.0, 92
_LIMITS_KG_M3 = (2.2e-12, 7.5e-12)  # Harris and Priester's, at 400 km.
_RESPONSE_SIGMA = 0.2 / 3


def map_atmosphere(seed: int = 0) -> tuple[Floats, Floats]:
    """The true density on `GRID_DEG`, and the map from one orbit of fifteen satellites.

    Each has the chain's response, but for an error in how far that departs from one. No sensor
    noise is published for this case, and none is added.
    """
    random = np.random.default_rng(seed)
    field = DensityMap(random.standard_normal((DEGREE + 1) ** 2))
    pattern, tracks = field(*GRID_DEG), walker_tracks(DEGREE, _SAMPLES)
    slope = np.ptp(_LIMITS_KG_M3) / np.ptp(pattern)
    true, passed = (
        _LIMITS_KG_M3[0] + slope * (v - pattern.min()) for v in (pattern, field(*tracks))
    )

    departure = chain.response(math.tau * np.arange(_SAMPLES // 2 + 1) / _PERIOD_S) - 1
    responses = 1 + departure * random.normal(1, _RESPONSE_SIGMA, (len(passed), 1))
    measured = np.fft.irfft(np.fft.rfft(passed) * responses)
    fitted = fit_map(*tracks, without_lag(measured, _PERIOD_S, chain.response, DEGREE), DEGREE)
    return true, fitted(*GRID_DEG)
