"""The terms of the momentum equation, each with its law, its name, its JSON key and its prior:

    H + ∫ (ω × H + drag + friction + windage + spring) dt + flexing = a straight line

with H = J ω + h. The fit about one axis, the fit about three and the watch all build their columns
from these. They choose different ones, since each has other data to tell them apart with.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simsat.analysis.model import priors
from simsat.measurements.run import Floats


@dataclass(frozen=True)
class Law:
    name: str
    key: str = ""
    """Of its coefficient in a result, with the unit."""
    prior_sigma: float = np.inf
    """Of that coefficient, over the inertia that it acts on. Infinite if only the data size it."""


@dataclass(frozen=True, kw_only=True)
class Resistance(Law):
    torque: Callable[[Floats, Floats], Floats]
    """Against the motion and for a unit coefficient, from the body's rate and the wheel's speed."""


DRAG = Resistance("drag", "drag_nms_rad", priors.DRAG_PER_S, torque=lambda rate, wheel: rate)
QUADRATIC_DRAG = Resistance(
    "quadratic drag",
    "quadratic_drag_nms2_rad2",
    priors.QUADRATIC_DRAG_PER_RAD,
    torque=lambda rate, wheel: rate * np.abs(rate),
)
FRICTION = Resistance("bearing friction", "friction_nm", torque=lambda rate, wheel: np.sign(rate))
WINDAGE = Resistance(
    "windage",
    "windage_nms2_rad2",
    priors.WINDAGE_PER_RAD,
    torque=lambda rate, wheel: wheel * np.abs(wheel),
)
BODY_DRAGS = (DRAG, QUADRATIC_DRAG)
RESISTANCES = (*BODY_DRAGS, FRICTION, WINDAGE)

SPRING = Law("spring", "spring_nm_rad")
"""A cable, a string or a pendulum: a torque against the angle, which is the rate's integral."""
ONE_AXIS_SPRING_KEY = "spring_stiffness_nm_rad"

FLEXING = Law("flexing", "flexing_s2", priors.FLEXING_S2)
"""Below its modes a body's inertia grows as 1 + c Ω², with c = Σ share / mode².

So the momentum gains -c J ω''.
"""


def total_momentum(rate: Floats, inertia: Floats, wheel_momentum: Floats) -> Floats:
    """H = J ω + h, with a row for each sample."""
    return rate @ inertia + wheel_momentum


def gyroscopic_torque(rate: Floats, momentum: Floats) -> Floats:
    """ω × H: what the body's turning takes from the momentum about each of its axes."""
    return np.cross(rate, momentum)
