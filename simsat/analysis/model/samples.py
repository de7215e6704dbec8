"""One axis of a run, screened for samples that cannot be measurements."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from simsat.analysis.estimate import Stretch
from simsat.errors import InputError, NoEstimateError
from simsat.measurements.run import AXES, Floats, Mask, Run, actuated, bridged

MISSING = "missing data"
CLIPPED = "gyro clipped"
FROZEN = "gyro frozen"
ACTUATED = "actuators on"
DISTURBED = "spike or outside push"
ACTUATED_THROUGHOUT = (
    "actuators act throughout, so momentum is not conserved; fly on the wheels alone, with "
    "`dumping.when: between`"
)

FEWEST_SAMPLES = 30
_CLIP_SAMPLES = 4
_FREEZE_SAMPLES = 8
_MOST_CLIPPED = 0.25
_STEADY_SHARE = 0.005  # of the wheel's whole swing
_LONGEST_INTERVAL = 3.0  # in median intervals; anything longer is a hole in the log
_OFTEN_LATE = (0.03, 0.22)  # With more missing, the wheel is simply logged less often.


@dataclass(frozen=True)
class AxisSamples:
    """Body rate and wheel speed about one axis, on strictly increasing times."""

    time_s: Floats
    interval_s: Floats
    rate_rad_s: Floats
    wheel_rad_s: Floats
    faults: Mapping[str, Mask]
    """The samples to leave out, by reason."""
    wheel_error_rad_s: float = 0.0
    """What the wheel's speed is known to be off by, in rms, however smooth the residual looks."""
    jittered_rad_s: Floats | None = None
    """The speed that timing jitter is in proportion to, if that is not `wheel_rad_s`."""

    @property
    def usable(self) -> Mask:
        return np.asarray(~np.any(list(self.faults.values()), axis=0))

    @property
    def warnings(self) -> tuple[str, ...]:
        clipped = self.faults[CLIPPED]
        if not clipped.any():
            return ()
        return (f"the gyro is clipped for {self.interval_s[clipped].sum():.1f} s, left out",)

    def without(self, reason: str, mask: Mask) -> "AxisSamples":
        """The same samples with some more left out."""
        return replace(self, faults={**self.faults, reason: mask & self.usable})

    def stretches(self) -> tuple[Stretch, ...]:
        begin_s = self.time_s - self.interval_s
        found = [
            Stretch(float(begin_s[start]), float(self.time_s[stop - 1]), reason)
            for reason, mask in self.faults.items()
            for start, stop in spans(mask)
        ]
        return tuple(sorted(found, key=lambda stretch: stretch.start_s))


def screen(run: Run, axis: str, gyro_range_rad_s: float = np.inf) -> AxisSamples:
    """Take one axis from a run and mark what is missing, clipped or frozen."""
    index = axis_index(axis)
    _check_arrays(run)
    rate, wheel = run.rate_rad_s[:, index], run.wheel_rad_s[:, index]
    if len(rate) < FEWEST_SAMPLES:
        raise NoEstimateError(f"too few samples: {len(rate)}, and a fit needs {FEWEST_SAMPLES}")
    for what, values in (("body rate", rate), ("wheel speed", wheel)):
        if not np.isfinite(values).any():
            raise NoEstimateError(f"the run has no {what} about {axis}")

    steps_s = np.diff(run.time_s)
    median_s = float(np.median(steps_s))
    interval_s = np.concatenate([[median_s], steps_s])
    # Nobody knows what interval the first sample after a hole was averaged over.
    missing = ~np.isfinite(rate) | ~np.isfinite(wheel) | (interval_s > _LONGEST_INTERVAL * median_s)
    clipped, frozen = _stuck(rate, bridged(run.time_s, wheel))
    clipped = (clipped | (np.abs(rate) >= gyro_range_rad_s)) & ~missing
    faults = {MISSING: missing, CLIPPED: clipped, FROZEN: frozen & ~missing & ~clipped}
    samples = AxisSamples(run.time_s, interval_s, rate, wheel, faults)
    if actuated(run).any():
        samples = samples.without(ACTUATED, ~longest_unactuated(run))

    if clipped.mean() > _MOST_CLIPPED:
        raise NoEstimateError(
            f"the gyro is clipped at {np.abs(rate[clipped]).max():.4g} rad/s for "
            f"{clipped.mean():.0%} of the run; fly a gentler maneuver"
        )
    if (count := samples.usable.sum()) < FEWEST_SAMPLES:
        raise NoEstimateError(f"too few samples: {count} usable, and a fit needs {FEWEST_SAMPLES}")
    return samples


