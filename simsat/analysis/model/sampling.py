"""What a logger does to a signal, undone: spikes, zero-order holds, and far too many samples."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.interpolate import Akima1DInterpolator
from scipy.ndimage import median_filter

from simsat.analysis.model.stepped import unstepped
from simsat.measurements.run import Floats, bridged

_SPIKE_WINDOW = 7
_NOISE_WINDOW = 41
_SPIKE_OVER_NOISE = 5.0
_SPIKE_OVER_MOTION = 3.0
_SHARE_IN_BAND = 0.99
_MEDIAN_CHI_SQUARED = 0.455
# Of the motion's phase. The body's rates are multiplied together, so they need the finer step.
_BODY_STEP_RAD, _WHEEL_STEP_RAD = 0.06, 0.2
_SAMPLES_KEPT = (250, 100_000)


def bandwidth_rad_s(step_s: float, vectors: Floats) -> float:
    """The frequency below which nearly all the variance lies, trend and white noise apart."""
    count = len(vectors)
    ramp = np.linspace(-1, 1, count)[:, None]
    power = dct(vectors - ramp * (ramp.T @ vectors) / np.sum(ramp**2), axis=0)[1:] ** 2
    signal = np.cumsum(power - np.median(power, axis=0) / _MEDIAN_CHI_SQUARED, axis=0).sum(axis=1)
    cycles = 2 + np.argmax(signal >= _SHARE_IN_BAND * signal.max())
    return float(np.pi * cycles / (count * step_s))


def despiked(time_s: Floats, values: Floats) -> Floats:
    """Without values so wild that they would drag a first fit along. That fit finds the rest."""
    signal = bridged(time_s, values)
    smooth = median_filter(signal, _SPIKE_WINDOW, mode="mirror")
    noise = median_filter(np.abs(np.diff(signal, prepend=signal[0])), _NOISE_WINDOW, mode="mirror")
    # In a slow log, a whole maneuver may be only two samples wide.
    fastest = np.percentile(np.abs(np.diff(smooth)), 99)
    limit = np.maximum(_SPIKE_OVER_NOISE * noise, _SPIKE_OVER_MOTION * fastest)
    return np.where(np.abs(values - smooth) > limit, smooth, values)


@dataclass(frozen=True)
class WheelReading:
    speed_rad_s: Floats
    update_s: float = 0.0
    """The time between its updates, if they are fewer than the samples."""
    rounding_rad2_s: float = 0.0
    """The spectral density of its rounding error, which lasts as long as each level does."""

    @classmethod
    def of(cls, time_s: Floats, logged: Floats) -> "WheelReading":
        """A smooth curve through a reading that is held between updates, or left empty there."""
        reading = unstepped(time_s, logged)
        known = reading.fresh if reading.zero_order_hold else np.isfinite(logged)
        if known.sum() < _SPIKE_WINDOW:
            return cls(logged)
        update_s, speed = float(np.median(np.diff(time_s[known]))), reading.values
        changes_s = time_s[1:][np.abs(np.diff(logged)) > 0]
        dwell_s = np.diff(changes_s)
        error = max(reading.error, reading.resolution / np.sqrt(12))
        # A steady speed's error is a constant, which costs nothing.
        dwell_s = dwell_s[dwell_s <= np.percentile(dwell_s, 98)] if len(dwell_s) else np.ones(1)
        rounding = error**2 * float(dwell_s @ dwell_s / dwell_s.sum())
        if update_s < 1.5 * np.median(np.diff(time_s)):
            return cls(speed, 0.0, rounding)
        if not reading.zero_order_hold:
            after = np.clip(np.searchsorted(time_s[known], time_s), 1, known.sum() - 1)
            silent = np.diff(time_s[known])[after - 1] > 3 * update_s
            curve = Akima1DInterpolator(time_s[known], speed[known], method="makima")(time_s)
            speed = np.where(silent, np.nan, curve)
        return cls(speed, update_s, rounding)


def block_length(count: int, step_s: float, body_rad_s: float, wheel_rad_s: float) -> int:
    """How many samples can be averaged into one, at no cost in what they say of the motion."""
    fewest, most = _SAMPLES_KEPT
    longest_s = min(_BODY_STEP_RAD / body_rad_s, _WHEEL_STEP_RAD / wheel_rad_s)
    return max(1, min(int(longest_s / step_s), count // fewest), count // most)


def block_means(values: Floats, length: int) -> Floats:
    """A last block that is not full is dropped."""
    whole = values[: len(values) // length * length]
    return np.asarray(whole.reshape(-1, length, *values.shape[1:]).mean(axis=1))
