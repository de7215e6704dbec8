"""The nine terms, and what the estimator returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from simsat.analysis.estimate import Stretch, Trace
from simsat.analysis.model.body import TERM_AT
from simsat.measurements.run import Floats

TERMS = ("Jxx", "Jyy", "Jzz", "Jxy", "Jxz", "Jyz", "imbalance x", "imbalance y", "imbalance z")
IMBALANCE = slice(6, 9)


@dataclass(frozen=True)
class Measured:
    value: Floats
    sigma: Floats


def _unknown() -> Floats:
    return np.full(3, np.nan)


@dataclass(frozen=True)
class TensorEstimate:
    """In body axes, wheels included. NaN is a term that the data do not determine.

    The errors are statistical. Those of wheel inertia and gyro scale come on top.
    """

    terms: Floats
    """In the order of `TERMS`. The products are the tensor's own elements: Jxy = -∫ x y dm."""
    covariance: Floats
    left_out: Mapping[str, tuple[Stretch, ...]]
    """For each run that was used, by name."""
    warnings: tuple[str, ...] = ()
    wheel_axes: Floats = field(default_factory=lambda: np.eye(3))
    """A unit row for each wheel. The tensor's products are only right together with these."""
    wheel_axes_sigma_deg: Floats = field(default_factory=_unknown)
    """The rms angle by which each may be out. NaN for a wheel whose axis the runs do not show."""
    gyro_position_m: Floats = field(default_factory=_unknown)
    """Of the accelerometers, from the bearing's centre."""
    gyro_position_sigma_m: Floats = field(default_factory=_unknown)
    effects: Mapping[str, Measured] = field(default_factory=dict)
    """Windage, drag, flexing and any spring, with units in the names."""
    wheel_delay_s: Mapping[str, Floats] = field(default_factory=dict)
    """For each run, how much later than the gyro each wheel is logged."""
    traces: Mapping[str, Mapping[str, Trace]] = field(default_factory=dict, repr=False)
    """For each run, the measured and the fitted body rate about each axis that was fitted."""

    @property
    def sigmas(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def inertia_kg_m2(self) -> Floats:
        return self.terms.take(TERM_AT)

    @property
    def inertia_sigma_kg_m2(self) -> Floats:
        return self.sigmas.take(TERM_AT)

    @property
    def imbalance_kg_m(self) -> Floats:
        """m·r: the mass times the way from the bearing's centre to the centre of gravity."""
        return self.terms[IMBALANCE]

    @property
    def imbalance_sigma_kg_m(self) -> Floats:
        return self.sigmas[IMBALANCE]

    @property
    def imbalance_covariance(self) -> Floats:
        return self.covariance[IMBALANCE, IMBALANCE]

    @property
    def undetermined(self) -> tuple[str, ...]:
        return tuple(name for name, term in zip(TERMS, self.terms, strict=True) if np.isnan(term))
