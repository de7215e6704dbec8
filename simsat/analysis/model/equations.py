"""Euler's equation, integrated once so that the tensor's terms need no derivative:

    H + ∫ ω × H dt - ∫ τ dt = offset + slope t + noise,    H = J ω + Jw Σ aᵢ ζᵢ

τ is that of the air and of the support, and the slope is the room's steady torque. The noise is
that of `noise`, in N·m·s, with strengths of its own on each axis. The equation is linear in J and
m·r, and is made linear in all else about the last fit.
"""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from simsat.analysis.model import effects
from simsat.analysis.model.body import Body
from simsat.analysis.model.effects import Effect
from simsat.analysis.model.motion import Motion, cross_matrices
from simsat.analysis.model.vertical import Vertical
from simsat.measurements.run import Floats


@dataclass(frozen=True)
class Equations:
    """`columns[..., 0] ≈ columns[..., 1:] @ unknowns`, indexed by sample and then by axis."""

    columns: Floats
    effects: dict[str, Effect]
    """In the order of their columns."""

    @classmethod
    def of(
        cls, motion: Motion, vertical: Vertical, body: Body, in_free_flight: bool
    ) -> "Equations":
        parts = [
            *effects.of_body(motion, body),
            *effects.of_sensors(motion, body),
            *effects.of_air(motion, body),
            *effects.of_support(motion, vertical, body, in_free_flight),
        ]
        if in_free_flight:
            # A throw is too short to tell a large outside torque from the wheel's.
            parts = [
                (replace(effect, diffuse_sigma=None), momentum, torque)
                for effect, momentum, torque in parts
            ]
        stops = list(accumulate((len(effect.prior_sigma) for effect, _, _ in parts), initial=1))
        momenta, torques = np.zeros((2, len(motion.time_s), 3, stops[-1]))
        momenta[:, :, 0] = -motion.wheel_rad_s @ body.aligned_momentum
        for (_, momentum, torque), start, stop in zip(parts, stops, stops[1:], strict=False):
            momenta[:, :, start:stop], torques[:, :, start:stop] = momentum, torque
        momenta += motion.integral(cross_matrices(motion.rate_rad_s) @ momenta - torques)
        return cls(momenta, {effect.name: effect for effect, _, _ in parts})
