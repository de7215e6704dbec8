"""The gyro's bias, from how gravity drifts in axes that the gyro holds still.

With R from the body to those axes, a bias b and the Earth's rate Ω turn gravity there by
∫ (R b + Ω) dt. Only the level part of Ω matters, and a run does not say where north is. So its
direction is unknown, and its size goes into the bias's error.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simsat.analysis.model.motion import Motion, cross_matrices
from simsat.analysis.model.samples import spans
from simsat.analysis.model.vertical import WINDOW_S, Vertical
from simsat.analysis.twin.values import Value, pooled
from simsat.measurements.run import Floats

_EARTH_RATE_RAD_S = 7.292115e-5
_FEWEST_BLOCKS = 3


def gyro_bias(motions: Sequence[Motion], prior_sigma_rad_s: float) -> list[Value]:
    """About each body axis. What the runs do not show stays at zero, with the prior's sigma."""
    normals = [normal for motion in motions if (normal := _normal(motion)) is not None]
    prior = np.eye(3) / prior_sigma_rad_s**2
    # The runs of one day may well share their heading, so the Earth's part does not average out.
    total = sum(normals, np.zeros((4, 4))) / max(len(normals), 1)
    covariance = np.linalg.inv(total[:3, :3] + prior)
    bias, sigmas = covariance @ total[:3, 3], np.sqrt(np.diag(covariance))
    each_run = [np.linalg.solve(each[:3, :3] + prior, each[:3, 3]) for each in normals]
    found = []
    for axis, sigma in enumerate(sigmas):
        if len(normals) > 1:  # A bias may differ from one power-up to the next.
            scatter = pooled([Value(run[axis], sigma) for run in each_run]).sigma
            sigma = scatter * math.sqrt(len(normals))
        found.append(Value(float(bias[axis]), float(sigma)))
    return found


def _normal(motion: Motion) -> Floats | None:
    """The normal matrix of the bias, with the target's row and column last."""
    blocks = list(_blocks(motion))
    if len(blocks) < _FEWEST_BLOCKS:
        return None
    rows = np.vstack(blocks)
    residual = rows[:, -1] - rows[:, :-1] @ np.linalg.lstsq(rows[:, :-1], rows[:, -1], 1e-4)[0]
    # Each block's three rows have two degrees of freedom.
    normal = rows.T @ rows * (2 * len(blocks) - 4) / (residual @ residual + 1e-100)
    earth = normal[:3, :3] + 2 * np.eye(3) / _EARTH_RATE_RAD_S**2
    return np.asarray(normal[3:, 3:] - normal[3:, :3] @ np.linalg.solve(earth, normal[:3, 3:]))


def _blocks(motion: Motion) -> Iterator[Floats]:
    """For each, the change of gravity with the Earth's rate, with the bias, and as measured."""
    vertical = Vertical.of(motion)
    if vertical.gravity_m_s2 is None:
        return
    still = np.einsum("nij,nj->ni", vertical.attitude, vertical.gravity_m_s2)
    turned = motion.integral(vertical.attitude)
    width = max(round(WINDOW_S / motion.step_s), 1)
    for start, stop in spans(~motion.gaps):
        # Gravity is a running mean, so its first and last half windows lag.
        for first in range(start + width // 2, stop - width - width // 2, width):
            last = first + width
            across = -cross_matrices(still[first : first + 1] + still[last])[0] / 2
            duration_s = motion.time_s[last] - motion.time_s[first]
            yield np.column_stack(
                [
                    across * duration_s,
                    across @ (turned[last] - turned[first]),
                    still[last] - still[first],
                ]
            )
