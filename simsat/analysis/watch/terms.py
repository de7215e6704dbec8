"""The terms of the equation about one axis, in N·m·s, and the posterior of their coefficients.

The laws are those of `model.terms`, with a delay's J d ω' besides. One turn cannot tell them all
from inertia, so each turn's posterior is the next one's prior. That needs the same columns in
every window, so none is selected, as they are for a whole run.
"""

from dataclasses import dataclass, replace

import numpy as np

from simsat.analysis.model import priors
from simsat.analysis.model.calculus import running_integral, second_derivative
from simsat.analysis.model.terms import (
    BODY_DRAGS,
    FLEXING,
    WINDAGE,
    gyroscopic_torque,
    total_momentum,
)
from simsat.analysis.watch.blocks import MOVING, Blocks, Grid, activity, without_gaps
from simsat.measurements.run import Floats, Mask

INERTIA, SPRINGS = slice(0, 3), slice(8, 11)
"""The first three coefficients are the tensor's row."""
_OWN_TERMS = np.hstack([np.eye(3), np.ones((3, 4)), np.zeros((3, 1)), np.eye(3)]).astype(bool)

# A single turn must be able to teach it a table, so some priors are wider than a whole run's.
_WIDER = 3.0
_INERTIA_SIGMA, _DELAY_S = 0.3, 0.05
_GYRO_BIAS_RAD_S = 2e-4  # With Earth rate, which is not taken out here.
_STRANGE_TABLE = 10.0  # In those sizes.
_DRIFT = 0.01  # Likewise, from one turn to the next.
_SMOOTHING = 1.5  # In blocks.


@dataclass(frozen=True)
class Posterior:
    """The coefficients of one axis's terms."""

    axis: int
    mean: Floats
    covariance: Floats
    prior_sigmas: Floats
    """Their sizes before anything was measured."""

    @classmethod
    def initial(cls, axis: int, tensor: Floats) -> "Posterior":
        moments = np.diag(tensor)
        own, shared = moments[axis], np.sqrt(moments * moments[axis])
        row = np.hypot(priors.PRODUCT * shared, priors.MISALIGNMENT_RAD * moments)
        row[axis] = _INERTIA_SIGMA * own
        shared_priors = [law.prior_sigma for law in (FLEXING, *BODY_DRAGS)]
        others = own * np.append(_DELAY_S, _WIDER * np.array(shared_priors))
        prior_sigmas = np.concatenate(
            [row, others, [WINDAGE.prior_sigma], priors.SPRING_PER_S2[axis] * shared]
        )
        return cls(
            axis,
            np.pad(tensor[axis], (0, len(prior_sigmas) - 3)),
            np.diag(prior_sigmas**2),
            prior_sigmas,
        )

    @property
    def moi(self) -> float:
        return float(self.mean[self.axis])

    @property
    def own_terms(self) -> Mask:
        """Those that are made of this axis's own rate."""
        return np.asarray(_OWN_TERMS[self.axis])

    @property
    def relative_sigma(self) -> float:
        """The inertia's error, as a fraction."""
        return float(np.sqrt(self.covariance[self.axis, self.axis])) / abs(self.moi)

    def with_sigma_at_most(self, relative_sigma: float) -> "Posterior":
        """With the inertia known at least this well."""
        own = np.arange(len(self.mean)) == self.axis
        shrunk = np.where(own, min(relative_sigma / self.relative_sigma, 1.0), 1.0)
        return replace(self, covariance=self.covariance * np.outer(shrunk, shrunk))

    def forgetting(self, *places: int) -> "Posterior":
        """As if these coefficients had never been measured."""
        return self._plus(np.where(np.isin(np.arange(len(self.prior_sigmas)), places), 1.0, 0.0))

    def diffuse(self) -> "Posterior":
        return self._plus(
            np.where(np.arange(len(self.prior_sigmas)) == self.axis, 1.0, _STRANGE_TABLE)
        )

    def drifted(self) -> "Posterior":
        return self._plus(np.where(np.arange(len(self.prior_sigmas)) == self.axis, 0.0, _DRIFT))

    def with_own_terms_of(self, other: "Posterior") -> "Posterior":
        """For a fit in which this axis only answered another, and so showed little of itself."""
        own = self.own_terms
        covariance = self.covariance * np.outer(~own, ~own) + other.covariance * np.outer(own, own)
        return replace(self, mean=np.where(own, other.mean, self.mean), covariance=covariance)

    def _plus(self, shares: Floats) -> "Posterior":
        return replace(
            self, covariance=self.covariance + np.diag((shares * self.prior_sigmas) ** 2)
        )


class Motion:
    """A window of blocks without its gaps, and the integrals that every axis's terms need."""

    def __init__(
        self, blocks: Blocks, grid: Grid, tensor: Floats, wheel_inertia_kg_m2: float
    ) -> None:
        self.blocks, self.grid, block_s = blocks, grid, grid.block_s
        self._moments, self._wheel_inertia_kg_m2 = np.diag(tensor), wheel_inertia_kg_m2
        rate, wheel = blocks.rate_rad_s, blocks.wheel_nms
        if np.isnan(rate).any():
            # While the gyro is frozen, the body has whatever momentum the wheels have lost.
            wheel = without_gaps(blocks.time_s, wheel)
            rate = (
                without_gaps(blocks.time_s, rate * self._moments + wheel) - wheel
            ) / self._moments
        self.rate, self.wheel = rate, wheel
        self.activity = activity(rate, blocks.filled > 0)
        self.moving = self.activity.max(axis=0) > MOVING
        self.swing_nms = float(np.max(self._moments * np.ptp(rate, axis=0)))
        self.momentum = total_momentum(rate, tensor, wheel)
        self.gyroscopic = self._integral(gyroscopic_torque(rate, self.momentum))
        self._angle = self._integral(rate)
        self._acceleration = np.gradient(rate, block_s, axis=0)
        even_s = np.arange(len(rate), dtype=float) * block_s
        self._curvature = second_derivative(rate, even_s, _SMOOTHING)
        self._curvature[[0, -1]] = 0

    def columns(self, axis: int) -> Floats:
        """One for each of a `Posterior`'s coefficients."""
        rate, wheel = self.rate[:, axis], self.wheel[:, axis]
        drags = [law.torque(rate, wheel) for law in BODY_DRAGS]
        windage = WINDAGE.torque(rate, wheel) / self._wheel_inertia_kg_m2
        impulses = self._integral(np.column_stack([*drags, windage, self._angle]))
        fast = self._acceleration[:, axis], self._curvature[:, axis]
        return np.column_stack([self.rate, *fast, impulses])

    def passing_columns(self, posterior: Posterior) -> Floats:
        """Terms whose coefficients do not last, each at its plausible size.

        A misaligned wheel turns some of its momentum into this axis, and some of its delay.
        """
        others = np.arange(3) != posterior.axis
        stored_nms = np.abs(self.wheel).max() + np.abs(self.momentum).max()
        since_s = self.blocks.time_s - self.blocks.time_s[0]
        twist = _GYRO_BIAS_RAD_S * np.abs(posterior.mean[SPRINGS]).sum() * since_s**2 / 2
        turned = stored_nms * self._angle[:, others]
        late = _DELAY_S * (self._moments * self._acceleration)[:, others]
        return np.column_stack(
            [priors.MISALIGNMENT_RAD * turned, priors.MISALIGNMENT_RAD * late, twist]
        )

    def _integral(self, values: Floats) -> Floats:
        return running_integral(values, self.grid.block_s)
