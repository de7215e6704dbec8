"""All three axes of a run, with short gaps bridged, and the calculus that is done on them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.fft import dct
from scipy.ndimage import gaussian_filter1d

from simsat.analysis.estimate import Stretch
from simsat.analysis.model.samples import DISTURBED, MISSING, spans
from simsat.measurements.run import Floats, Mask, bridged

SPIKE = "spike"
CONTACT = "not floating freely"
_GRAVITY_RANGE_M_S2 = (8.0, 12.0)
_FEWEST_SLOW_TERMS = 12
_LONGEST_BRIDGE = 4.5  # in median intervals
_LONGEST_BRIDGE_RAD = 0.8  # or of the motion's phase, if that is longer
_BAND_OVER_BANDWIDTH = 3.0
_FEWEST_HALF_CYCLES = 60


@dataclass(frozen=True)
class Motion:
    """Vectors have the shape (samples, 3). Only the accelerometers' may hold NaN."""

    name: str
    time_s: Floats
    """The middle of each sample's interval."""
    interval_s: Floats
    rate_rad_s: Floats
    wheel_rad_s: Floats
    """Each wheel's, about its own axis. Zero for a wheel that is not logged.

    It has a column for each wheel, multiplied by that wheel's inertia over the common one.
    """
    accel_m_s2: Floats | None
    missing: Mask
    """Which of the three rates and the wheels' speeds are only bridged."""
    faults: Mapping[str, Mask]
    """Spikes, which are corrected, and pushes and contact. None is fitted."""
    screened: tuple[Stretch, ...]
    warnings: tuple[str, ...]
    bandwidth_rad_s: float
    resolution_s: float
    """The time between samples or, if that is longer, between a wheel's updates."""
    rounding_rad2_s: Floats
    """For each wheel, the spectral density of its rounding error."""
    delay_s: Floats
    """How far each wheel's speed has been moved forward."""
    delay_left_s: Floats
    """How late each still is, as last fitted."""
    swings: bool = False
    """Gravity drives the body, and so also about axes that no wheel does."""

    @cached_property
    def step_s(self) -> float:
        return float(np.median(self.interval_s))

    @property
    def turning(self) -> Mask:
        """Which wheels turn at all."""
        return np.asarray(self.wheel_rad_s.any(axis=0))

    @property
    def band_rad_s(self) -> float:
        """The highest frequency that is fitted. Above it lie noise, resonances and little else."""
        least = np.pi * _FEWEST_HALF_CYCLES / float(np.ptp(self.time_s))
        # Near the Nyquist frequency, no derivative or integral of the samples holds.
        most = max(np.pi / (2 * self.step_s), self.bandwidth_rad_s)
        return max(min(_BAND_OVER_BANDWIDTH * self.bandwidth_rad_s, most), least)

    @cached_property
    def gaps(self) -> Mask:
        """The samples in stretches too long to integrate across."""
        longest_s = max(_LONGEST_BRIDGE * self.step_s, _LONGEST_BRIDGE_RAD / self.bandwidth_rad_s)
        gaps = np.zeros(len(self.time_s), dtype=bool)
        for missing in self.missing.T:
            known = np.flatnonzero(~missing)
            for before in np.flatnonzero(np.diff(self.time_s[known]) > longest_s):
                # The sample that ends a gap may hold part of it.
                gaps[known[before] + 1 : known[before + 1] + 1] = True
        return gaps

    @property
    def broken(self) -> Mask:
        """Where momentum starts afresh."""
        return np.asarray(
            self.gaps | self.faults.get(DISTURBED, False) | self.faults.get(CONTACT, False)
        )

    @cached_property
    def feels_gravity(self) -> Mask:
        """The samples in which the accelerometers read about 1 g. None do, unless most do."""
        if self.accel_m_s2 is None:
            return np.zeros_like(self.gaps)
        (low, high), size = _GRAVITY_RANGE_M_S2, np.linalg.norm(self.accel_m_s2, axis=1)
        felt = (low < size) & (size < high) & ~self.gaps
        return np.asarray(felt & (felt.sum() >= (~self.gaps).sum() / 2))

    @cached_property
    def force_m_s2(self) -> Floats | None:
        """The accelerometers' readings, bridged where they are not gravity's."""
        if self.accel_m_s2 is None or not self.feels_gravity.any():
            return None
        felt = np.where(self.feels_gravity[:, None], self.accel_m_s2, np.nan)
        return np.column_stack([bridged(self.time_s, each) for each in felt.T])

    @cached_property
    def lever_per_m(self) -> Floats:
        """The matrices that take a place r to its acceleration, ω' × r + ω × (ω × r)."""
        spin = cross_matrices(self.rate_rad_s)
        return cross_matrices(self.derivative(self.rate_rad_s)) + spin @ spin

    def usable(self, wheels: Mask) -> Mask:
        """For an equation that rests on these of the wheels."""
        needed = self.missing[:, np.append([True] * 3, wheels)].any(axis=1)
        return np.asarray(~(needed | self.gaps | np.any(list(self.faults.values()), axis=0)))

    def left_out(self) -> tuple[Stretch, ...]:
        no_rate, no_wheel = (part.sum(axis=1) > 0 for part in np.hsplit(self.missing, [3]))
        begin_s, end_s = self.time_s - self.interval_s / 2, self.time_s + self.interval_s / 2
        found = [
            Stretch(float(begin_s[start]), float(end_s[stop - 1]), reason)
            for reason, mask in {MISSING: no_wheel & ~no_rate, **self.faults}.items()
            for start, stop in spans(mask)
        ]
        return tuple(sorted([*self.screened, *found], key=lambda stretch: stretch.start_s))

    def advanced(self, delay_s: Floats) -> "Motion":
        """With late wheels moved forward by whole samples, which leaves their noise as it is."""
        delay_s = np.round(delay_s / self.step_s) * self.step_s
        wheels, missing = self.wheel_rad_s.copy(), self.missing.copy()
        for wheel in np.flatnonzero(delay_s * self.turning):
            due_s = self.time_s + delay_s[wheel]
            wheels[:, wheel] = np.interp(due_s, self.time_s, wheels[:, wheel])
            missing[:, 3 + wheel] = np.interp(due_s, self.time_s, missing[:, 3 + wheel], 1, 1) > 0.5
        return replace(self, wheel_rad_s=wheels, missing=missing, delay_s=self.delay_s + delay_s)

    def integral(self, values: Floats) -> Floats:
        """Over time, from the first sample."""
        steps = self._quadrature @ values.reshape(len(values), -1)
        return np.asarray(np.cumsum(steps, axis=0).reshape(values.shape))

    def derivative(self, values: Floats) -> Floats:
        """True within the band that is fitted, and smoothed above it. It never spans a gap."""
        slopes = np.zeros_like(values)
        width = 0.5 / (self.band_rad_s * self.step_s)
        for start, stop in spans(~self.gaps):
            if stop - start > 2:
                raw = np.gradient(values[start:stop], self.time_s[start:stop], axis=0, edge_order=2)
                once = gaussian_filter1d(raw, width, axis=0)
                slopes[start:stop] = 2 * once - gaussian_filter1d(once, width, axis=0)
        return slopes

    def slow_slopes(self, values: Floats) -> Floats:
        """The cosine terms of each column's derivative, less its mean, up to the bandwidth."""
        slopes = np.diff(values, axis=0) / np.diff(self.time_s)[:, None]
        whole = ~(self.gaps[1:] | self.gaps[:-1])
        slopes = np.vstack([slopes[a:b] - slopes[a:b].mean(axis=0) for a, b in spans(whole)])
        count = int(self.bandwidth_rad_s * len(slopes) * self.step_s / np.pi)
        return np.asarray(dct(slopes, norm="ortho", axis=0)[1 : 1 + max(count, _FEWEST_SLOW_TERMS)])

    @cached_property
    def _quadrature(self) -> sparse.csr_array:
        """The trapezoid rule with its end correction, which a slow log needs."""
        count, step_s = len(self.time_s), np.diff(self.time_s, prepend=self.time_s[0])
        each = sparse.eye_array(count, format="csr")
        here = np.arange(count)
        before, after = np.maximum(here - 1, 0), np.minimum(here + 1, count - 1)
        across_s = self.time_s[after] - self.time_s[before]
        slope = sparse.diags_array(1 / across_s) @ (each[after] - each[before])
        trapezoid = sparse.diags_array(step_s / 2) @ (each[before] + each)
        ends = sparse.diags_array(step_s**2 / 12) @ (each[before] - each) @ slope
        return sparse.csr_array(trapezoid + ends)


def cross_matrices(vectors: Floats) -> Floats:
    """For each vector v, the matrix that takes u to v × u."""
    x, y, z = vectors.T
    zero = np.zeros_like(x)
    return np.stack([zero, -z, y, z, zero, -x, -y, x, zero], axis=-1).reshape(-1, 3, 3)
