"""What an inertia estimator returns for one run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from simsat.analysis.model_error import Effects, relative_sigma
from simsat.measurements.run import Floats


@dataclass(frozen=True)
class Stretch:
    """A part of a run that the fit left out."""

    start_s: float
    end_s: float
    reason: str


@dataclass(frozen=True)
class Trace:
    """The signal that was fitted, for plotting. NaN marks a sample that was left out."""

    time_s: Floats
    measured: Floats
    fitted: Floats
    label: str = "body rate, rad/s"
    innovations: Floats | None = None
    """Prediction errors in standard deviations: white with unit variance if the model holds."""


class Inertia:
    """The two parts of an inertia's standard error, in kg·m². The scale error is in neither."""

    moi: float
    sigma: float
    effects: Effects

    @property
    def model_sigma(self) -> float:
        """The part that repeating the run does not shrink, and that cancels in a change."""
        return self.moi * relative_sigma(self.effects)

    @property
    def noise_sigma(self) -> float:
        """The part that is new in each run."""
        return math.sqrt(max(self.sigma**2 - self.model_sigma**2, 0.0))


@dataclass(frozen=True)
class Estimate(Inertia):
    """The moment of inertia about one axis, wheels included, in kg·m²."""

    name: str
    moi: float
    sigma: float
    """Noise and model error together. Errors of wheel inertia and gyro scale come on top."""
    trace: Trace
    left_out: tuple[Stretch, ...] = ()
    warnings: tuple[str, ...] = ()
    details: Mapping[str, float] = field(default_factory=dict)
    """Whatever else the method fitted, with units in the names."""
    effects: Effects = field(default_factory=dict)
    """What the fit leaves out, by name."""
    notes: tuple[str, ...] = ()
    """What the fit allowed for. Unlike a warning, a note casts no doubt on the result."""
