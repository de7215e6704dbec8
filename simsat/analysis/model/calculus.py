"""Integrals and derivatives of signals that are means over adjoining intervals.

The fit about three axes has its own in `motion`. They are of higher order and respect gaps, which
a tumble logged every few seconds needs.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from simsat.measurements.run import Floats


def running_integral(values: Floats, interval_s: Floats | float) -> Floats:
    """From the start to the middle of each sample's interval. Each row is a sample."""
    steps = (values.T * interval_s).T
    return np.asarray(np.cumsum(steps, axis=0) - steps / 2)


def second_derivative(values: Floats, time_s: Floats, smoothing: float) -> Floats:
    """Smoothed over so many samples, which fades it out where noise would take over."""
    slope = np.diff(values.T) / np.diff(time_s)
    raw = np.zeros_like(values.T)
    raw[..., 1:-1] = 2 * np.diff(slope) / (time_s[2:] - time_s[:-2])
    return np.asarray(gaussian_filter1d(raw, smoothing, mode="constant").T)
