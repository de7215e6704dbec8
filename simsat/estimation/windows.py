"""The parts of each run to estimate from: each maneuver, where the table floats, and `--window`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from simsat.analysis.model.samples import ACTUATED_THROUGHOUT, FEWEST_SAMPLES, spans, window
from simsat.errors import InputError, NoEstimateError
from simsat.flight.modes import TABLE_HELD, Mode
from simsat.measurements.run import Run, actuated
from simsat.output.text import Say
from simsat.settings.maneuver import AXIS_NAMES

Span = tuple[float, float]

_ANGLES = [f"{name}_deg" for name in AXIS_NAMES]
_TARGETS = [f"target_{name}" for name in _ANGLES]


def windowed(runs: Sequence[Run], asked: str | Sequence[str] | None, warn: Say) -> list[Run]:
    """Each window is T0:T1, in a run's own time. A run that they all miss is left out.

    Anything may have happened between two parts of a run, so each becomes a run of its own.
    """
    windows = _merged([asked] if isinstance(asked, str) else asked or [":"])
    parts: list[Run] = []
    misses, any_restrained = [], False
    for run in runs:
        found = []
        for start_s, end_s in windows:
            try:
                found.append(window(run, start_s, end_s))
            except InputError as error:
                misses.append(str(error))
        free = [one for each in found for part in floating(each) for one in by_maneuver(part)]
        held, free = not free, [one for each in free for one in _unactuated(each, warn)]
        if found and not free:
            why = "the table was held throughout" if held else ACTUATED_THROUGHOUT
            misses.append(f"{run.name}: {why}")
            any_restrained = True
        parts += free if len(free) == 1 else map(_named_by_time, free)
    if not parts:
        raise (NoEstimateError if any_restrained else InputError)("\n".join(misses))
    for miss in misses:
        warn(miss)
    return parts


def floating(run: Run) -> list[Run]:
    """A recording or its export, without the restrained modes and the standby around them."""
    if not {"mode", "gyro_packets"} <= run.extras.keys():
        return [run]
    mode = run.extras["mode"]
    restrained = np.isin(mode, TABLE_HELD)
    if not restrained.any():
        return [run]
    for start, stop in spans(restrained | (mode == Mode.STANDBY)):
        restrained[start:stop] = restrained[start:stop].any()
    return _cut(run, spans(~restrained))


def _unactuated(run: Run, warn: Say) -> list[Run]:
    """What an actuator gives is known only to some percent, so those stretches are left out."""
    if not (acting := actuated(run)).any():
        return [run]
    parts = _cut(run, spans(~acting))
    if parts:
        for_s = np.diff(run.time_s, prepend=run.time_s[0])[acting].sum()
        warn(f"{run.name}: actuators act for {for_s:.0f} s, which is left out")
    return parts


def by_maneuver(run: Run) -> list[Run]:
    """Each of several maneuvers, and each stretch between them in which a turn was commanded."""
    if not {"mode", "gyro_packets", *_ANGLES, *_TARGETS} <= run.extras.keys():
        return [run]
    mode = run.extras["mode"]
    stretches = list(spans(mode == Mode.MANEUVER))
    if len(stretches) < 2:
        return [run]
    angle, target = (
        np.column_stack([run.extras[n] for n in names]) for names in (_ANGLES, _TARGETS)
    )
    pointed = np.where(target != angle, target, np.nan)  # A free axis's target follows the body.
    stretches += [
        (start, stop)
        for start, stop in spans(mode == Mode.HOLD)
        if (abs(np.diff(pointed[start:stop], axis=0)) > 0).any()
    ]
    return _cut(run, sorted(stretches)) or [run]


def _cut(run: Run, stretches: Iterable[tuple[int, int]]) -> list[Run]:
    return [
        window(run, run.time_s[start], run.time_s[stop - 1])
        for start, stop in stretches
        if stop - start >= FEWEST_SAMPLES
    ]


def _named_by_time(part: Run) -> Run:
    return replace(part, name=f"{part.name} ({part.time_s[0]:.1f} to {part.time_s[-1]:.1f} s)")


def _merged(asked: Sequence[str]) -> list[Span]:
    """In order, and joined where they overlap, so that no sample counts twice."""
    windows: list[Span] = []
    for start_s, end_s in sorted(map(_parse_window, asked)):
        if windows and start_s <= windows[-1][1]:
            start_s, end_s = windows[-1][0], max(end_s, windows.pop()[1])
        windows.append((start_s, end_s))
    return windows


def _parse_window(span: str) -> Span:
    try:
        start, end = span.split(":")
        bounds = float(start or "-inf"), float(end or "inf")
    except ValueError:
        raise InputError(f"--window is T0:T1 in seconds, such as 50:325, not {span!r}") from None
    if not bounds[0] < bounds[1]:
        raise InputError(f"--window {span} must start before it ends")
    return bounds
