"""What the other two axes add to the equation about one: known by the profile, or unknown."""

import math
from dataclasses import replace

import numpy as np

from simsat.analysis.model import priors
from simsat.analysis.model.calculus import running_integral
from simsat.analysis.model.regression import regress
from simsat.analysis.model.terms import gyroscopic_torque, total_momentum
from simsat.analysis.model_error import Effect
from simsat.analysis.single_axis.equation import MomentumEquation
from simsat.analysis.single_axis.pairing import Paired
from simsat.errors import NoEstimateError
from simsat.measurements.run import AXES, Floats
from simsat.measurements.wheel_axes import directions
from simsat.settings.wheels import wheel_names

_LARGEST_MISALIGNMENT_RAD = math.radians(
    8.0
)  # More is motion of its own, that happens to be in step.
_UNSEEN_PRODUCT = 0.005  # Of the inertia. A larger one shows as momentum about another axis.
_NOISE_EXPLAINS = 2.0  # In variances.
_STUDENT = 4.303 / 1.960  # A 95 % interval is so much wider if its size rests on two numbers.

OBLIQUE = "axis of wheel"
"""How the name of each effect of `oblique_wheels` begins."""


def driving_wheel(paired: Paired, index: int, tensor: Floats) -> Floats:
    """The wheel's speed, plus the momentum that the other axes carry into this one.

    Args:
        paired: The readings.
        index: Of the axis.
        tensor: The body's inertia in wheel inertias, or zeros if it is not known.
    """
    rates, wheels = paired.rates_rad_s, paired.wheels_rad_s
    products = np.where(np.arange(3) == index, 0.0, tensor[index])
    gyroscopic = gyroscopic_torque(rates, total_momentum(rates, tensor, wheels))[:, index]
    impulse = running_integral(gyroscopic, paired.samples.interval_s)
    return np.asarray(wheels[:, index] + rates @ products + impulse)


def unknown_coupling(
    paired: Paired, equation: MomentumEquation, index: int, tensor: Floats
) -> dict[str, Effect]:
    """The misalignments and the products of inertia that the profile does not know.

    Momentum that the maneuver seems to create about another axis shows that there are some: as an
    angle, it is this wheel's misalignment less the product over the inertia. It does not show which
    of the two, nor the other wheels' axes. Each costs only as far as the other axes move in step.
    """
    others = [axis for axis in range(3) if axis != index]
    both = np.hstack([paired.rates_rad_s, paired.wheels_rad_s])
    in_step = equation.fit.explained(equation.fit.whiten(both))[0]
    rates, wheels = in_step[:3] / equation.response, in_step[3:]
    rates[index] = 1.0
    shape = tensor / tensor[index, index] if tensor.any() else np.eye(3)
    shown_rad = float(np.linalg.norm((shape @ rates + wheels)[others]))
    shown_rad = min(shown_rad, _LARGEST_MISALIGNMENT_RAD)

    misalignment_rad = shown_rad if paired.three_axes else max(shown_rad, priors.MISALIGNMENT_RAD)
    # The cosine of the misalignment cancels between runs as far as they show the same one.
    effects = {"misalignment": Effect(misalignment_rad**2 / 2, 1.0)}
    for axis in others:
        sideways_rad = math.hypot(shown_rad, priors.MISALIGNMENT_RAD) / math.sqrt(2)
        effects[f"misalignment of wheel {AXES[axis]}"] = Effect(float(wheels[axis]), sideways_rad)
        product = math.hypot(shown_rad / 2, _UNSEEN_PRODUCT)
        effects[f"product with {AXES[axis]}"] = Effect(float(rates[axis]), product)
    return effects | oblique_wheels(paired, equation, index, tensor)


def oblique_wheels(
    paired: Paired, equation: MomentumEquation, index: int, tensor: Floats
) -> dict[str, Effect]:
    """A wheel at an angle θ to the axis and misaligned by δ gives it δ sin θ more momentum.

    No maneuver about one axis can tell that from inertia. But a δ that is as likely in one
    direction as in another creates as much momentum about the other two axes, and that sizes it.
    """
    if not len(axes := paired.wheel_axes):
        return {}
    in_step = equation.fit.explained(equation.fit.whiten(paired.own_speeds_rad_s))[0]
    sines = np.sqrt(np.maximum(1 - directions(axes) ** 2, 0))
    # For each wheel and body axis, the momentum that a radian of δ adds, over this axis's.
    gains = (in_step * np.linalg.norm(axes, axis=1))[:, None] * sines
    misalignment_rad = priors.MISALIGNMENT_RAD / math.sqrt(2)
    if paired.three_axes and gains[:, index].any():
        others = [axis for axis in range(3) if axis != index]
        tensor = tensor if tensor.any() else np.eye(3) / equation.response
        created, variances = np.transpose([_created(paired, index, o, tensor) for o in others])
        excess = max(float(np.sum(created**2 - _NOISE_EXPLAINS * variances)), 0.0)
        shown_rad = abs(equation.response) * math.sqrt(excess / np.sum(gains[:, others] ** 2))
        misalignment_rad = min(_STUDENT * shown_rad, math.hypot(shown_rad, misalignment_rad))
    return {
        f"{OBLIQUE} {name}": Effect(float(gain), misalignment_rad)
        for name, gain in zip(wheel_names(len(axes)), gains[:, index], strict=True)
    }


def _created(paired: Paired, index: int, other: int, tensor: Floats) -> tuple[float, float]:
    """The momentum about another axis that goes with a unit rate about this, and its variance."""
    samples, rate = paired.samples, paired.rates_rad_s[:, index]
    momentum = driving_wheel(paired, other, tensor)
    momentum = momentum + tensor[other, other] * paired.rates_rad_s[:, other]
    # A delay, and stored momentum that is not known, act a quarter of a period out of step.
    angle = running_integral(rate, samples.interval_s)
    columns = np.column_stack([rate, np.gradient(rate, samples.time_s), angle])
    jittered = np.linalg.norm(paired.own_speeds_rad_s * paired.wheel_axes[:, other], axis=1)
    about_other = replace(samples, jittered_rad_s=jittered, wheel_error_rad_s=0.0)
    try:
        fit = regress(about_other, momentum, columns)
    except NoEstimateError:
        fit = regress(about_other, momentum, columns, cut=False)
    return float(fit.coefficients[0]), float(fit.covariance[0, 0])
