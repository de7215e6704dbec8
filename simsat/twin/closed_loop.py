"""A prediction from a recording's own commands, through the flight software, as Dabrowski's was."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from simsat.measurements.plain_csv import RATE_COLUMNS, WHEEL_COLUMNS
from simsat.measurements.run import Floats
from simsat.measurements.wheel_axes import is_triad, numbered_wheels
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.profile import Profile
from simsat.sim.reflight import RecordedFlight, Reflight, fly_again
from simsat.sim.scenarios import Scenario
from simsat.twin.prediction import Kind, Prediction, Residual, Signal, horizon_starts, wrapped_deg

_STATE_SHARE = 0.1  # Of a horizon: the time before it over which its starting state is averaged.
_SLIGHT_SHARE = 0.2


def predict_closed_loop(
    name: str,
    flight: RecordedFlight,
    span_s: tuple[float, float],
    scenario: Scenario,
    horizon_s: float,
    seeds: Sequence[int],
    advance: Callable[[], None],
) -> Prediction:
    """The simulated signal is the mean of the scenario's flights, one for each seed."""
    recording, flights = flight.recording, []
    for seed in seeds:
        flights.append(fly_again(flight, scenario, seed, span_s[1]))
        advance()
    rows = (recording.time_s >= span_s[0]) & (recording.time_s <= span_s[1])
    time_s = recording.time_s[rows]
    signals, starts = [], horizon_starts(time_s, horizon_s)
    for column, kind, axes in closed_loop_columns(flight.profile):
        measured = recording.columns[column][rows]
        apart = measured - np.array([column_at(time_s, each, column) for each in flights])
        whole = _about_the_mean(wrapped_deg(apart) if kind == "angle" else apart)
        horizon = Residual(*(_restarted(each, starts) for each in whole))
        signals.append(Signal(column, kind, axes, measured, whole, horizon, tested=whole))
    troubles = [each.trouble for each in flights if each.trouble]
    warnings = [
        f"{name}: {len(troubles)} of the scenario's {len(seeds)} flights went otherwise: {trouble}"
        for trouble in troubles[:1]
    ]
    return Prediction(name, "closed-loop", time_s, horizon_s, signals, warnings)


def closed_loop_columns(profile: Profile) -> Iterator[tuple[str, Kind, frozenset[int]]]:
    free, axes = profile.free_axes, np.array(profile.wheels.weighted_axes)
    yield from ((f"{AXIS_NAMES[axis]}_deg", "angle", frozenset([axis])) for axis in free)
    yield from ((RATE_COLUMNS[axis], "rate", frozenset([axis])) for axis in free)
    if not (on_the_axes := is_triad(axes)):
        for name, own in zip(numbered_wheels(len(axes)), np.abs(axes), strict=True):
            yield name, "wheel", frozenset(a for a in free if own[a] > _SLIGHT_SHARE * own.max())
    if len(axes) > 1:
        kind: Kind = "wheel" if on_the_axes else "wheels along an axis"
        yield from ((WHEEL_COLUMNS[axis], kind, frozenset([axis])) for axis in free)


def column_at(time_s: Floats, flown: Reflight, column: str) -> Floats:
    """NaN after that flight has ended."""
    values = np.append(flown.recording.columns[column], np.nan)
    ticks = np.round((time_s + flown.offset_s) * flown.recording.profile.rate_hz).astype(int)
    return np.asarray(values[np.minimum(ticks, len(values) - 1)])


def _about_the_mean(apart: Floats) -> Residual:
    """From the measurement less each flight. Each flight is set against the mean of the others."""
    count = np.isfinite(apart).sum(axis=0)
    count = np.where(count > 1, count, np.nan)
    mean = np.nansum(apart, axis=0) / count
    return Residual(mean, (mean - apart) * np.sqrt((count + 1) / (count - 1)))


def _restarted(residual: Floats, starts: Sequence[int]) -> Floats:
    """A loop forgets all of its past but the momentum, so a new start only takes off an offset."""
    restarted = residual.copy()
    for before, (start, stop) in zip(
        starts, pairwise([*starts[1:], residual.shape[-1]]), strict=False
    ):
        state = residual[..., start - max(round(_STATE_SHARE * (start - before)), 1) : start]
        count = np.isfinite(state).sum(axis=-1, keepdims=True)
        restarted[..., start:stop] -= np.nansum(state, axis=-1, keepdims=True) / np.where(
            count, count, np.nan
        )
    return restarted
