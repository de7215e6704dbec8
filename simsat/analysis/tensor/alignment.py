"""Whether the runs show the wheels' axes, and tell them from the products of inertia."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from simsat.analysis.model.body import Body
from simsat.analysis.model.effects import MISALIGNMENT
from simsat.analysis.model.errors import Assessed
from simsat.analysis.model.joint import Joint
from simsat.analysis.model.selection import final_solution
from simsat.measurements.run import Floats

_CHANCE_MISALIGNMENT = 1e-3
_MOST_VARIANCE_LEFT = 0.3  # Of the prior variance, for a run to count as showing an axis.


@dataclass(frozen=True)
class Alignment:
    found: Assessed
    misalignment_sigmas_rad: Floats
    """For each wheel, the rms angle by which its axis may be out."""
    separates: bool
    """Whether the data tell the wheels' axes from the products of inertia."""


def align_wheels(joint: Joint, widened: tuple[str, ...], body: Body) -> Alignment:
    """The final solution. Wheels that show no misalignment keep their given axes.

    The errors still allow for one, unless the run could have shown it and the given axes are
    the body's own. Axes that were themselves measured are out in just the way that products hide.
    """
    misalignments = joint.index(MISALIGNMENT)
    misaligned, free = final_solution(joint, widened)
    aligned, fixed = final_solution(joint, widened, [MISALIGNMENT])
    seen = misalignments[np.repeat(joint.turning, 2)]
    variance = np.linalg.eigvalsh(misaligned.covariance[np.ix_(seen, seen)])[-1]
    separates = bool(variance < _MOST_VARIANCE_LEFT * body.misalignment_sigma_rad**2)

    widening = np.maximum(free.uneven, free.excess)[misalignments].max()
    if aligned.cost - misaligned.cost > widening**2 * chdtri(
        len(misalignments), _CHANCE_MISALIGNMENT
    ):
        found = free
    elif separates and np.isin(body.given_axes, (-1, 0, 1)).all():
        found = fixed
    else:
        shift = free.unknowns - fixed.unknowns
        found = free = replace(fixed, covariance=free.covariance + np.outer(shift, shift))
    return Alignment(
        found, np.linalg.norm(free.sigmas[misalignments].reshape(-1, 2), axis=1), separates
    )
