"""Whether a fitted response is an inertia at all, and if not, why.

Every method that rests on momentum finds the *response* Jw / J: the body rate lost for each
unit of wheel speed gained.
"""

import math

import numpy as np

from simsat.analysis.model.samples import AxisSamples
from simsat.analysis.model.wiring.arrangements import WRONG_WHEEL_SIGN
from simsat.analysis.remedies import Action, Message
from simsat.errors import InputError, NoEstimateError

_LARGEST_RELATIVE_SIGMA = 0.08
_LARGEST_ROUGH_SIGMA = 0.2
_CLEAR_CORRELATION = 0.6


def require_positive(name: str, value: float) -> None:
    if not (math.isfinite(value) and value > 0):
        raise InputError(f"the {name} must be a positive number, not {value:g}")


def require_motion(samples: AxisSamples) -> None:
    """Refuse a run in which the wheel or the gyro shows nothing to fit."""
    time_s = samples.time_s[samples.usable]
    wheel = samples.wheel_rad_s[samples.usable]
    # A steady ramp says nothing: it cannot be told from a steady outside torque.
    swing = wheel - np.polynomial.Polynomial.fit(time_s, wheel, 1)(time_s)
    noise = np.median(np.abs(np.diff(wheel, 2))) / math.sqrt(6)
    rounding = 1e-9 * np.abs(wheel).max()
    steady = np.convolve(swing, np.full(9, 1 / 9), "valid").std() <= noise + rounding
    # With few samples a period, the maneuver itself looks like noise, but the body follows it.
    if steady and (swing.std() <= rounding or not _follows(samples)):
        cause = "no excitation: the wheel's speed is steady, or only ramps"
        raise NoEstimateError(Message(cause, Action.EXCITE_AXIS))
    if np.ptp(samples.rate_rad_s[samples.usable]) == 0:
        raise NoEstimateError("the wheel moves but the gyro's reading never changes")


def _follows(samples: AxisSamples) -> bool:
    rate, wheel = (np.diff(v[samples.usable], 2) for v in (samples.rate_rad_s, samples.wheel_rad_s))
    return bool(
        abs(rate @ wheel) > _CLEAR_CORRELATION * np.linalg.norm(rate) * np.linalg.norm(wheel)
    )


def inertia_from_response(
    response: float, sigma: float, wheel_inertia_kg_m2: float, *, rough: bool = False
) -> tuple[float, float]:
    """The inertia and its standard error, or the reason that there is none.

    A `rough` method is allowed a larger error.
    """
    require_positive("wheel inertia", wheel_inertia_kg_m2)
    significant = abs(response) > 4 * sigma
    if significant and abs(response) >= 1:
        raise NoEstimateError(
            f"momentum is not conserved: the body would have {1 / abs(response):.2g} times the "
            "inertia of its own wheel; something outside pushes it, or a unit is wrong"
        )
    if significant and response < 0:
        raise NoEstimateError(WRONG_WHEEL_SIGN)
    if not sigma < (_LARGEST_ROUGH_SIGMA if rough else _LARGEST_RELATIVE_SIGMA) * response:
        raise NoEstimateError(
            "the wheel moves but the body does not follow it clearly: "
            "the table is held or pushed, or there is too little excitation"
        )
    moi = wheel_inertia_kg_m2 / response
    return moi, moi * sigma / response
