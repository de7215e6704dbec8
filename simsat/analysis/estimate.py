"""What an inertia estimator returns for one run."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from simsat.analysis.run import Floats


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


@dataclass(frozen=True)
class Estimate:
    """The moment of inertia about one axis, wheels included, in kg·m²."""

    name: str
    moi: float
    sigma: float
    """Statistical error alone. Errors of wheel inertia and gyro scale come on top."""
    trace: Trace
    left_out: tuple[Stretch, ...] = ()
    warnings: tuple[str, ...] = ()
    details: Mapping[str, float] = field(default_factory=dict)
    """Whatever else the method fitted, with units in the names."""
