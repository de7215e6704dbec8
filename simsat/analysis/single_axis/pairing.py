"""Gyro and wheel readings of any rate, resolution and delay, paired for the momentum equation.

The equation is linear, so it holds for means over any samples, if both sides use the same ones.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from simsat.analysis.model.correlation import correlation, time_scale
from simsat.analysis.model.samples import MISSING, AxisSamples, nearly_late
from simsat.analysis.model.stepped import Reading, unstepped
from simsat.measurements.run import Floats, Mask, Run, bridged
from simsat.measurements.wheel_axes import axes_of, is_triad, numbered_speeds

_QUARTER_TURN = 2.2  # In the time scales of `time_scale`.
_SAMPLES_A_TIME_SCALE = 12  # About a hundred a period.
_LONGEST_BLOCK_S = 0.05
_SLOW_S = 15.0  # A time scale.
_FEWEST_BLOCKS = 200
_SLIGHT_DELAY = 0.05  # In time scales.
_NEAR_UPDATE = 12  # A held reading is good for one part in so many of the time that it is held.
_INTERPOLATION_ERROR = 0.1  # Of a second difference, half way between two samples.
_TRUE_STEPS = 0.3  # Of the residual that steps in the reading alone would leave.
_LONGEST_DELAY_S = 3.0
_CLEARLY_BETTER = 0.5  # The share of the residual that a delay may leave.


@dataclass(frozen=True)
class Paired:
    """What the fit takes. The vectors have no gaps, and an axis never measured is zero."""

    samples: AxisSamples
    rates_rad_s: Floats
    wheels_rad_s: Floats
    delay_s: float
    """Of the wheel's reading, already taken out."""
    three_axes: bool
    """The gyro measured them all."""
    wheel_axes: Floats
    """A row for each wheel. Empty if `wheels_rad_s` are taken for three wheels' own speeds."""
    own_speeds_rad_s: Floats
    """A column for each of those rows."""


