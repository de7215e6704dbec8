"""Finds each wheel's axis a from the body's answer to the nudges. Momentum is conserved:

    H + ∫ ω × H dt = ∫ τ dt,    H = J ω + Jw Σ ζᵢ aᵢ

This is linear in the axes, and they are fitted together because a spinning wheel turns the
answer to the others. The outside torque τ is slow, so a cubic in time stands for its integral.
A vertical bearing leaves only the equation about z, which gives a wheel's sign but not its axis.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from simsat.bringup.calibrate.nudge import Nudge
from simsat.errors import NoEstimateError
from simsat.measurements.run import Floats
from simsat.settings.fields import IDENTITY, LEAST_SPAN, span
from simsat.settings.profile import Profile

_SLOW_DEGREE = 3
_NO_RESPONSE = 0.03
_RESPONSE_RANGE = (0.5, 2.0)
_MOST_SIGMA_DEG = 4.0
# The believed inertia tensor is rough, and its errors misalign a measured axis by a few degrees.
_KNOWN_WITHIN_DEG = 5.0
_ALIKE_FOR_S = 0.5


@dataclass(frozen=True)
class Mounting:
    wheel: str
    axis: tuple[float, ...]
    """For the profile: a body axis or one of its own, if it is that within the method's error."""
    measured_axis: tuple[float, ...] | None
    sigma_deg: float | None
    """These two are `None` on a vertical bearing."""
    response: float | None
    """The body's answer over what the profile's inertias predict. `None` if they predict none."""


def find_mountings(nudges: Sequence[Nudge], profile: Profile) -> list[Mounting]:
    names, free = profile.wheels.names, len(profile.free_axes)
    equations = np.vstack([_equations(nudge, profile) for nudge in nudges])
    design, measured = equations[:, :-1], -equations[:, -1]
    axes = np.linalg.lstsq(design, measured)[0].astype(np.float64)
    noise = _noise_variance((measured - design @ axes).reshape(-1, free), profile)
    variances = noise * np.diag(np.linalg.pinv(design.T @ design))
    identify = _mounting if profile.bearing == "sphere" else _sign
    mountings = [
        identify(wheel, axis, math.sqrt(variance.max()), profile)
        for wheel, axis, variance in zip(
            names, axes.reshape(-1, free), variances.reshape(-1, free), strict=True
        )
    ]
    if span([(x, y, z) for x, y, z in (m.axis for m in mountings)], profile.free_axes) < LEAST_SPAN:
        raise NoEstimateError(
            f"the {'three ' * (len(names) == 3)}wheels' axes lie nearly in one plane, so they "
            "cannot steer the table; see that it floats freely about all three axes"
        )
    return mountings


def _equations(nudge: Nudge, profile: Profile) -> Floats:
    """A row for each tick and free axis. The last column is the body's, and the others multiply
    the axes' free components."""
    time_s, free, wheels = nudge.time_s, list(profile.free_axes), profile.wheels
    components = np.eye(3)[free]
    rates = nudge.rates_rad_s * components.sum(axis=0)
    inertias = [wheels.of(n).inertia_kg_m2 for n in range(len(wheels.axes))]
    per_component = np.kron((inertias * nudge.wheels_rad_s)[..., None], components)
    body = rates @ np.array(profile.inertia_kg_m2)
    momenta = np.concatenate([per_component, body[:, None]], axis=1)  # Tick, column, body axis.
    turning = np.cross(rates[:, None], momenta)
    impulses = (momenta + cumulative_trapezoid(turning, time_s, axis=0, initial=0)).swapaxes(1, 2)

    series = impulses[:, free].reshape(len(time_s), -1)
    slow = np.vander(time_s - time_s.mean(), _SLOW_DEGREE + 1)
    quick: Floats = series - slow @ np.linalg.lstsq(slow, series)[0]
    return quick.reshape(-1, momenta.shape[1])


def _noise_variance(residuals: Floats, profile: Profile) -> float:
    """Of one equation. `residuals` has a row a tick and a column for each free axis.

    Counted angles have errors that cancel from tick to tick. Rates may have been smoothed, so that
    theirs add up; the means of several ticks show that, and the worst axis is taken.
    """
    if profile.gyro.sends_angles:
        return float(np.var(residuals))
    ticks = math.ceil(_ALIKE_FOR_S * profile.rate_hz)
    whole = residuals[: len(residuals) // ticks * ticks]
    means = whole.reshape(-1, ticks, residuals.shape[1]).mean(axis=1)
    fitted = len(profile.wheels.axes) * (_SLOW_DEGREE + 2)  # Each nudge's cubic, and its answer.
    return float(max(*np.var(residuals, axis=0), *ticks * np.var(means, axis=0, ddof=fitted)))


def _mounting(wheel: str, fitted: Floats, sigma: float, profile: Profile) -> Mounting:
    response = float(np.linalg.norm(fitted))
    _require_answer(wheel, response, sigma, profile)
    sigma_deg = math.degrees(sigma / response)
    if sigma_deg > _MOST_SIGMA_DEG:
        raise NoEstimateError(
            f"the axis of wheel {wheel} is uncertain by {sigma_deg:.0f}°; let the table come to "
            "rest, and leave it untouched"
        )
    unit = fitted / response
    measured = _plain(unit.round(4))
    known = np.array([*IDENTITY, *profile.wheels.axes])
    cosines = known @ unit / np.linalg.norm(known, axis=1)
    nearest = np.abs(cosines).argmax()
    if abs(cosines[nearest]) <= math.cos(math.radians(_KNOWN_WITHIN_DEG)):
        return Mounting(wheel, measured, measured, sigma_deg, response)
    axis = _plain(known[nearest] * np.sign(cosines[nearest]))
    return Mounting(wheel, axis, measured, sigma_deg, response)


def _sign(wheel: str, fitted: Floats, sigma: float, profile: Profile) -> Mounting:
    """The profile's axis, or its opposite."""
    believed = profile.wheels.axes[profile.wheels.names.index(wheel)]
    found, expected = float(fitted[0]), believed[2]
    if max(abs(found), abs(expected)) < LEAST_SPAN:
        return Mounting(wheel, believed, None, None, None)
    share = max(abs(expected), _NO_RESPONSE)
    _require_answer(wheel, abs(found) / share, sigma / share, profile)
    axis = _plain(np.multiply(believed, math.copysign(1, found * expected)))
    return Mounting(wheel, axis, None, None, abs(found) / share)


def _require_answer(wheel: str, response: float, sigma: float, profile: Profile) -> None:
    if response < max(_NO_RESPONSE, 4 * sigma):
        raise NoEstimateError(
            f"the table gave no clear answer to wheel {wheel}; see that it floats untouched, and "
            "that the wheel turns"
        )
    if not _RESPONSE_RANGE[0] < response < _RESPONSE_RANGE[1]:
        axes = "gyro.axes" if profile.bearing == "sphere" else "gyro.axes, wheels.axes"
        counted = profile.wheels.driver == "smartmotor"
        scale = "wheels.counts_per_rev" if counted else "the units of the wheel's speed"
        raise NoEstimateError(
            f"the table answered wheel {wheel} {response:.2g} times as strongly as the profile "
            f"predicts; check {axes}, inertia_kg_m2, wheels.inertia_kg_m2 and {scale}"
        )


def _plain(vector: Floats) -> tuple[float, ...]:
    """Without negative zeros."""
    return tuple((vector + 0.0).tolist())
