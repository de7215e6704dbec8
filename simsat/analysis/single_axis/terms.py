"""The terms that a momentum balance may need beyond the rigid, free body.

Each is one or more columns in the units of a body rate, so that a coefficient is per unit of
inertia. The first column is the term proper, and any others only serve it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.ndimage import gaussian_filter1d

from simsat.analysis.model.samples import AxisSamples
from simsat.measurements.run import Floats

SPRING = "spring"
DRAG = "drag"
FLEXING = "flexing"
MODE = "mode"
TRUNCATION = "truncation"
DRAGS = {
    DRAG: "drag_nms_rad",
    "quadratic drag": "quadratic_drag_nms2_rad2",
    "bearing friction": "friction_nm",
    "windage": "windage_nms2_rad2",
}
"""The torques that oppose the motion, and the name of each one's coefficient."""

_FILTER_DAMPING = 0.25
_MODE_ORDER = 4


@dataclass(frozen=True)
class Term:
    kind: str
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
        rate, wheel = self.rate, self.wheel
        match term.kind:
            case "spring":
                return self._spring()
            case "flexing":
                return self.curvature(self.clean, term.scale_s)[:, None]
            case "mode":
                return self._mode(term.scale_s)
            case "truncation":
                return -np.sign(wheel)[:, None]
        torques = (rate, rate * np.abs(rate), np.sign(rate), wheel * np.abs(wheel))
        return -integral(self.samples, torques[list(DRAGS).index(term.kind)])[:, None]

    @cached_property
    def step_s(self) -> float:
        return float(np.median(self.samples.interval_s))

    def curvature(self, rate: Floats, smoothing_s: float) -> Floats:
        """Below its modes, a flexible body's inertia grows as 1 + c Ω², with c = Σ share / mode².

        So the term is c ω''. Smoothing fades it out where noise, or the modes, would take over.
        """
        smooth = gaussian_filter1d(self._bend(rate), smoothing_s / self.step_s, mode="constant")
        return np.asarray(smooth)

    def _bend(self, rate: Floats) -> Floats:
        time_s = self.samples.time_s
        slope = np.diff(rate) / np.diff(time_s)
        return np.pad(2 * np.diff(slope) / (time_s[2:] - time_s[:-2]), 1)

    def _spring(self) -> Floats:
        """A cable, string or pendulum. The gyro's bias makes the twist drift: hence a parabola."""
        samples, rate = self.samples, self.rate - self.rate.mean()
        # The second part makes up for integrating means as if they were steady.
        impulse = integral(samples, integral(samples, rate)) - rate * self.step_s**2 / 6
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


def integral(samples: AxisSamples, values: Floats) -> Floats:
    """From the start to the middle of each sample's interval."""
    steps = values * samples.interval_s
    return np.asarray(np.cumsum(steps) - steps / 2)
