"""A stretch of flight in which the wheels' commands are known, and what they make the wheels do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simsat.analysis.model.noise import NoiseModel, Variances
from simsat.analysis.servo_response import STEP_S, ramped_rad_s
from simsat.measurements.run import Floats, bridged

_LONGEST_S = 120.0
_FEWEST_SAMPLES = 100


@dataclass(frozen=True)
class Commanded:
    """A row a tick. The measurements are means over the tick before the command."""

    time_s: Floats
    command_rad_s: Floats
    wheel_rad_s: Floats
    """These two have a column for each wheel."""
    rate_rad_s: Floats
    ramps_rad_s2: Sequence[float]

    @cached_property
    def fine_s(self) -> Floats:
        return np.arange(self.time_s[0], self.time_s[-1] + 2 * STEP_S, STEP_S)

    @cached_property
    def trajectories_rad_s(self) -> list[Floats]:
        """Each wheel's, at `fine_s`."""
        return [
            ramped_rad_s(self.time_s, command, ramp, self.fine_s, command[0])
            for command, ramp in zip(self.command_rad_s.T, self.ramps_rad_s2, strict=True)
        ]

    @cached_property
    def interval_s(self) -> Floats:
        return np.diff(self.time_s, prepend=2 * self.time_s[0] - self.time_s[1])

    def means(self, fine_angle_rad: Floats, lag_s: float) -> Floats:
        """The mean rate over each tick, of an angle that acts this late."""
        angle_rad = np.interp(self.time_s - lag_s, self.fine_s, fine_angle_rad)
        return np.diff(angle_rad, prepend=angle_rad[0]) / self.interval_s

    def whitening(
        self, residual: Floats, speed_rad_s: Floats
    ) -> tuple[Callable[[Floats], Floats], Variances, float]:
        """For the likeliest noise of a residual; that noise; and its jitter's relative error."""
        # What the wheel was doing before the first command is not known.
        usable = np.isfinite(residual) & (self.time_s > self.time_s[0] + 1)
        speed = bridged(self.time_s, speed_rad_s)
        model = NoiseModel(self.time_s, self.interval_s, speed, usable, np.zeros_like(usable))
        left = model.difference(residual)
        noise = model.likeliest_variances(left, model.largest_variances(left))
        whitener, relative = model.whitener(noise), model.relative_sigma("jitter", noise, left)
        return lambda columns: whitener.whiten(model.difference(columns)), noise, relative


def liveliest(flights: Sequence[Commanded], weights: Floats) -> Commanded | None:
    """The stretch in which this sum of the wheels' commands changes its slope most."""

    def stretches() -> Iterator[tuple[float, Commanded, slice]]:
        for flight in flights:
            length = int(np.searchsorted(flight.time_s, flight.time_s[0] + _LONGEST_S))
            known = np.isfinite(flight.wheel_rad_s.sum(axis=1))
            bends = np.diff(flight.command_rad_s @ weights, 2, prepend=0, append=0) ** 2 * known
            bends[[0, -1]] = 0
            for first in range(0, len(bends) - length + 1, max(length // 8, 1)):
                part = slice(first, first + length)
                if known[part].sum() >= _FEWEST_SAMPLES:
                    yield float(bends[part].sum()), flight, part

    size, flight, part = max(stretches(), key=lambda each: each[0], default=(0.0, None, slice(0)))
    if flight is None or not size:
        return None
    arrays = flight.time_s, flight.command_rad_s, flight.wheel_rad_s, flight.rate_rad_s
    time_s, command, wheel, rate = (each[part] for each in arrays)
    return Commanded(time_s, command, wheel, rate, flight.ramps_rad_s2)
