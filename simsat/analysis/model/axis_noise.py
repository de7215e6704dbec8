"""One axis's noise: it whitens that axis's equation, and shows what is not noise."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.ndimage import median_filter, uniform_filter1d

from simsat.analysis.model.motion import Motion
from simsat.analysis.model.noise import NoiseModel, Variances, outliers
from simsat.measurements.run import Floats, Mask

_LEAST_SIGNAL_TO_NOISE = 30.0  # in power
_SIGNAL_WINDOW = 15
_SLOW_ROWS = 12
_ENOUGH_FOR_NOISE = 6000  # samples
_PEAK_WINDOW = 8
_LEAST_PEAK = 7.0  # in power, over the noise
_RINGING_RANGE = (1.5, 12.0)  # in the motion's bandwidth


@dataclass(frozen=True)
class Rows:
    """The cosine transform of one axis's innovations, which is as white as they are."""

    axis: int
    columns: Floats
    """The target, then one for each of the run's unknowns."""
    in_rate: Floats
    """The part of each row's last residual that is in the measured rate, and not in the wheel's."""
    frequency_rad_s: Floats
    draught: float
    """The strength of the draught that the rows are whitened for."""
    per_draught: Floats
    """What a unit more of it would add to each row's variance."""

    @property
    def clear_rad_s(self) -> float:
        """The highest frequency at which the wheels' signal stands clear of the noise."""
        power = uniform_filter1d(self.columns[:, 0] ** 2, _SIGNAL_WINDOW)
        return float(self.frequency_rad_s[power > _LEAST_SIGNAL_TO_NOISE].max(initial=0))

    def up_to(self, frequency_rad_s: float, fewest: int) -> "Rows":
        kept = slice(max(int(np.searchsorted(self.frequency_rad_s, frequency_rad_s)), fewest))
        columns, in_rate, frequencies = self.columns, self.in_rate, self.frequency_rad_s
        noise = self.draught, self.per_draught[kept]
        return Rows(self.axis, columns[kept], in_rate[kept], frequencies[kept], *noise)


