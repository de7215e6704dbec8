"""The gyro's bias, from how gravity and the magnetic field drift in axes that the gyro holds still.

With R from the body to those axes, a bias b and the Earth's rate Ω turn both vectors there by
∫ (R b + Ω) dt. A run does not say where north is, so the direction of Ω is unknown, and its size
goes into the bias's error. The table's own magnetism turns with the body, and is fitted too.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from simsat.analysis.model.motion import Motion, cross_matrices
from simsat.analysis.model.samples import spans
from simsat.analysis.model.vertical import WINDOW_S, Vertical
from simsat.analysis.twin.values import Value, pooled
from simsat.measurements.run import Floats, Run, bridged, field_of

_EARTH_RATE_RAD_S = 7.292115e-5
_FEWEST_BLOCKS = 5
# The unknowns are the Earth's rate, the table's magnetism over the field, and the bias.
_NUISANCE_SIGMAS = np.repeat([_EARTH_RATE_RAD_S / math.sqrt(2), 0.5], 3)


def gyro_bias(runs: Sequence[tuple[Motion, Run]], prior_sigma_rad_s: float) -> list[Value]:
    """About each body axis. What the runs do not show stays at zero, with the prior's sigma."""
    normals = [normal for each in runs if (normal := _normal(*each)).any()]
    prior = np.eye(3) / prior_sigma_rad_s**2
    # The runs of one day may well share their heading, so the Earth's part does not average out.
    total = sum(normals, np.zeros((4, 4))) / max(len(normals), 1)
    covariance = np.linalg.inv(total[:3, :3] + prior)
    bias, sigmas = covariance @ total[:3, 3], np.sqrt(np.diag(covariance))
    if len(normals) > 1:  # A bias may differ from one power-up to the next.
        spreads = [np.linalg.inv(each[:3, :3] + prior) for each in normals]
        for axis in range(3):
            own = [
                Value((spread @ each[:3, 3])[axis], spread[axis, axis] ** 0.5)
                for spread, each in zip(spreads, normals, strict=True)
            ]
            sigmas[axis] = max(sigmas[axis], pooled(own).sigma * math.sqrt(len(own)))
    return list(map(Value, bias.tolist(), sigmas.tolist()))


def _normal(motion: Motion, run: Run) -> Floats:
    """The normal matrix of the bias, with the target's row and column last."""
    vertical, normal = Vertical.of(motion), np.diag(np.append(_NUISANCE_SIGMAS**-2, np.zeros(4)))
    attitude, vectors = vertical.attitude, []
    if vertical.gravity_m_s2 is not None:
        vectors.append((np.einsum("nij,nj->ni", attitude, vertical.gravity_m_s2), 0 * attitude))
    if (logged := field_of(run)) is not None:
        field = [
            np.interp(motion.time_s, run.time_s, bridged(run.time_s, each)) for each in logged.T
        ]
        width = max(round(WINDOW_S / motion.step_s), 1)
        still = np.einsum("nij,jn->ni", attitude, field)
        still, iron = (uniform_filter1d(each, width, axis=0) for each in (still, attitude))
        vectors.append((still, iron * np.linalg.norm(still, axis=1).mean()))
    for still, iron in vectors:
        if len(blocks := list(_blocks(motion, attitude, still, iron))) >= _FEWEST_BLOCKS:
            rows = np.vstack(blocks)
            design = rows[:, :-1] / (np.linalg.norm(rows[:, :-1], axis=0) + 1e-100)
            left = rows[:, -1] - design @ np.linalg.lstsq(design, rows[:, -1], 1e-4)[0]
            # Each block's three rows have two degrees of freedom.
            normal += rows.T @ rows * (2 * len(blocks) - 7) / (left @ left + 1e-100)
    return np.asarray(
        normal[6:, 6:] - normal[6:, :6] @ np.linalg.solve(normal[:6, :6], normal[:6, 6:])
    )


def _blocks(motion: Motion, attitude: Floats, still: Floats, iron: Floats) -> Iterator[Floats]:
    """For each, a vector's change with each unknown, and as measured."""
    turned, width = motion.integral(attitude), max(round(WINDOW_S / motion.step_s), 1)
    for start, stop in spans(~motion.gaps):
        # The vector is a running mean, so its first and last half windows lag.
        for first in range(start + width // 2, stop - width - width // 2, width):
            last = first + width
            across = -cross_matrices(still[first : first + 1] + still[last])[0] / 2
            earth = across * (motion.time_s[last] - motion.time_s[first])
            bias = across @ (turned[last] - turned[first])
            yield np.column_stack(
                [earth, iron[last] - iron[first], bias, still[last] - still[first]]
            )
