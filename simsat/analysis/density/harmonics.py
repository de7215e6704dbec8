"""A map of the density at one altitude, from many satellites' tracks."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lpmv

from simsat.errors import InputError, NoEstimateError
from simsat.measurements.run import Floats

_LARGEST_CONDITION = 1e4


@dataclass(frozen=True)
class DensityMap:
    """Real spherical harmonics, each with a mean square of one."""

    coefficients: Floats
    """For each degree ℓ from 0, the orders from -ℓ to ℓ."""

    def __call__(self, latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> Floats:
        degree = math.isqrt(len(self.coefficients)) - 1
        return np.asarray(_harmonics(latitude_deg, longitude_deg, degree) @ self.coefficients)


def fit_map(
    latitude_deg: ArrayLike, longitude_deg: ArrayLike, density: ArrayLike, degree: int
) -> DensityMap:
    """Fit spherical harmonics by least squares, after Fitzgerald and Cahoy (2019).

    Args:
        latitude_deg: Of each sample, in any shape.
        longitude_deg: Likewise, in a frame in which the air's pattern stands still.
        density: Likewise. NaN is left out.
        degree: The highest. It takes at least one orbit plane more than this.

    Returns:
        A function of latitude and longitude.

    Raises:
        InputError: The shapes differ, or the degree is negative.
        NoEstimateError: The tracks leave part of the map undetermined.
    """
    samples = [np.asarray(values, float) for values in (latitude_deg, longitude_deg, density)]
    if len({values.shape for values in samples}) > 1 or degree < 0:
        raise InputError("a map needs a place for each density, and a degree of 0 or more")
    known = np.isfinite(samples).all(axis=0)
    design = _harmonics(samples[0][known], samples[1][known], degree)
    coefficients, _, rank, _ = np.linalg.lstsq(design, samples[2][known], 1 / _LARGEST_CONDITION)
    if rank < design.shape[1]:
        raise NoEstimateError(
            f"these tracks fix only {rank} of the {design.shape[1]} terms of degree {degree}; it "
            f"takes {degree + 1} orbit planes that reach near the poles"
        )
    return DensityMap(coefficients)


def walker_tracks(degree: int, samples: int) -> tuple[Floats, Floats]:
    """Latitude and longitude over one orbit, shape (satellites, samples), for a map of a degree.

    It is a Walker pattern of one satellite in each of degree + 1 planes, with a phasing of one.
    """
    planes = degree + 1
    inclination, node = (
        math.pi / 2 * (1 - 1 / planes),
        math.tau * np.arange(planes)[:, None] / planes,
    )
    flown = math.tau * np.arange(samples) / samples + node
    latitude = np.arcsin(math.sin(inclination) * np.sin(flown))
    longitude = node + np.arctan2(math.cos(inclination) * np.sin(flown), np.cos(flown))
    return np.degrees(latitude), np.degrees(longitude)


def without_lag(
    density: Floats, period_s: float, response: Callable[[Floats], np.ndarray], degree: int
) -> Floats:
    """Undo a filter's `response`, a function of rad/s, on each row: one orbit, evenly sampled."""
    spectrum = np.fft.rfft(density)
    cycles = np.arange(spectrum.shape[-1])
    undone = spectrum / response(math.tau * cycles / period_s)
    return np.fft.irfft(np.where(cycles < 2 * degree, undone, spectrum), density.shape[-1])


def _harmonics(latitude_deg: ArrayLike, longitude_deg: ArrayLike, degree: int) -> Floats:
    latitude, longitude = np.broadcast_arrays(np.radians(latitude_deg), np.radians(longitude_deg))
    columns = []
    for level in range(degree + 1):
        for order in range(-level, level + 1):
            m, wave = abs(order), np.sin if order < 0 else np.cos
            size = (2 - (not m)) * (2 * level + 1) / math.perm(level + m, 2 * m)
            columns.append(math.sqrt(size) * lpmv(m, level, np.sin(latitude)) * wave(m * longitude))
    return np.stack(columns, axis=-1)
