"""Each estimator, given what it needs from a profile."""

from functools import partial

import numpy as np

from simsat.analysis.likelihood import estimate_likelihood
from simsat.analysis.momentum import estimate_momentum
from simsat.analysis.rate_match import estimate_rate_match
from simsat.analysis.response_match import YawLoop, estimate_response_match
from simsat.analysis.series import Estimator
from simsat.analysis.tanks import Tanks
from simsat.errors import InputError, NoEstimateError
from simsat.estimation.options import Options
from simsat.estimation.remedies import with_remedies
from simsat.flight.actuators.allocation import allocation_for
from simsat.settings.profile import Profile

EXPLANATIONS = {
    "likelihood": "When a wheel speeds up, the body turns the other way, and the ratio of the two "
    "gives the inertia. The likelihood method fits that balance of momentum to each run, together "
    "with the noise of the sensors and of the room.",
    "momentum": "The momentum method, a published one, fits the body's rate to the wheel's speed "
    "and a steady torque by least squares.",
    "rate-match": "The rate-match method, a published one, finds the inertia at which the rate "
    "that the wheel's speed predicts is nearest to the measured rate.",
    "response-match": "The response-match method, a published one, finds the inertia at which a "
    "model of the control loop best follows the measured yaw.",
}
"""How each method finds an inertia, for a report."""


def choose_estimator(
    options: Options,
    profile: Profile,
    wheel_inertia_kg_m2: float,
    *,
    own_rig: bool = True,
) -> Estimator:
    """Unless it is of the runs' `own_rig`, a profile says nothing of their gyro or their tensor."""
    return with_remedies(_estimator(options, profile, wheel_inertia_kg_m2, own_rig))


def _estimator(
    options: Options, profile: Profile, wheel_inertia_kg_m2: float, own_rig: bool
) -> Estimator:
    if options.weight is not None and options.method != "rate-match":
        raise InputError("--weight belongs to --method rate-match")
    if options.wheel_gain is not None and options.method != "response-match":
        raise InputError("--wheel-gain belongs to --method response-match")
    jw, axis = wheel_inertia_kg_m2, options.axis
    vertical = profile.bearing == "vertical"
    if vertical and axis != "z":
        raise NoEstimateError(
            f"the table cannot turn about {axis}: profile {profile.name} has a vertical bearing, "
            "so only the inertia about z can be measured"
        )
    match options.method:
        case "likelihood":
            fit = partial(estimate_likelihood, only_free_axis=vertical)
            if not own_rig:
                return lambda run: fit(run, jw, axis)
            tensor = np.divide(profile.inertia_kg_m2, profile.wheels.inertia_kg_m2)
            return lambda run: fit(run, jw, axis, profile.gyro.max_rate_rad_s, tensor)
        case "momentum":
            return lambda run: estimate_momentum(run, jw, axis)
        case "rate-match":
            weight = 1.0 if options.weight is None else options.weight
            return lambda run: estimate_rate_match(run, jw, axis, weight)
        case "response-match":
            if axis != "z":
                raise InputError("response-match works on yaw (--axis z) only")
            gain = 1.0 if options.wheel_gain is None else options.wheel_gain
            return partial(estimate_response_match, loop=yaw_loop(profile, gain))


def yaw_loop(profile: Profile, wheel_gain: float = 1.0) -> YawLoop:
    if profile.control.law != "pd":
        raise InputError(f"response-match models the pd law, not {profile.control.law}")
    return YawLoop(
        profile.inertia_kg_m2[2][2],
        profile.control.kp_nm_rad[2],
        profile.control.kd_nms_rad[2],
        allocation_for(profile).torque_limit_nm(2),
        wheel_gain,
    )


def tanks_of(profile: Profile) -> Tanks:
    return Tanks(profile.tanks.diameter_m / 2, profile.tanks.arm_m)
