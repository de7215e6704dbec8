"""Readings that move in steps: under a zero-order hold between updates, or rounded to a resolution.

Their error is no noise. It follows the motion and lasts as long as the step, so that no averaging
removes it. But each step tells the truth once: a held reading when it is new, and a rounded one
when it changes, for then the value is half way between the two levels.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simsat.measurements.run import Floats, Mask

_UNIFORM = 12**-0.5  # The rms of a uniform error, over its range.
_LEAST_REPEAT_SHARE = 0.3
_FEWEST_UPDATES = 36
_LEAST_STAIR_SHARE = 0.3  # Of a held reading's changes.
_FEWEST_TO_SHOW_ROUNDING = 4
_FINEST_RESOLUTION = 3e-4  # Of the whole swing. Finer rounding does not matter.


@dataclass(frozen=True)
class Reading:
    values: Floats
    """Right at the moments of truth, and near enough between them."""
    fresh: Mask
    """The samples at those moments."""
    zero_order_hold: bool = False
    resolution: float = 0.0
    """Of a rounded reading whose changes are used."""
    error: float = 0.0
    """The rms error that rounding leaves in the fresh samples."""
    rounding_sigma: float = 0.0
    """Where the steps are too few to use, the error that they leave in a slope, as a fraction."""
    roughness: float = 0.0
    """The rms by which the steps would be off, if the true value moves smoothly."""


def unstepped(time_s: Floats, values: Floats) -> Reading:
    """Find out whether a reading moves in steps, and if so what it stands for. NaN stays NaN."""
    known = np.isfinite(values)
    rows = np.flatnonzero(known)
    changes = np.flatnonzero(np.diff(values[rows]))
    repeats = 1 - len(changes) / len(rows)
    if len(changes) < _FEWEST_TO_SHOW_ROUNDING or repeats < _LEAST_REPEAT_SHARE:
        return Reading(values, known)
    new, old = rows[changes + 1], rows[changes]
    sizes = values[new] - values[old]
    onward = sizes[1:] * sizes[:-1] > 0
    # A stair is a level that is kept for a while, between two changes in the same direction.
    stairs = int(np.sum(onward & (np.diff(changes) > 1)))
    resolution = _resolution(sizes, stairs, float(np.ptp(values[rows])))
    uniform = resolution * _UNIFORM
    updated = stairs >= _LEAST_STAIR_SHARE * len(changes) and len(changes) >= _FEWEST_UPDATES
    on_a_clock = np.gcd.reduce(np.diff(changes)) > 1
    if updated and (on_a_clock or np.median(np.abs(sizes)) > 2.5 * resolution):
        curve, fresh = _through(time_s, known, time_s[new], values[new], new)
        roughness = float(np.median(np.abs(sizes))) * _UNIFORM
        return Reading(curve, fresh, zero_order_hold=True, error=uniform, roughness=roughness)
    if not resolution or (repeats < 0.5 and onward.mean() < 0.5):  # Noise dithers it.
        return Reading(values, known)

    # A reading that flickers between two levels is anywhere near their boundary.
    passing = np.pad(onward[1:] & onward[:-1], 1)
    if passing.sum() < _FEWEST_UPDATES:
        return Reading(
            values,
            known,
            error=uniform,
            roughness=uniform,
            rounding_sigma=_rounding_sigma(values[rows], resolution),
        )
    new, old = new[passing], old[passing]
    old = np.where(np.abs(sizes[passing]) < 1.5 * resolution, old, new)
    middle_s, middle = (time_s[new] + time_s[old]) / 2, (values[new] + values[old]) / 2
    curve, fresh = _through(time_s, known, middle_s, middle, new)
    curve = np.where(fresh, curve, values)
    # A crossing is timed only to a sample.
    step_s = np.median(np.diff(time_s[rows]))
    travel = np.minimum(np.abs(np.gradient(middle, middle_s)) * step_s, resolution)
    return Reading(
        curve,
        fresh,
        resolution=resolution,
        roughness=uniform,
        error=float(np.sqrt(np.mean(travel**2))) * _UNIFORM,
    )


def _resolution(sizes: Floats, stairs: int, swing: float) -> float:
    """The step of which all changes are multiples, or zero. An exact ramp does not count."""
    smallest = float(np.abs(sizes).min())
    counts = np.abs(sizes) / smallest
    whole = np.mean(np.abs(counts - counts.round()) < 0.1) > 0.95
    varied = max(stairs, len(np.unique(counts.round()))) >= _FEWEST_TO_SHOW_ROUNDING
    return smallest if whole and varied and smallest > _FINEST_RESOLUTION * swing else 0.0


def _through(
    time_s: Floats, known: Mask, knot_s: Floats, knots: Floats, rows: NDArray[np.intp]
) -> tuple[Floats, Mask]:
    from scipy.interpolate import Akima1DInterpolator

    curve = Akima1DInterpolator(knot_s, knots, method="makima")(time_s)
    fresh = np.zeros_like(known)
    fresh[rows] = True
    return np.where(known, curve, np.nan), fresh & np.isfinite(curve)


def _rounding_sigma(values: Floats, resolution: float) -> float:
    """Each level is off by its own amount, however often it is read."""
    levels, counts = np.unique(values, return_counts=True)
    leverage = counts * (levels - values.mean()) / (len(values) * values.var())
    return float(resolution * _UNIFORM * np.linalg.norm(leverage))