def window(run: Run, start_s: float, end_s: float) -> Run:
    """The part of a run between two of its time stamps."""
    keep = (run.time_s >= start_s) & (run.time_s <= end_s)
    if not keep.any():
        raise InputError(f"{run.name} has no samples in the window {start_s:g}:{end_s:g} s")
    return replace(
        run,
        time_s=run.time_s[keep],
        rate_rad_s=run.rate_rad_s[keep],
        wheel_rad_s=run.wheel_rad_s[keep],
        accel_m_s2=None if run.accel_m_s2 is None else run.accel_m_s2[keep],
        extras={name: values[keep] for name, values in run.extras.items()},
    )


def longest_unactuated(run: Run) -> Mask:
    """For a fit that needs one stretch in which the table's momentum is its own."""
    start, stop = max(spans(~actuated(run)), key=lambda ends: ends[1] - ends[0], default=(0, 0))
    if stop - start < FEWEST_SAMPLES:
        raise NoEstimateError(ACTUATED_THROUGHOUT)
    return np.isin(np.arange(len(run.time_s)), range(start, stop))


def axis_index(axis: str) -> int:
    if axis not in AXES:
        raise InputError(f"the axis must be x, y or z, not {axis!r}")
    return AXES.index(axis)


def spans(mask: Mask) -> Iterator[tuple[int, int]]:
    """The slice bounds of each unbroken series of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def nearly_late(absent: Mask) -> Mask:
    """The speeds next to those that are absent, if a wheel's replies are often too late.

    They were kept only for being early. Their timing errors then no longer average out, and the
    speed reads low.
    """
    often = _OFTEN_LATE[0] < absent.mean() < _OFTEN_LATE[1]
    return np.asarray(often & maximum_filter1d(absent, 3) & ~absent)


def _check_arrays(run: Run) -> None:
    shape = (run.time_s.size, 3)
    if run.time_s.ndim != 1 or run.rate_rad_s.shape != shape or run.wheel_rad_s.shape != shape:
        raise InputError(f"{run.name}: rates and wheel speeds must have the shape (samples, 3)")
    if not (np.isfinite(run.time_s).all() and (np.diff(run.time_s) > 0).all()):
        raise InputError(f"{run.name}: the time stamps must increase")


def _stuck(rate: Floats, wheel: Floats) -> tuple[Mask, Mask]:
    """Find readings that repeat while the wheel's change: clipped if extreme, else frozen."""
    clipped, frozen = np.zeros((2, len(rate)), dtype=bool)
    finite = rate[np.isfinite(rate)]
    low, high = finite.min(), finite.max()
    if low == high:
        return clipped, frozen
    # A gyro's two rails are nearly, but not exactly, opposite.
    rails = [value for value in (low, high) if abs(value) > 0.9 * max(-low, high)]
    steady = _STEADY_SHARE * np.ptp(wheel)
    repeats = rate[1:] == rate[:-1]
    for start, stop in spans(repeats):
        plateau, length = slice(start, stop + 1), stop + 1 - start
        if length < _CLIP_SAMPLES or np.ptp(wheel[plateau]) <= steady:
            continue
        if rate[start] in rails:
            clipped[plateau] = True
        elif length >= _FREEZE_SAMPLES:
            frozen[plateau] = True
    clipped |= np.isin(rate, np.unique(rate[clipped]))
    # A coarse gyro repeats itself all the time without being frozen.
    free = ~clipped[1:]
    coarse = repeats[free].sum() > 0.5 * free.sum()
    return clipped, frozen & (not coarse)
