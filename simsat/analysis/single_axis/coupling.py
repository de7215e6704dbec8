"""What the other two axes add to the balance about one: known by the profile, or unknown."""

import math
from dataclasses import replace

import numpy as np

from simsat.analysis.model import priors
from simsat.analysis.model.calculus import running_integral
from simsat.analysis.model.regression import regress
from simsat.analysis.model.terms import gyroscopic_torque, total_momentum
from simsat.analysis.model_error import Effect
from simsat.analysis.single_axis.balance import Balance
from simsat.analysis.single_axis.pairing import Paired
from simsat.errors import NoEstimateError
from simsat.measurements.run import AXES, Floats
from simsat.measurements.wheel_axes import directions
from simsat.settings.wheels import wheel_names

_LARGEST_LEAN_RAD = math.radians(8.0)  # More is motion of its own, that happens to be in step.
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
    paired: Paired, balance: Balance, index: int, tensor: Floats
) -> dict[str, Effect]:
    """The leans of the wheels and the products of inertia that the profile does not know.

    Momentum that the maneuver seems to create about another axis shows that there are some: as an
    angle, it is this wheel's lean less the product over the inertia. It does not show which of the
    two, nor how the other wheels lean. Each costs only as far as the other axes move in step.
    """
    others = [axis for axis in range(3) if axis != index]
    both = np.hstack([paired.rates_rad_s, paired.wheels_rad_s])
    in_step = balance.fit.explained(balance.fit.whiten(both))[0]
    rates, wheels = in_step[:3] / balance.response, in_step[3:]
    rates[index] = 1.0
    shape = tensor / tensor[index, index] if tensor.any() else np.eye(3)
    skew_rad = float(np.linalg.norm((shape @ rates + wheels)[others]))
    skew_rad = min(skew_rad, _LARGEST_LEAN_RAD)

    lean_rad = skew_rad if paired.three_axes else max(skew_rad, priors.MISALIGNMENT_RAD)
    # The cosine of the lean cancels between runs as far as they show the same lean.
    effects = {"lean": Effect(lean_rad**2 / 2, 1.0)}
    for axis in others:
        sideways_rad = math.hypot(skew_rad, priors.MISALIGNMENT_RAD) / math.sqrt(2)
        effects[f"lean of wheel {AXES[axis]}"] = Effect(float(wheels[axis]), sideways_rad)
        product = math.hypot(skew_rad / 2, _UNSEEN_PRODUCT)
        effects[f"product with {AXES[axis]}"] = Effect(float(rates[axis]), product)
    return effects | oblique_wheels(paired, balance, index, tensor)


def oblique_wheels(
    paired: Paired, balance: Balance, index: int, tensor: Floats
) -> dict[str, Effect]:
    """A wheel at an angle θ to the axis that leans by δ gives it δ sin θ more of its momentum.

    No maneuver about one axis can tell that from inertia. But leans that are as likely in one
    direction as in another create as much momentum about the other two axes, and that sizes them.
    """
    if not len(axes := paired.wheel_axes):
        return {}
    in_step = balance.fit.explained(balance.fit.whiten(paired.own_speeds_rad_s))[0]
    sines = np.sqrt(np.maximum(1 - directions(axes) ** 2, 0))
    # For each wheel and body axis, the momentum that a radian of lean adds, over this axis's.
    gains = (in_step * np.linalg.norm(axes, axis=1))[:, None] * sines
    lean_rad = priors.MISALIGNMENT_RAD / math.sqrt(2)
    if paired.three_axes and gains[:, index].any():
        others = [axis for axis in range(3) if axis != index]
        tensor = tensor if tensor.any() else np.eye(3) / balance.response
        created, variances = np.transpose([_created(paired, index, o, tensor) for o in others])
        excess = max(float(np.sum(created**2 - _NOISE_EXPLAINS * variances)), 0.0)
        shown_rad = abs(balance.response) * math.sqrt(excess / np.sum(gains[:, others] ** 2))
        lean_rad = min(_STUDENT * shown_rad, math.hypot(shown_rad, lean_rad))
    return {
        f"{OBLIQUE} {name}": Effect(float(gain), lean_rad)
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