class AxisNoise:
    model: NoiseModel

    def __init__(self, axis: int, wheel_shares: Floats, wheels: Mask) -> None:
        """`wheel_shares` are the momenta along this axis at unit speed. It rests on `wheels`."""
        self._axis, self._shares, self._wheels = axis, wheel_shares, wheels
        self.ringing_rad_s = np.inf
        """Of a mode that rings just above the motion's frequencies, if the residual shows one."""
        self._likeliest: Variances | None = None
        self._weighting: Variances | None = None

    def follow(self, motion: Motion) -> None:
        """Call it first, and again whenever other samples are left out."""
        self._motion, self._speed = motion, np.abs(motion.wheel_rad_s @ self._shares)
        if len(self._shares) != 3:
            # Wheels that share an axis add their jitter, also where their speeds cancel.
            self._speed = np.linalg.norm(motion.wheel_rad_s * self._shares, axis=1)
        self.model = self._sample_model = self._model_of(slice(None))
        # The middle of a long run shows its noise as well as the whole does.
        first = max(len(self.model.samples) - _ENOUGH_FOR_NOISE, 0) // 2
        self._sample = slice(None)
        if first:
            self._sample = slice(*self.model.samples[[first, first + _ENOUGH_FOR_NOISE - 1]])
            self._sample_model = self._model_of(self._sample)

    def rows(self, columns: Floats, unknowns: Floats | None, size_nms: float) -> Rows:
        """Until the noise is fitted, it is taken as a hundredth of the motion's `size_nms`."""
        model, differences = self.model, self.model.difference(columns)
        centre_s = max(2 / self._motion.bandwidth_rad_s, self._motion.step_s)
        noise = self._weighting or self._band_pass(
            centre_s, centre_s, (size_nms / 100) ** 2 * centre_s
        )
        whitener, in_rate = model.whitener(noise), np.zeros(len(differences))
        if unknowns is not None:
            residual = differences @ np.append(1, -unknowns)
            in_rate = residual - model.part_due_to("jitter", noise, whitener.solve(residual))
        white = dct(whitener.whiten(np.column_stack([differences, in_rate])), norm="ortho", axis=0)
        if unknowns is not None:
            white[:, -1] *= _most_in_rate(
                white[:, 1 + self._axis] * unknowns[self._axis], white[:, -1]
            )

        frequency_rad_s = self._frequencies_rad_s()
        angle = (noise["angle"] + noise["jitter"] * np.mean(self._speed**2)) * self._motion.step_s
        powers = [angle, noise["rate"] + model.known_rate, noise["buffeting"], noise["draught"]]
        per_draught = 1 / np.polyval(powers, frequency_rad_s**2)
        return Rows(
            self._axis, white[:, :-1], white[:, -1], frequency_rad_s, noise["draught"], per_draught
        )

    def refit(self, residual: Floats, negligible_nms: float, in_free_flight: bool) -> Mask:
        """Returns the samples that noise does not explain."""
        model, differences = self.model, self.model.difference(residual)
        sample = self._sample_model.difference(residual[self._sample])
        start = self._likeliest or self._sample_model.largest_variances(sample)
        self._weighting = self._likeliest = self._sample_model.likeliest_variances(sample, start)
        whitener = model.whitener(self._likeliest)
        if in_free_flight:
            # The wheel's vibration would decide the likeliest noise, though it is far above the
            # band. No draught has time to act, so the momentum itself is what is conserved.
            fast_s, slow_s = 1 / self._motion.band_rad_s, float(np.ptp(self._motion.time_s)) / 2
            size = float(np.var(residual)) * slow_s + model.known_rate + 1e-40
            white = model.whitener(self._band_pass(fast_s, slow_s, size)).whiten(differences)
            level = size * float(np.mean(dct(white, norm="ortho")[:_SLOW_ROWS] ** 2))
            self._weighting = self._band_pass(fast_s, slow_s, level + 1e-12 * size)

        innovations = whitener.whiten(differences)
        if not in_free_flight:
            self.ringing_rad_s = min(self.ringing_rad_s, self._peak_rad_s(innovations))
        size_nms = np.abs(innovations) * whitener.innovation_sigma * model.last_span_s
        found = np.zeros(len(residual), dtype=bool)
        outlying = outliers(innovations, heavy_tailed=True)
        found[model.samples[outlying & (size_nms > negligible_nms)]] = True
        return found

    def _model_of(self, part: slice) -> NoiseModel:
        motion = self._motion
        end_s, usable = motion.time_s + motion.interval_s / 2, motion.usable(self._wheels)
        model = NoiseModel(
            end_s[part],
            motion.interval_s[part],
            self._speed[part],
            usable[part],
            motion.broken[part],
        )
        model.known_rate = float(motion.rounding_rad2_s @ self._shares**2)
        return model

    def _peak_rad_s(self, innovations: Floats) -> float:
        """The frequency of a peak in their spectrum, or infinity."""
        frequency_rad_s, motion = self._frequencies_rad_s(), self._motion
        width = max(len(innovations) // 100, _PEAK_WINDOW)
        power = uniform_filter1d(dct(innovations, norm="ortho") ** 2, width)
        above = frequency_rad_s / motion.bandwidth_rad_s
        power *= (above > _RINGING_RANGE[0]) & (above < _RINGING_RANGE[1])
        return float(frequency_rad_s[power.argmax()]) if power.max() > _LEAST_PEAK else np.inf

    def _frequencies_rad_s(self) -> Floats:
        spans_s = self.model.last_span_s
        return np.asarray(np.pi / spans_s.sum() * np.arange(1, len(spans_s) + 1))

    def _band_pass(self, fast_s: float, slow_s: float, level: float) -> Variances:
        """Noise that is white in momentum between these two times, and stronger outside them."""
        shape = {"angle": fast_s**2 / self._motion.step_s / 4, "rate": 1.0, "buffeting": slow_s**-2}
        sources = self.model.largest_variances(np.ones(1))
        return {name: level * shape.get(name, 0.0) for name in sources}


def _most_in_rate(momentum: Floats, residual: Floats) -> Floats:
    """The largest share of each row's residual that the rate can hold, being no stronger itself."""
    own, left = (median_filter(each**2, _SIGNAL_WINDOW) for each in (momentum, residual))
    return np.asarray(np.minimum(own / (left + 1e-100), 1))