class Readings:
    """One axis of a run, as its two sensors gave it."""

    def __init__(self, run: Run, samples: AxisSamples, index: int) -> None:
        self._run, self._index, time_s = run, index, run.time_s
        self.step_s = float(np.median(samples.interval_s))
        self._axes, self._own_speeds = np.zeros((0, 3)), np.zeros((len(time_s), 0))
        if (axes := axes_of(run)) is not None and not is_triad(axes):
            self._axes, self._own_speeds = axes, numbered_speeds(run, len(axes))
        absent = ~np.isfinite(samples.wheel_rad_s)
        # The gyro's sample may yet be paired with another of the wheel's.
        self._sound = (samples.usable | absent) & np.isfinite(samples.rate_rad_s)
        self._sound &= (
            np.abs(samples.rate_rad_s) <= np.abs(samples.rate_rad_s[samples.usable]).max()
        )
        self._interval_s = samples.interval_s
        self.rate = unstepped(time_s, np.where(self._sound, samples.rate_rad_s, np.nan))
        early = nearly_late(~np.isfinite(samples.wheel_rad_s))
        self.wheel = unstepped(time_s, np.where(early, np.nan, samples.wheel_rad_s))
        self._scale = time_scale(bridged(time_s, self.wheel.values))
        if (
            self.wheel.roughness
            and self._residual_rms(samples.wheel_rad_s) < _TRUE_STEPS * self.wheel.roughness
        ):
            self.wheel = Reading(samples.wheel_rad_s, ~absent)  # The body takes the same steps.
        self.time_scale_s = self._scale * self.step_s
        self.rounding_sigma = math.hypot(self.wheel.rounding_sigma, self.rate.rounding_sigma)

    def _residual_rms(self, wheel_rad_s: Floats) -> float:
        """The rms by which the gyro disagrees with a wheel speed, at the best slight delay."""
        lag, time_s = max(self._scale // 2, 1), self._run.time_s
        rate, wheel = (bridged(time_s, values) for values in (self.rate.values, wheel_rad_s))
        rate, wheel = (values[lag:] - values[:-lag] for values in (rate, wheel))
        best = np.abs(correlation(wheel, rate - rate.mean(), np.arange(-lag, lag + 1))).max()
        return float(wheel.std() * np.sqrt(max(1 - best**2, 0) / 2))

    def rough_delay_s(self) -> float:
        """Where the two readings agree best, if that is clearly better than without a delay."""
        lag, time_s = max(self._scale // 2, 1), self._run.time_s
        rate, wheel = (_changes(bridged(time_s, r.values), lag) for r in (self.rate, self.wheel))
        most = min(round(_LONGEST_DELAY_S / self.step_s), len(rate) // 5)
        shifts = np.arange(-most, most + 1)
        unexplained = 1 - correlation(wheel, rate, shifts) ** 2
        # A periodic maneuver agrees again at every half period, so the nearest match comes first.
        best = most
        for reach in (round(_QUARTER_TURN * self._scale), most):
            found = int(np.argmin(np.where(np.abs(shifts) <= reach, unexplained, np.inf)))
            if unexplained[found] < _CLEARLY_BETTER * unexplained[best] - 0.02 * (reach == most):
                best = found
        return float(shifts[best] * self.step_s) if unexplained[best] < _CLEARLY_BETTER else 0.0

    def is_slight(self, delay_s: float) -> bool:
        """Whether a first-order term will do for this much delay."""
        return abs(delay_s) < min(
            max(0.6 * self.step_s, _SLIGHT_DELAY / 5 * self.time_scale_s),
            _SLIGHT_DELAY * self.time_scale_s,
        )

    def paired(self, delay_s: float) -> Paired:
        """Means over short blocks, with the gyro's readings delayed."""
        run, time_s, index = self._run, self._run.time_s, self._index
        # Whole samples leave the noise as it is.
        whole_s = round(delay_s / self.step_s) * self.step_s
        delay_s = whole_s if abs(whole_s - delay_s) < _SLIGHT_DELAY * self.time_scale_s else delay_s
        rates, wheels = run.rate_rad_s.copy(), run.wheel_rad_s.copy()
        rates[:, index], wheels[:, index] = self.rate.values, self.wheel.values
        fresh = self.wheel.fresh
        if self.rate.zero_order_hold and self.rate.fresh.sum() < fresh.sum():
            fresh = np.roll(self.rate.fresh, round(delay_s / self.step_s))
        if delay_s:
            rates = np.column_stack([_delayed(time_s, column, delay_s) for column in rates.T])
        known = np.isfinite(rates[:, index] + wheels[:, index])
        if self.wheel.resolution or self.wheel.zero_order_hold:
            reach = 0 if self.wheel.resolution else len(fresh) // fresh.sum() // _NEAR_UPDATE
            known &= maximum_filter1d(fresh, 2 * reach + 1)

        # From one short block to the next, a slow maneuver is lost in the gyro's noise.
        longest_s = _LONGEST_BLOCK_S if self.time_scale_s < _SLOW_S else self.time_scale_s
        size = min(
            self._scale // _SAMPLES_A_TIME_SCALE,
            int(longest_s / self.step_s + 1e-6),
            len(time_s) // _FEWEST_BLOCKS,
        )
        vectors = np.hstack([rates, wheels, self._own_speeds])
        interval_s, usable = self._interval_s, known & fresh
        if size > 1:
            time_s, interval_s = time_s[size - 1 :: size], _blocks(interval_s, size).sum(axis=1)
            count = _blocks(known, size).sum(axis=1)
            usable = _blocks(usable, size).any(axis=1) & (3 * count >= np.median(count[count > 0]))
            usable &= interval_s < 2 * np.median(interval_s)
            vectors = np.column_stack([_means(column, known, size) for column in vectors.T])
        own = vectors[:, index], vectors[:, 3 + index]
        whole = np.column_stack([bridged(time_s, column) for column in vectors.T])
        between = abs(whole_s - delay_s) / self.step_s
        shifting = 2 * between * _INTERPOLATION_ERROR * np.diff(whole[:, 3 + index], 2).std()
        # Such errors come again in every swing of the maneuver, and so do not average out.
        swings = max(len(run.time_s) / self._scale / (2 * _QUARTER_TURN), 1)
        rounding = self.rate.error * whole[:, 3 + index].std() / (whole[:, index].std() or 1.0)
        error = math.hypot(self.wheel.error, rounding, shifting) * math.sqrt(swings)
        rates_rad_s, wheels_rad_s, speeds = np.hsplit(whole, [3, 6])
        # Each wheel is read at a moment of its own, so speeds that cancel still add their jitter.
        jittered = np.linalg.norm(speeds * self._axes[:, index], axis=1) if speeds.size else None
        samples = AxisSamples(time_s, interval_s, *own, {MISSING: ~usable}, error, jittered)
        three_axes = bool(np.isfinite(rates).any(axis=0).all())
        return Paired(samples, rates_rad_s, wheels_rad_s, delay_s, three_axes, self._axes, speeds)


def _changes(values: Floats, lag: int) -> Floats:
    """From the mean of some samples to that of the next as many, less any steady slope."""
    total = np.cumsum(values - values.mean())
    changes = total[2 * lag :] - 2 * total[lag:-lag] + total[: -2 * lag]
    return np.asarray(changes - changes.mean())


def _delayed(time_s: Floats, values: Floats, delay_s: float) -> Floats:
    """Interpolated only where the samples are uneven, and never across a gap."""
    from scipy.interpolate import CubicSpline

    known = np.isfinite(values)
    if known.sum() < 2:
        return values
    knot_s, wanted_s = time_s[known], time_s - delay_s
    nearest_s = knot_s[np.interp(wanted_s, knot_s, np.arange(len(knot_s))).round().astype(int)]
    near = np.abs(nearest_s - wanted_s) < 0.75 * np.median(np.diff(knot_s))
    return np.where(near, CubicSpline(knot_s, values[known])(wanted_s), np.nan)


def _blocks(values: NDArray[Any], size: int) -> NDArray[Any]:
    return values[: len(values) // size * size].reshape(-1, size)


def _means(values: Floats, chosen: Mask, size: int) -> Floats:
    """Of the chosen samples in each block, or of all where none is chosen."""
    none_chosen = np.repeat(~_blocks(chosen, size).any(axis=1), size)
    values = values[: len(none_chosen)]
    chosen = (chosen[: len(values)] | none_chosen) & np.isfinite(values)
    total, count = (_blocks(v, size).sum(axis=1) for v in (np.where(chosen, values, 0), chosen))
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)
