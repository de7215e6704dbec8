"""Each thing that the fit about three axes allows for: its momentum, its torque and its prior.

The laws that it shares with the other estimators are in `terms`. The rest need all three axes.
The priors only matter where a run says nothing, and there they go into the errors.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from simsat.analysis.model import priors, terms
from simsat.analysis.model.body import TERM_AT, Body
from simsat.analysis.model.motion import Motion, cross_matrices
from simsat.analysis.model.vertical import Vertical
from simsat.measurements.run import Floats, Mask

INERTIA = "inertia"
MISALIGNMENT = "wheel axes"
FLEXING = terms.FLEXING.name
RESONANCE = "a slow resonance"
DELAY = "wheel delay"
BIAS = "gyro bias"
SCALES = "unequal scales"
IMBALANCE = "imbalance"
RETRIMMING = "an imbalance that differs between runs"
WINDAGE = terms.WINDAGE.name
DRAG = terms.DRAG.name
"""Of each of `terms.BODY_DRAGS` in turn, about the three axes."""
SPRING = terms.SPRING.name
TURNING = "a torque about the vertical"
STEADY = "a large steady torque"
FIELD = "a torque that depends on attitude"
UNEQUAL_RIGHTING = "a wrong ratio of the moments"
STORED = "stored momentum"

AXES_OF_SPRINGS = [0, 1, 2, 1, 2, 1, 2]

_LONGEST_STEP_FOR_FOURTH_RAD = 0.5  # Of the motion's phase, for a fourth derivative.
_SCALE_SIGMA = 0.02
_LARGEST_IMBALANCE_SIGMA_PER_M = 3e-5  # Over the largest moment: 0.0003 rad/s² in 1 g.
_LARGEST_IMBALANCE_SHARE = 0.2
_EYE = np.eye(3)


@dataclass(frozen=True)
class Effect:
    name: str
    prior_sigma: Floats
    """Of each of its unknowns. Zero leaves one out."""
    diffuse_sigma: Floats | None
    """The diffuse prior, which replaces that if the data demand it."""
    per_run: bool = False
    signed: Floats | float = 0.0
    """The part of `prior_sigma` whose sign is known, with that sign."""
    mean: Floats | float = 0.0


Part = tuple[Effect, Floats | float, Floats | float]
"""With its momentum and its torque for a unit of each unknown, in the shape (samples, 3, count)."""


def of_body(motion: Motion, body: Body) -> Iterator[Part]:
    rate, moments = motion.rate_rad_s, body.moments_kg_m2
    yield _inertia(body), np.tensordot(rate, np.eye(6)[TERM_AT], 1), 0.0

    turned = np.repeat(body.wheel_inertia_kg_m2 * motion.wheel_rad_s, 2, axis=1)
    misaligned = turned[:, None, :] * body.axes_per_misalignment.reshape(-1, 3).T
    yield (
        _effect(MISALIGNMENT, np.full(body.misalignments.size, body.misalignment_sigma_rad)),
        misaligned,
        0.0,
    )

    # Below a mode's frequency the inertia grows as the square of the frequency, then as its fourth
    # power. What sampling leaves at second order has the same form.
    slowest_s2 = motion.bandwidth_rad_s**-2
    # On a structure of one stiffness, the lighter axes have the faster modes.
    flexing_s2 = min(terms.FLEXING.prior_sigma, 0.01 * slowest_s2) * moments / moments.max()
    sigma_s2 = np.hypot(flexing_s2, motion.resolution_s**2 / 24)
    second = motion.derivative(motion.derivative(rate * moments))
    fourth = motion.derivative(motion.derivative(second))
    # A free swing has one frequency, at which a soft body would pass for any imbalance.
    softest_s2 = 0.2 * slowest_s2 if body.given_inertia_kg_m2 is None else 0.0
    flexing = replace(_effect(FLEXING, sigma_s2, softest_s2), signed=-flexing_s2)
    yield flexing, _each_axis(second), 0.0
    resolved = motion.bandwidth_rad_s * motion.step_s < _LONGEST_STEP_FOR_FOURTH_RAD
    yield _effect(RESONANCE, np.zeros(3), softest_s2**2 * resolved), _each_axis(fourth), 0.0


def _inertia(body: Body) -> Effect:
    if (given := body.given_inertia_kg_m2) is None:
        return _effect(INERTIA, np.full(6, np.inf))
    first, second = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
    sizes = np.sqrt(given[first, first] * given[second, second])
    sigmas = sizes * np.repeat([1e-6, priors.PRODUCT], 3)
    return replace(_effect(INERTIA, sigmas), mean=given[first, second])


def of_sensors(motion: Motion, body: Body) -> Iterator[Part]:
    rate, wheels = motion.rate_rad_s, body.wheel_inertia_kg_m2 * body.axes
    # A delay's second order would pass partly for flexing, and partly for inertia.
    slope = motion.derivative(motion.wheel_rad_s)
    late = (slope + motion.delay_left_s / 2 * motion.derivative(slope))[:, None, :] * wheels.T
    yield _effect(DELAY, np.full(len(wheels), 1 / motion.bandwidth_rad_s), per_run=True), late, 0.0

    # A bias b puts J b into the momentum, much as a misaligned wheel at a steady speed does.
    total = body.momentum_nms(motion)
    bias = _effect(BIAS, np.full(3, body.bias_sigma_rad_s), 0.02, per_run=True)
    yield bias, -body.inertia_kg_m2[None], -cross_matrices(total)

    # Wheels of unequal inertia, and a gyro's scale, show only in the gyroscopic torque.
    spin = cross_matrices(rate)
    gyroscopic = terms.gyroscopic_torque(rate, total)
    unequal = np.dstack([_each_axis(gyroscopic) - spin * total[:, None, :], gyroscopic])
    yield _effect(SCALES, np.zeros(4), _SCALE_SIGMA), 0.0, unequal


def of_air(motion: Motion, body: Body) -> Iterator[Part]:
    rate, speed, moments = motion.rate_rad_s, motion.wheel_rad_s, body.moments_kg_m2
    windage = _effect(WINDAGE, [terms.WINDAGE.prior_sigma * body.wheel_inertia_kg_m2])
    yield windage, 0.0, -(terms.WINDAGE.torque(rate, speed) @ body.axes)[:, :, None]
    per_inertia = [law.prior_sigma for law in terms.BODY_DRAGS]
    sigmas = np.outer(per_inertia, np.sqrt(moments * moments.max())).ravel()
    drag = -np.dstack([_each_axis(law.torque(rate, speed)) for law in terms.BODY_DRAGS])
    yield _effect(DRAG, sigmas, 300 * sigmas), 0.0, drag


def of_support(
    motion: Motion, vertical: Vertical, body: Body, in_free_flight: bool
) -> Iterator[Part]:
    felt = vertical.gravity_m_s2
    gravity = np.zeros_like(motion.rate_rad_s) if felt is None else felt
    yield _effect(IMBALANCE, np.full(3, np.inf)), 0.0, -cross_matrices(gravity)
    if in_free_flight:
        return

    stiffest = body.moments_kg_m2 * motion.bandwidth_rad_s**2
    retrimming = _effect(RETRIMMING, np.zeros(3), stiffest.max(), per_run=True)
    yield retrimming, 0.0, -cross_matrices(gravity)
    if body.given_inertia_kg_m2 is not None:
        # Without a wheel, nothing tells a spring or a steady torque from gravity.
        righting = -gravity[:, [1, 0, 2], None] * [[1], [1], [0]]
        yield _effect(UNEQUAL_RIGHTING, [0.0], stiffest.max()), 0.0, righting
        yield _effect(STORED, np.zeros(3), stiffest.max() / motion.bandwidth_rad_s), _EYE[None], 0.0
        return

    down = gravity / (np.linalg.norm(gravity, axis=1, keepdims=True) + 1e-100)
    springs = _springs(motion, down)
    yield _effect(SPRING, np.zeros(7), stiffest[AXES_OF_SPRINGS]), 0.0, springs
    yield _effect(TURNING, [0.0], stiffest.max()), 0.0, down[:, :, None]
    yield _effect(STEADY, np.zeros(3), stiffest.max()), 0.0, _EYE[None]
    if felt is None:
        # Any vector in the body crossed with any that is fixed in space: gravity on a table, or
        # the magnetic field on a dipole in orbit.
        fields = np.dstack([cross_matrices(vertical.attitude[:, row]) for row in range(3)])
        yield _effect(FIELD, np.zeros(9), stiffest.max(), per_run=True), 0.0, fields


def imbalance_is_determined(imbalance_kg_m: Floats, covariance: Floats, body: Body) -> Mask:
    """For each component: its error is small beside the inertia, or beside the imbalance."""
    sigmas = np.sqrt(np.diag(covariance))
    clear_kg_m = np.linalg.norm(
        imbalance_kg_m[sigmas < _LARGEST_IMBALANCE_SHARE * abs(imbalance_kg_m)]
    )
    least_kg_m = _LARGEST_IMBALANCE_SIGMA_PER_M * body.moments_kg_m2.max()
    return np.asarray(sigmas < max(least_kg_m, _LARGEST_IMBALANCE_SHARE * clear_kg_m))


def _springs(motion: Motion, down: Floats) -> Floats:
    """On the angle turned about each body axis, and on pitch and yaw.

    Those differ once the table has rolled, and their torque may roll with it or stay level.
    """
    node = np.cross(down, _EYE[0])
    angles = motion.integral(
        np.column_stack([np.sum(motion.rate_rad_s * each, axis=1) for each in (node, down)])
    )[:, None, :]
    turned = _each_axis(motion.integral(motion.rate_rad_s))
    return -np.dstack([turned, angles * _EYE[:, 1:], angles * np.dstack([node, down])])


def _each_axis(vectors: Floats) -> Floats:
    return vectors[:, :, None] * _EYE


def _effect(
    name: str,
    prior_sigma: ArrayLike,
    diffuse_sigma: Floats | float | None = None,
    *,
    per_run: bool = False,
) -> Effect:
    sigmas = np.asarray(prior_sigma, dtype=float)
    return Effect(
        name, sigmas, None if diffuse_sigma is None else np.maximum(diffuse_sigma, sigmas), per_run
    )
