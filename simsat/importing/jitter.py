"""Tells stamps that show when samples were taken from stamps that show when they arrived.

A host stamps evenly spaced samples late, and often in bunches. That does little to a speed, but an
angle's change over a wrong step is a wrong speed, and too high on average. The angle itself tells
which it is: if the stamps are true, it moves further in a longer step.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from simsat.errors import InputError
from simsat.importing.names import Role
from simsat.importing.table import Warn
from simsat.importing.wraps import speed_from_angle
from simsat.measurements.run import Floats

Angle = tuple[Floats, float | None]
"""The values and the period of their wrap, in radians."""

_FEWEST_ROWS = 50
_BUNCH_ROWS = 100  # A host is assumed to catch up within this many samples.
_SPEED_ROWS = 9
# Stamps are uneven if so many of their steps differ from the last by this share of a step.
_UNEVEN_ROWS, _UNEVEN_STEP = 10, 0.02
_SIGMAS = 4.0
_MOST_BIAS = 3e-4
# Noise in a speed that is below this share of its swing does not bias an estimate.
_QUIET = 0.02
_FEWEST_MEANS = 100


class Timing(NamedTuple):
    time_s: Floats
    rows_to_average: int = 1
    """More than one if the times are still too unsure for a difference over a single step."""


def sample_times(stamps_s: Floats, angles: Mapping[Role, Angle], source: str, warn: Warn) -> Timing:
    """The stamps, or even times if the stamps are uneven and the angles do not bear them out.

    Raises:
        InputError: The stamps are not the samples' times, and those cannot be recovered.
    """
    steps_s = np.diff(stamps_s)
    if not angles or len(stamps_s) < _FEWEST_ROWS:
        return Timing(stamps_s)
    if np.sum(np.abs(np.diff(steps_s)) > _UNEVEN_STEP * np.median(steps_s)) < _UNEVEN_ROWS:
        return Timing(stamps_s)

    def speeds_at(time_s: Floats, role: Role) -> Floats:
        return speed_from_angle(time_s, *angles[role], may_be_fast=role.quantity == "wheel")[0][1:]

    def noise_at(time_s: Floats) -> float:
        return min(_relative_noise(speeds_at(time_s, role)) for role in angles)

    if (even_s := min(_steady_clocks(stamps_s), key=noise_at, default=None)) is None:
        return Timing(stamps_s)
    jitter, noise = steps_s / np.diff(even_s) - 1, noise_at(even_s)
    # A fast wheel cannot be unwrapped at wrong times, so the fit below would not see this.
    is_smoother = (steps_s > 0).all() and noise_at(stamps_s) < min(noise / 4, _QUIET)
    if is_smoother or np.sum(np.abs(jitter) > _UNEVEN_STEP) < _UNEVEN_ROWS:
        return Timing(stamps_s)
    fits = {role: _true_share(speeds_at(even_s, role), jitter) for role in angles}
    role = min(fits, key=lambda role: fits[role][1])
    share, margin = fits[role][0], _SIGMAS * fits[role][1]
    is_borne_out = share > margin and (1 - share - margin) * jitter.var() < _MOST_BIAS
    if is_borne_out or margin == math.inf:
        return Timing(stamps_s)

    step_s, spread_s = float(np.median(np.diff(even_s))), float(np.std(stamps_s - even_s))
    rows = max(1, round(_timing_noise(speeds_at(even_s, role)) / _QUIET))
    problem = (
        f"{source}: the time stamps are uneven by {1e3 * spread_s:.2g} ms, and the angle for "
        f"{role} does not bear them out"
    )
    if rows > 1 and len(stamps_s) < _FEWEST_MEANS * rows:
        raise InputError(
            f"{problem}, so its speed cannot be told; log the sensor's own time, or give "
            "--sample-rate if the samples are evenly spaced and none is lost"
        )
    means = f", and each {rows} rows give one mean" if rows > 1 else ""
    warn(f"{problem}. They are evened out, assuming a steady {1 / step_s:.4g} Hz{means}")
    return Timing(np.round(even_s, 9), rows)


def _steady_clocks(stamps_s: Floats) -> Iterator[Floats]:
    """Even times that the stamps may stand for.

    Short spans show the step best where samples are lost, and long ones where they come in bunches.
    """
    most_alike = int(np.unique(stamps_s, return_counts=True)[1].max())
    reach = min(max(_BUNCH_ROWS, 2 * most_alike), len(stamps_s) // 2)
    usual_s = np.median(stamps_s[reach:] - stamps_s[:-reach]) / reach
    for span in (reach, 12, 2):
        step_s = float(np.median(stamps_s[span:] - stamps_s[:-span]) / span)
        if step_s > usual_s / 2 > 0:
            clock_s = _steady_clock(stamps_s, step_s, reach)
            if (np.diff(clock_s) > 0).all():
                yield clock_s


def _steady_clock(stamps_s: Floats, step_s: float, reach: int) -> Floats:
    """Through the least delayed stamps. A delay that is never made up counts as lost samples."""
    from scipy.ndimage import minimum_filter1d

    rows = np.arange(len(stamps_s))
    for _ in range(3):
        delay = (stamps_s - stamps_s[0]) / step_s - rows
        lasting = minimum_filter1d(delay, reach, mode="nearest", origin=-(reach // 2))
        numbers = rows + np.concatenate([[0], np.cumsum(np.round(np.diff(lasting)).clip(0))])
        spans = (stamps_s[reach:] - stamps_s[:-reach]) / (numbers[reach:] - numbers[:-reach])
        step_s = float(np.median(spans))

    # The sensor's clock may drift against the host's.
    line_s = stamps_s[0] + step_s * numbers
    blocks = np.array_split(rows, max(2, len(rows) // (2 * reach)))
    centres = np.array([numbers[block].mean() for block in blocks])
    drift_s = np.array([np.quantile(stamps_s[block] - line_s[block], 0.1) for block in blocks])
    slope = (drift_s[-1] - drift_s[0]) / (centres[-1] - centres[0])
    bends_s = np.interp(numbers, centres, drift_s - slope * centres)
    return np.asarray(line_s + slope * numbers + bends_s)


def _true_share(speed: Floats, jitter: Floats) -> tuple[float, float]:
    """The β in speed = v·(1 + β·jitter), with its sigma, for speeds over even steps.

    Second differences remove v itself. Later passes refine v, and leave out spikes.
    """
    y, mean_speed, mean_jitter = np.diff(speed, 2), _running_mean(speed), _running_mean(jitter)
    keep = np.isfinite(np.diff(mean_speed, 2))
    share, sigma = 0.0, math.inf
    for _ in range(3):
        x = np.diff(mean_speed / (1 + np.clip(share, 0, 0.999) * mean_jitter) * jitter, 2)
        if keep.sum() < _FEWEST_ROWS / 2 or not (power := x[keep] @ x[keep]) > 0:
            break
        share = float(x[keep] @ y[keep] / power)
        residual = y - share * x
        # Neighbouring second differences share their samples, which doubles the error.
        sigma = float(2 * np.linalg.norm((x * residual)[keep]) / power)
        keep &= np.abs(residual) <= _SIGMAS * residual[keep].std() + np.abs(x)
    return share, sigma


def _running_mean(values: Floats) -> Floats:
    padded = np.pad(values, _SPEED_ROWS // 2, mode="edge")
    return np.asarray(sliding_window_view(padded, _SPEED_ROWS).mean(axis=1))


def _timing_noise(speed: Floats) -> float:
    """The rms of the noise that grows with the speed, as wrong steps cause, over its swing."""
    smooth, variance = _running_mean(speed)[1:-1], np.diff(speed, 2) ** 2 / 6
    smooth, variance = smooth[np.isfinite(smooth)], variance[np.isfinite(smooth)]
    power = smooth**2
    fast = power > power.mean()
    if fast.all() or not fast.any():
        return 0.0
    slope = (variance[fast].mean() - variance[~fast].mean()) / (
        power[fast].mean() - power[~fast].mean()
    )
    return math.sqrt(min(max(slope, 0) * power.mean(), variance.mean()) / smooth.var())


def _relative_noise(speed: Floats) -> float:
    """The rms of the noise, from second differences, over that of the speed."""
    power = np.nansum(speed**2)
    return math.sqrt(np.nansum(np.diff(speed, 2) ** 2) / 6 / power) if power else math.inf
