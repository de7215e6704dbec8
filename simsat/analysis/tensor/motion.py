"""All three axes of a run: screened, with short gaps bridged, and with attitude and gravity."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.spatial.transform import Rotation

from simsat.analysis.run import AXES, Floats, Run
from simsat.analysis.samples import FEWEST_SAMPLES, AxisSamples, Mask, bridged, screen, spans
from simsat.errors import InputError, NoEstimateError

_SPIKE = "spike"
_WHEELS_OFF = "wheels off"
_SPIKE_WINDOW = 7
_NOISE_WINDOW = 41
_SPIKE_OVER_NOISE = 5.0
_SPIKE_OVER_MOTION = 3.0
_LONGEST_BRIDGE = 4.5  # in usual intervals
_ROW_LOST = 1.5  # likewise
_VERTICAL_WINDOW_S = 10.0
_GRAVITY_RANGE_M_S2 = (8.0, 12.0)


@dataclass(frozen=True)
class Motion:
    run: Run
    axes: dict[int, AxisSamples]
    """The axes on which both gyro and wheel move. They leave out the same samples."""

    @classmethod
    def of(cls, run: Run) -> "Motion":
        vectors = run.rate_rad_s, run.wheel_rad_s, run.accel_m_s2
        if any(each is not None and each.shape != (len(run.time_s), 3) for each in vectors):
            raise InputError(f"{run.name}: each kind of measurement needs the shape (samples, 3)")
        logged = np.isfinite(run.rate_rad_s) & np.isfinite(run.wheel_rad_s)
        moving = run.rate_rad_s, run.wheel_rad_s
        axes = {
            index: screen(run, axis)
            for index, axis in enumerate(AXES)
            if all(np.unique(each[logged[:, index], index]).size > 1 for each in moving)
        }
        if not axes:
            raise NoEstimateError(
                "no excitation: on each axis, the gyro or the wheel never changes"
            )

        # Every axis enters every equation, so a fault in one spoils the sample for all.
        first = next(iter(axes.values()))
        faults = {
            reason: np.any([samples.faults[reason] for samples in axes.values()], axis=0)
            for reason in first.faults
        }
        # A long step in a log is lost rows more often than a long average.
        usual_s = float(np.median(first.interval_s))
        interval_s = np.where(first.interval_s > _ROW_LOST * usual_s, usual_s, first.interval_s)
        alike = {i: replace(s, faults=faults, interval_s=interval_s) for i, s in axes.items()}
        motion = cls(run, alike).without(_WHEELS_OFF, _wheels_off(run.wheel_rad_s))
        rate, wheel = (_despiked(run.time_s, each) for each in (run.rate_rad_s, run.wheel_rad_s))
        return motion.mended(rate, wheel)

    def mended(self, rate_rad_s: Floats, wheel_rad_s: Floats) -> "Motion":
        """With better values for some spikes. They serve the integrals, and are never fitted."""
        changes = np.hstack([rate_rad_s - self.run.rate_rad_s, wheel_rad_s - self.run.wheel_rad_s])
        spikes = np.nan_to_num(changes).any(axis=1) | self._spikes
        run = replace(self.run, rate_rad_s=rate_rad_s, wheel_rad_s=wheel_rad_s)
        axes = {
            i: replace(samples, faults={**samples.faults, _SPIKE: np.zeros_like(spikes)})
            for i, samples in self.axes.items()
        }
        return Motion(run, axes).without(_SPIKE, spikes)

    def without(self, reason: str, mask: Mask) -> "Motion":
        motion = Motion(self.run, {i: s.without(reason, mask) for i, s in self.axes.items()})
        if (count := motion.samples.usable.sum()) < FEWEST_SAMPLES:
            raise NoEstimateError(f"too few samples: {count} are usable on all axes together")
        return motion

    @property
    def samples(self) -> AxisSamples:
        """Any one axis, for the times and faults that all share."""
        return next(iter(self.axes.values()))

    @cached_property
    def time_s(self) -> Floats:
        """The middle of each sample's interval."""
        return self.samples.time_s - self.samples.interval_s / 2

    @cached_property
    def rate_rad_s(self) -> Floats:
        return self._filled(self.run.rate_rad_s)

    @cached_property
    def wheel_rad_s(self) -> Floats:
        return self._filled(self.run.wheel_rad_s)

    @cached_property
    def gaps(self) -> Mask:
        """The samples in stretches too long to integrate across."""
        usable = np.flatnonzero(self.samples.usable | self._spikes)
        longest_s = _LONGEST_BRIDGE * np.median(self.samples.interval_s)
        gaps = np.zeros_like(self.samples.usable)
        for before in np.flatnonzero(np.diff(self.time_s[usable]) > longest_s):
            gaps[usable[before] + 1 : usable[before + 1]] = True
        return gaps

    @cached_property
    def attitude(self) -> Floats:
        """Matrices from the body's axes to those that it started with, by the gyro alone."""
        turns = np.diff(self.integral(self.rate_rad_s), axis=0, prepend=0.0)
        attitude: Floats = Rotation.from_rotvec(turns).as_matrix()
        # The running product, by doubling: each pass joins two spans of equal length.
        for reach in 2 ** np.arange(len(turns).bit_length()):
            attitude[reach:] = attitude[:-reach] @ attitude[reach:]
        return attitude

    @cached_property
    def gravity_m_s2(self) -> Floats | None:
        """In body axes, or None without accelerometers that feel it.

        Their noise would pass for tilt, so they are averaged in axes that the gyro holds still.
        """
        if self.run.accel_m_s2 is None:
            return None
        low, high = _GRAVITY_RANGE_M_S2
        size = np.linalg.norm(self.run.accel_m_s2, axis=1)
        felt = (low < size) & (size < high)
        if (felt & self.samples.usable).sum() < self.samples.usable.sum() / 2:
            return None
        still = -np.einsum("nij,nj->ni", self.attitude, self.run.accel_m_s2)
        still = self._filled(np.where(felt[:, None], still, np.nan))
        width = max(round(_VERTICAL_WINDOW_S / np.median(self.samples.interval_s)), 1)
        for start, stop in spans(~self.gaps):
            still[start:stop] = uniform_filter1d(still[start:stop], width, axis=0, mode="reflect")
        return np.asarray(np.einsum("nji,nj->ni", self.attitude, still))

    def integral(self, values: Floats) -> Floats:
        """Over time, from the first sample."""
        return np.asarray(cumulative_trapezoid(values, self.time_s, axis=0, initial=0))

    @property
    def _spikes(self) -> Mask:
        return self.samples.faults.get(_SPIKE, np.zeros_like(self.samples.usable))

    def _filled(self, vectors: Floats) -> Floats:
        kept = np.where((self.samples.usable | self._spikes)[:, None], vectors, np.nan)
        return np.column_stack([bridged(self.time_s, column) for column in kept.T])


def _wheels_off(wheel_rad_s: Floats) -> Mask:
    """The zeros at either end of a log, which may only mean that nobody was asking the wheels."""
    turning = np.asarray(np.nan_to_num(wheel_rad_s).any(axis=1))
    return ~(np.logical_or.accumulate(turning) & np.logical_or.accumulate(turning[::-1])[::-1])


def _despiked(time_s: Floats, vectors: Floats) -> Floats:
    """Without values so wild that they would drag a first fit along. That fit finds the rest."""
    signals = np.column_stack([bridged(time_s, column) for column in vectors.T])
    smooth = median_filter(signals, (_SPIKE_WINDOW, 1), mode="mirror")
    steps = np.abs(np.diff(signals, axis=0, prepend=signals[:1]))
    noise = median_filter(steps, (_NOISE_WINDOW, 1), mode="mirror")
    # In a slow log, a whole maneuver may be only two samples wide.
    fastest = np.percentile(np.abs(np.diff(smooth, axis=0)), 99, axis=0)
    limit = np.maximum(_SPIKE_OVER_NOISE * noise, _SPIKE_OVER_MOTION * fastest)
    return np.where(np.abs(vectors - smooth) > limit, smooth, vectors)
