"""A first look at a whole log: which of its samples are no readings, and how large its table is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simsat.analysis.model.samples import CLIPPED, FROZEN, screen
from simsat.analysis.model.stepped import unstepped
from simsat.analysis.single_axis.pairing import Readings
from simsat.errors import NoEstimateError
from simsat.measurements.run import AXES, Floats, Run

_SPAN_S = 1.0
_MOVING_NOISES = 8.0
_LEAST_RATE_SHARE = 0.3  # Of the fastest axis.
_FEWEST_CHANGES = 8
_MOST_SCATTER = 0.3


def screened(run: Run) -> Run:
    """Without frozen or clipped rates, and with the wheels' speeds neither in stairs nor late."""
    rates, wheels, time_s = run.rate_rad_s.copy(), run.wheel_rad_s.copy(), run.time_s
    fastest_rad_s = delay_s = 0.0
    for index, axis in enumerate(AXES):
        try:
            samples = screen(run, axis)
        except NoEstimateError:
            continue
        rates[samples.faults[CLIPPED] | samples.faults[FROZEN], index] = np.nan
        wheels[:, index] = unstepped(time_s, wheels[:, index]).values
        swing_rad_s = float(samples.rate_rad_s[samples.usable].std())
        if swing_rad_s > fastest_rad_s and np.nanstd(wheels[:, index]):
            fastest_rad_s, delay_s = swing_rad_s, Readings(run, samples, index).rough_delay_s()
    if delay_s:
        nearest = np.interp(time_s - delay_s, time_s, np.arange(len(time_s)), -1, -1).round()
        rates = np.where(nearest[:, None] < 0, np.nan, rates[nearest.astype(int)])
    return replace(run, rate_rad_s=rates, wheel_rad_s=wheels)


def rough_ratios(runs: Sequence[Run]) -> dict[int, float]:
    """Body inertia over wheel inertia, for each axis about which the body clearly answers."""
    each = [_ratios(run) for run in runs]
    axes = sorted({axis for shown in each for axis in shown})
    return {axis: float(np.median([s[axis] for s in each if axis in s])) for axis in axes}


def _ratios(run: Run) -> dict[int, float]:
    rate, wheel, second_differences = _changes(run)
    known = np.isfinite(rate + wheel + second_differences)
    size = np.where(known, np.abs(rate), 0)
    fastest = np.quantile(size, 0.995, axis=0) if len(size) else np.zeros(3)
    ratios = {}
    for axis in np.flatnonzero(fastest > _LEAST_RATE_SHARE * fastest.max()).tolist():
        noise = np.quantile(np.abs(second_differences[known[:, axis], axis]), 0.25)
        moving = size[:, axis] > max(_MOVING_NOISES * noise, fastest[axis] / 4)
        each = -wheel[moving, axis] / rate[moving, axis]
        if len(each) >= _FEWEST_CHANGES:
            ratio = float(np.median(each))
            if np.median(np.abs(each - ratio)) < _MOST_SCATTER * abs(ratio):
                ratios[axis] = ratio
    return ratios


def _changes(run: Run) -> tuple[Floats, Floats, Floats]:
    """Of rate and wheel speed over about a second, and the rate's second difference."""
    lag = max(min(round(_SPAN_S / np.median(np.diff(run.time_s))), len(run.time_s) // 30), 1)
    rate, wheel = (v[lag + 1 :] - v[1:-lag] for v in (run.rate_rad_s, run.wheel_rad_s))
    return rate, wheel, np.diff(run.rate_rad_s, 2, axis=0)[: len(rate)]
