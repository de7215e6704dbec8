"""One run as a scenario predicts it, with what the scenario's own noise leaves unpredicted."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from simsat.measurements.run import Floats

Kind = Literal["angle", "rate", "wheel", "wheels along an axis"]
LoopMode = Literal["closed-loop", "open-loop"]


class Residual(NamedTuple):
    measured: Floats
    """Measured less simulated, with NaN where either is missing."""
    twins: Floats
    """The same with each of the scenario's own flights in place of the measurement, a row each."""

    def where_measured(self) -> "Residual":
        return Residual(self.measured, np.where(np.isnan(self.measured), np.nan, self.twins))


@dataclass(frozen=True)
class Signal:
    name: str
    """That of its column in an export."""
    kind: Kind
    axes: frozenset[int]
    """The body axes that it rests on."""
    measured: Floats
    whole: Residual | None = None
    """Of one simulation from the start to the end. None for a signal that drives the scenario."""
    horizon: Residual | None = None
    """Of simulations that each start from the measurements again."""
    tested: Residual | None = None
    """The one that goes into the verdict, if any does."""

    @property
    def continuous(self) -> Floats:
        """As measured, but an angle goes on past 180°."""
        values, known = self.measured.copy(), np.isfinite(self.measured)
        if self.kind == "angle":
            values[known] = np.unwrap(values[known], period=360)
        return values


@dataclass(frozen=True)
class Prediction:
    name: str
    mode: LoopMode
    time_s: Floats
    horizon_s: float
    signals: list[Signal]
    warnings: list[str]
    wheel_delay_s: float | None = None
    """How much later than the gyro the wheels were found to be logged, in an open loop."""


def horizon_starts(time_s: Floats, horizon_s: float) -> list[int]:
    """The first sample of each horizon."""
    return np.flatnonzero(np.diff((time_s - time_s[0]) // horizon_s, prepend=-1)).tolist()


def wrapped_deg(angle_deg: Floats) -> Floats:
    return np.asarray((angle_deg + 180) % 360 - 180)
