"""Whether two runs are the same measurements. No two real runs share their noise."""

from collections.abc import Sequence

import numpy as np

from simsat.analysis.model.samples import FEWEST_SAMPLES
from simsat.measurements.run import Floats, Run
from simsat.output.text import Say

_ROUNDING = 1e-4  # Of a signal's spread: what a copy with fewer digits may differ by.
_PROBE_SAMPLES = 12
_MOST_ALIGNMENTS = 20
_LEAST_EQUAL = 0.995


def distinct(runs: Sequence[Run], warn: Say) -> list[Run]:
    """Each run once, in the order given. Of several copies, the fullest stands for all."""
    kept: list[Run] = []
    for run in runs:
        place = next((n for n, other in enumerate(kept) if same_run(run, other)), None)
        if place is None:
            kept.append(run)
            continue
        copy, kept[place] = sorted((run, kept[place]), key=_fullness)
        warn(f"{copy.name} is the same run as {kept[place].name}, and is counted once")
    return kept


def _fullness(run: Run) -> tuple[int, int]:
    """A column that never changes, such as an export's mark, adds nothing."""
    return run.time_s.size, sum(bool((v[1:] != v[:-1]).any()) for v in run.extras.values())


def same_run(one: Run, other: Run) -> bool:
    """Whether most of the shorter run is in the longer, whatever their time stamps say."""
    short, long = sorted((one, other), key=lambda run: run.time_s.size)
    axis = int(np.argmax([_spread(column) for column in short.rate_rad_s.T]))
    if _contained(short.rate_rad_s[:, axis], long.rate_rad_s[:, axis]):
        return True
    # The attitude is exported as it was flown, also by versions that work the rates out otherwise.
    flown = "yaw_deg" in short.extras and "yaw_deg" in long.extras
    return flown and _contained(np.diff(short.extras["yaw_deg"]), np.diff(long.extras["yaw_deg"]))


def _contained(short: Floats, long: Floats) -> bool:
    tolerance = _ROUNDING * _spread(short)
    if len(short) < FEWEST_SAMPLES or not tolerance:
        return False
    # The probe is the liveliest stretch near the middle, which any large overlap includes.
    first = len(short) // 2 - _PROBE_SAMPLES
    lively = np.nan_to_num(np.abs(np.diff(short[first : first + len(short) // 4])))
    probe = first + int(lively.argmax())
    shifts = np.arange(len(long) - _PROBE_SAMPLES + 1)
    for offset, value in enumerate(short[probe : probe + _PROBE_SAMPLES]):
        if np.isfinite(value):
            shifts = shifts[np.abs(long[shifts + offset] - value) <= tolerance]
    for shift in sorted(shifts - probe, key=abs)[:_MOST_ALIGNMENTS]:
        a, b = short[max(-shift, 0) :], long[max(shift, 0) :]
        apart = np.abs(a[: len(b)] - b[: len(a)])
        apart = apart[np.isfinite(apart)]
        most = 2 * len(apart) >= np.isfinite(short).sum()
        if most and np.mean(apart <= tolerance) >= _LEAST_EQUAL:
            return True
    return False


def _spread(values: Floats) -> float:
    """Unmoved by a few wild samples."""
    known = values[np.isfinite(values)]
    ordered = np.sort(known[:: 1 + len(known) // 500])
    return (
        float(ordered[-1 - len(ordered) // 20] - ordered[len(ordered) // 20]) if len(known) else 0
    )
