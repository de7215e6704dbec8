"""Response matching (2003): simulate the closed loop and match its yaw to the measured one.

It is here for comparison. It needs no wheel measurement, but every error in the model of the
controller becomes an error in the inertia.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simsat.analysis.estimate import Estimate, Trace
from simsat.analysis.series import Rule, estimate_series
from simsat.analysis.validity import require_positive
from simsat.errors import InputError, NoEstimateError
from simsat.measurements.run import Floats, Run, bridged

_SEARCH_RANGE = (0.5, 2.0)
_GRID_POINTS = 101
_PRECISION = 1e-6
_SHORTEST_STEP = 40
_SMALLEST_STEP = 0.1  # of the largest
_LARGEST_MISMATCH = 0.25  # of the step


@dataclass(frozen=True)
class YawLoop:
    """The controller that flew the run."""

    nominal_inertia_kg_m2: float
    kp_nm_rad: float
    kd_nm_s_rad: float
    most_torque_nm: float
    wheel_gain: float = 1.0
    """The torque delivered over the torque commanded."""
    delay_ticks: int = 1
    smoothing_ticks: int = 0
    """A command takes effect this late, averaged with this many before it."""


@dataclass(frozen=True)
class _Steps:
    """The steps to be matched, one to a column."""

    tick_s: float
    yaw_rad: Floats
    start_rate_rad_s: Floats
    target_rad: Floats

    def every_other(self, first: int) -> "_Steps":
        some = slice(first, None, 2)
        return _Steps(
            self.tick_s, self.yaw_rad[:, some], self.start_rate_rad_s[some], self.target_rad[some]
        )


def estimate_response_match(run: Run, loop: YawLoop) -> Estimate:
    """Match the first, third and further odd steps of a yaw maneuver, as Dabrowski (2003) did.

    Args:
        run: With the extra columns `yaw_deg` and `target_yaw_deg`, which a recording has.
        loop: The controller that flew it. The search spans half to twice its nominal inertia.

    Returns:
        `moi` and its standard error `sigma` in kg·m², wheels included, with any `warnings`.

    Raises:
        InputError: An argument is out of range, or the run lacks a column.
        NoEstimateError: The run allows no estimate. The message names the cause.
    """
    require_positive("wheel gain", loop.wheel_gain)
    if not {"yaw_deg", "target_yaw_deg"} <= run.extras.keys():
        raise InputError(f"{run.name}: response-match needs columns yaw_deg and target_yaw_deg")
    yaw = np.radians(run.extras["yaw_deg"])
    target = np.radians(run.extras["target_yaw_deg"])
    changes = 1 + np.flatnonzero(np.abs(np.diff(target)) > 0)
    lengths = np.diff(changes, append=len(target))
    # The target also moves a little as the rig is armed, which must not count as the first step.
    sizes = np.abs(np.diff(target))[changes - 1]
    is_step = (lengths >= _SHORTEST_STEP) & (sizes >= _SMALLEST_STEP * sizes.max(initial=0))
    chosen = np.flatnonzero(is_step)[::2]
    if len(chosen) < 2:
        raise NoEstimateError("no excitation: response-match needs at least three yaw steps")
    starts = changes[chosen]
    rows = starts + np.arange(lengths[chosen].min())[:, None]
    steps = _Steps(
        float(np.median(np.diff(run.time_s))),
        bridged(run.time_s, yaw)[rows],
        bridged(run.time_s, run.rate_rad_s[:, 2])[starts],
        target[starts],
    )

    moi = _search(steps, loop)
    fitted = np.full_like(yaw, np.nan)
    fitted[rows] = _simulate(steps, loop, np.array([moi]))[..., 0]
    mismatch_rad = float(np.abs(fitted[rows] - steps.yaw_rad).mean())
    inside = _SEARCH_RANGE[0] * 1.001 < moi / loop.nominal_inertia_kg_m2 < _SEARCH_RANGE[1] * 0.999
    if not inside or mismatch_rad > _LARGEST_MISMATCH * sizes[chosen].mean():
        raise NoEstimateError(
            "no inertia between half and twice the nominal one matches the response; "
            "are the profile's gains the ones that flew?"
        )
    # The method has no error of its own, so compare two halves of the steps.
    first, second = (_search(steps.every_other(start), loop) for start in (0, 1))
    return Estimate(
        run.name,
        moi,
        max(abs(first - second) / 2, _PRECISION * moi),
        Trace(run.time_s, np.degrees(yaw), np.degrees(fitted), "yaw, deg"),
        details={"mismatch_deg": float(np.degrees(mismatch_rad))},
    )


def tune_wheel_gain(baseline: Sequence[Run], loop: YawLoop, rule: Rule = Rule.MEAN) -> YawLoop:
    """Tune the model of the loop on runs of known inertia, as Dabrowski (2003) did.

    Args:
        baseline: Runs of the bare table.
        loop: The controller that flew them.
        rule: How the runs are averaged.

    Returns:
        The loop with the wheel gain that makes those runs give its nominal inertia.

    Raises:
        NoEstimateError: The runs cannot be matched.
    """
    found = estimate_series(baseline, lambda run: estimate_response_match(run, loop), rule)
    # Only the ratio of gain to inertia enters the model.
    return replace(loop, wheel_gain=loop.wheel_gain * loop.nominal_inertia_kg_m2 / found.moi)


def _search(steps: _Steps, loop: YawLoop) -> float:
    """Shrink a grid around its best point, because the mismatch has several minima."""
    low, high = (loop.nominal_inertia_kg_m2 * bound for bound in _SEARCH_RANGE)
    while high - low > _PRECISION * loop.nominal_inertia_kg_m2:
        grid = np.linspace(low, high, _GRID_POINTS)
        mismatch = np.abs(_simulate(steps, loop, grid) - steps.yaw_rad[..., None])
        best = int(mismatch.mean(axis=(0, 1)).argmin())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, _GRID_POINTS - 1)]
    return float(low + high) / 2


def _simulate(steps: _Steps, loop: YawLoop, inertias: Floats) -> Floats:
    """Yaw by tick, step and inertia."""
    yaw = np.empty((*steps.yaw_rad.shape, len(inertias)))
    yaw[0] = steps.yaw_rad[0, :, None]
    rate, count = steps.start_rate_rad_s[:, None], loop.smoothing_ticks + 1
    commands = [np.zeros_like(yaw[0])] * (loop.delay_ticks + count)
    for tick in range(len(yaw) - 1):
        wanted = loop.kp_nm_rad * (steps.target_rad[:, None] - yaw[tick]) - loop.kd_nm_s_rad * rate
        commands = [*commands[1:], wanted.clip(-loop.most_torque_nm, loop.most_torque_nm)]
        change = loop.wheel_gain * sum(commands[:count]) / count / inertias * steps.tick_s
        yaw[tick + 1] = yaw[tick] + (rate + change / 2) * steps.tick_s
        rate = rate + change
    return yaw
