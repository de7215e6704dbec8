"""The body and its wheels, as last fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from simsat.analysis.model import priors
from simsat.analysis.model.motion import Motion
from simsat.analysis.model.terms import total_momentum
from simsat.measurements.run import Floats

MOMENTS, PRODUCTS = slice(0, 3), slice(3, 6)
TERM_AT: NDArray[np.intp] = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])
"""Which of the six terms stands at each place in the tensor."""

_LARGEST_MISALIGNMENT = 0.5  # Its sine. Only a fit that has failed goes so far.


@dataclass(frozen=True)
class Body:
    wheel_inertia_kg_m2: float
    given_axes: Floats
    """A unit row for each wheel, as the profile has it."""
    inertia_kg_m2: Floats
    misalignments: Floats
    """Each wheel's axis, resolved along its two directions in `across`."""
    misalignment_sigma_rad: float = priors.MISALIGNMENT_RAD
    """What is expected of each of those."""
    bias_sigma_rad_s: float = priors.GYRO_BIAS_RAD_S
    """What is expected of the gyro's bias."""
    given_inertia_kg_m2: Floats | None = None
    """For a free swing, in which no wheel sets the scale. Its moments are not fitted."""

    @cached_property
    def across(self) -> Floats:
        """For each wheel, two unit rows at right angles to its given axis."""
        return np.asarray(np.linalg.svd(self.given_axes[:, None, :])[2][:, 1:])

    @property
    def moments_kg_m2(self) -> Floats:
        """Positive, even where the fit has not found one."""
        moments = np.abs(np.diag(self.inertia_kg_m2))
        return np.asarray(np.maximum(moments, max(1e-3 * moments.max(), self.wheel_inertia_kg_m2)))

    @property
    def axes(self) -> Floats:
        sideways = np.einsum("wk,wki->wi", self._misalignments, self.across)
        return np.asarray(self._along * self.given_axes + sideways)

    @property
    def axes_per_misalignment(self) -> Floats:
        """The derivatives of `axes`, which stay unit vectors, in the shape of `across`."""
        shortening = (self._misalignments / self._along)[:, :, None] * self.given_axes[:, None, :]
        return np.asarray(self.across - shortening)

    @property
    def aligned_momentum(self) -> Floats:
        """A row for each wheel's unit speed, as `axes_per_misalignment` extrapolates it."""
        return self.wheel_inertia_kg_m2 * self.given_axes / self._along

    def momentum_nms(self, motion: Motion) -> Floats:
        """Of the body and its wheels together."""
        wheels = self.wheel_inertia_kg_m2 * motion.wheel_rad_s @ self.axes
        return total_momentum(motion.rate_rad_s, self.inertia_kg_m2, wheels)

    @property
    def _misalignments(self) -> Floats:
        return np.clip(self.misalignments, -_LARGEST_MISALIGNMENT, _LARGEST_MISALIGNMENT)

    @property
    def _along(self) -> Floats:
        return np.asarray(np.sqrt(1 - np.sum(self._misalignments**2, axis=1, keepdims=True)))
