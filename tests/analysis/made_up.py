"""Estimates with chosen values, for testing what is built on them."""

import numpy as np

from simsat.analysis.estimate import Estimate, Trace
from simsat.analysis.series import combine


def estimates(values, sigma=0.1, mismatches=None):
    trace = Trace(*np.zeros((3, 2)))
    details = [{"mismatch_deg": each} for each in mismatches or [1.0] * len(values)]
    sigmas = np.broadcast_to(sigma, len(values))
    return [
        Estimate(f"run {index}", float(value), float(sigmas[index]), trace, details=details[index])
        for index, value in enumerate(values)
    ]


def series(value, sigma=0.1):
    return combine(estimates([value], sigma))
