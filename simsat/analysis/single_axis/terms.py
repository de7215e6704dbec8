"""The columns of the terms that one axis may need beyond the rigid, free body.

Each is one or more columns in the units of a body rate, so that a coefficient is per unit of
inertia. The first column is the term proper, and any others only serve it. The laws are those
of `model.terms`. A ringing mode and a truncated reading are here alone: only one axis at the full
rate of its samples can show them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from simsat.analysis.model.calculus import running_integral, second_derivative
from simsat.analysis.model.samples import AxisSamples
from simsat.analysis.model.terms import FLEXING, SPRING, Law, Resistance
from simsat.measurements.run import Floats

MODE = Law("mode")
TRUNCATION = Law("truncation")

_FILTER_DAMPING = 0.25
_MODE_ORDER = 4


@dataclass(frozen=True)
class Term:
    kind: Law
    scale_s: float = 0.0
    """For flexing, the time over which it is smoothed. For a mode, one over its frequency."""

    @property
    def settling_s(self) -> float:
        """How long after a gap its columns are still wrong."""
        return 4 * self.scale_s / _FILTER_DAMPING if self.kind == MODE else 0.0


@dataclass(frozen=True)
class Signals:
    """What the columns are made of, without gaps."""

    samples: AxisSamples
    rate: Floats
    wheel: Floats
    driven: Floats
    """The rate that the wheel's readings would give a rigid body."""
    clean: Floats
    """The same, less the noise that it shares with the residual."""
    residual: Floats
    """The rate less what the wheel and the outside torques explain."""

    def columns(self, term: Term) -> Floats:
        """Shape (samples, columns). A positive coefficient is physical."""
        kind = term.kind
        if isinstance(kind, Resistance):
            return -self._integral(kind.torque(self.rate, self.wheel))[:, None]
        if kind == SPRING:
            return self._spring()
        if kind == FLEXING:
            return self.curvature(self.clean, term.scale_s)[:, None]
        if kind == MODE:
            return self._mode(term.scale_s)
        return -np.sign(self.wheel)[:, None]

    @cached_property
    def step_s(self) -> float:
        return float(np.median(self.samples.interval_s))

    def curvature(self, rate: Floats, smoothing_s: float) -> Floats:
        """The ω'' of flexing, faded out where noise, or the modes, would take over."""
        return second_derivative(rate, self.samples.time_s, smoothing_s / self.step_s)

    def _integral(self, values: Floats) -> Floats:
        return running_integral(values, self.samples.interval_s)

    def _spring(self) -> Floats:
        """The gyro's bias makes the twist drift: hence a parabola."""
        samples, rate = self.samples, self.rate - self.rate.mean()
        # The second part makes up for integrating means as if they were steady.
        impulse = self._integral(self._integral(rate)) - rate * self.step_s**2 / 6
        return np.column_stack([-impulse, (samples.time_s - samples.time_s.mean()) ** 2])

    def _mode(self, scale_s: float) -> Floats:
        """A mode that rings leaves a residual e with D(p) e = c p² ω, for some quadratic D.

        Dividing by a well-damped quadratic of about that frequency makes this linear in c and in
        D's frequency and damping: the state-variable filter method. Only past samples enter,
        so that the columns' noise cannot be taken for the residual's.
        """
        pole = np.exp((-_FILTER_DAMPING + 1j) * self.step_s / scale_s)
        quadratic = np.array([1, -2 * pole.real, abs(pole) ** 2])
        driven, residual = (np.diff(v, prepend=v[0]) for v in (self.driven, self.residual))
        inputs = np.column_stack([np.diff(driven, prepend=0) / self.step_s**2, residual])
        bands = np.repeat(quadratic[:, None], len(inputs), axis=1)
        filtered = lapack.dtbtrs(bands, inputs * quadratic.sum(), uplo="L")[0]
        past = np.pad(filtered, ((_MODE_ORDER, 0), (0, 0)))[:-1]
        # Each signal's last value and its differences, which carry it forward to the present.
        terms = [np.diff(past, order, axis=0)[-len(inputs) :] for order in range(_MODE_ORDER)]
        return np.hstack(terms)
