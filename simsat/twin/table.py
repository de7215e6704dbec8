"""The twin's table and room: all that the fit of the tensor gives."""

import contextlib
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from simsat.analysis.model.body import TERM_AT
from simsat.analysis.model.motion import Motion
from simsat.analysis.model.screening import motion_of
from simsat.analysis.tensor.estimator import Solved, solve_tensor
from simsat.analysis.twin.draught import DRAUGHT, DRAUGHT_TIME
from simsat.analysis.twin.drift import gyro_bias
from simsat.analysis.twin.mechanics import INERTIA, mechanics
from simsat.analysis.twin.values import Value, Values, keys_of
from simsat.errors import NoEstimateError, SimsatError
from simsat.estimation.balancing import unbiased_runs
from simsat.estimation.comparison import Comparison
from simsat.estimation.remedies import worded
from simsat.measurements.run import Floats, Run
from simsat.twin.twin import Twin

_DEG_H_PER_RAD_S = np.degrees(3600)
_BIAS, _POSITION = keys_of("gyro.bias_deg_h"), keys_of("gyro.position_m")
_MOST_BIAS_LEFT = 0.9  # Of its prior sigma.
_LEAST_SECOND_MOMENT = 1e-5  # Of the trace. A body that is flatter would not survive rounding.
_LISTS = ("steady_torque_nm", "draught_nm", "drag_nms_rad", "quadratic_drag_nms2_rad2")
# All that matters where the bearing holds the other two axes.
_OF_A_TURNTABLE = {
    INERTIA[2],
    *(f"room.{key}.2" for key in _LISTS),
    DRAUGHT_TIME,
    *_BIAS,
    *_POSITION[:2],
    "wheels.windage_nms2_rad2",
}


class FittedTable(NamedTuple):
    twin: Twin
    runs: list[Run]
    """Those that were used."""
    motions: list[Motion]
    inertia_kg_m2: Floats
    wheel_momentum: Floats
    """A row for each wheel of a motion, at unit speed."""
    measured_kg_m2: Floats
    """The inertia, with NaN for what is not determined."""
    warnings: list[str]

    @property
    def axes(self) -> list[int]:
        """Those whose moment is determined."""
        return [axis for axis in range(3) if np.isfinite(self.measured_kg_m2[axis, axis])]


def fit_table(comparison: Comparison) -> FittedTable:
    profile, wheel_kg_m2 = comparison.profile, comparison.wheel_inertia_kg_m2
    runs, prior_rad_s = unbiased_runs(comparison)
    given_axes = np.array(profile.wheels.axes)
    motions = {}
    for run in runs:
        with contextlib.suppress(NoEstimateError):  # The fit of the tensor words the cause.
            motions[run.name] = motion_of(run, given_axes)
    drifts = [(motions[run.name], run) for run in runs if run.name in motions]
    bias_rad_s, bias_sigmas = np.transpose(gyro_bias(drifts, prior_rad_s))
    unseen = (_MOST_BIAS_LEFT * prior_rad_s < bias_sigmas) & (abs(bias_rad_s) < bias_sigmas)
    bias_rad_s[unseen] = 0.0
    runs = [replace(run, rate_rad_s=run.rate_rad_s - bias_rad_s) for run in runs]
    try:
        solved = solve_tensor(runs, wheel_kg_m2, given_axes, bias_sigmas.max())
    except SimsatError as error:
        raise type(error)(worded(error)) from None

    inertia = _completed(solved.estimate.inertia_kg_m2, comparison)
    defaults = dict(zip(INERTIA, inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], strict=True))
    for wheel, axis in enumerate(given_axes):
        defaults |= zip(keys_of(f"wheels.axes.{wheel}"), axis, strict=True)
    values, undetermined = mechanics(solved, defaults)
    values, inertia = _physical(values, defaults)
    gyro = _bias(comparison, bias_rad_s, bias_sigmas) | _position(solved)
    values |= Values.independent(gyro)
    undetermined += compress(_BIAS, np.square(profile.gyro.axes) @ unseen > 0.5)
    wanted = (*DRAUGHT, DRAUGHT_TIME, *_POSITION)
    undetermined += [key for key in wanted if key not in values.keys]
    if profile.bearing == "vertical":
        idle = [key for key in undetermined if key not in _OF_A_TURNTABLE]
        values, undetermined = values.without(idle), [k for k in undetermined if k not in idle]

    used = [run for run in comparison.runs["runs"] if run.name in solved.estimate.left_out]
    return FittedTable(
        Twin(_defaults(comparison, inertia), values, undetermined),
        used,
        [motions[run.name] for run in used],
        inertia,
        wheel_kg_m2 * solved.estimate.wheel_axes,
        solved.estimate.inertia_kg_m2,
        [worded(each) for each in solved.estimate.warnings if "not determined" not in each],
    )


def _completed(measured: Floats, comparison: Comparison) -> Floats:
    """With the profile's terms for those that are missing, as far as a body can have them.

    The default profile says nothing of someone else's body, so that is taken to be round.
    """
    profile = comparison.profile
    default = np.array(profile.inertia_kg_m2)
    if not (comparison.own_rig or comparison.sets("inertia_kg_m2")):
        default = np.nanmean(np.diag(measured)) * np.eye(3)
    inertia = np.where(np.isnan(measured), default, measured)
    for axis in np.flatnonzero(np.isnan(np.diag(measured))):
        first, second = np.delete(np.diag(inertia), axis)
        inertia[axis, axis] = np.clip(inertia[axis, axis], abs(first - second), first + second)
    return inertia


def _physical(values: Values, defaults: dict[str, float]) -> tuple[Values, Floats]:
    """With the nearest tensor that a body can have: one whose ∫ r rᵀ dm is positive."""
    means = defaults | values.means()
    inertia = np.array([means[key] for key in INERTIA])[TERM_AT]
    sizes, axes = np.linalg.eigh(np.trace(inertia) / 2 * np.eye(3) - inertia)
    second = axes * np.maximum(sizes, _LEAST_SECOND_MOMENT * np.trace(inertia)) @ axes.T
    if sizes[0] < _LEAST_SECOND_MOMENT * np.trace(inertia):
        inertia = np.trace(second) * np.eye(3) - second
        means |= {INERTIA[term]: inertia[at] for at, term in np.ndenumerate(TERM_AT)}
    return replace(values, mean=np.array([means[key] for key in values.keys])), inertia


def _bias(comparison: Comparison, bias_rad_s: Floats, sigmas_rad_s: Floats) -> dict[str, Value]:
    """A scenario has it in the sensor's axes."""
    gyro = comparison.profile.gyro
    bias = gyro.axes @ (gyro.bias_deg_h + bias_rad_s * _DEG_H_PER_RAD_S)
    sigmas = np.sqrt(np.square(gyro.axes) @ sigmas_rad_s**2)
    return dict(zip(_BIAS, map(Value, bias, sigmas * _DEG_H_PER_RAD_S), strict=True))


def _position(solved: Solved) -> dict[str, Value]:
    """A turn about one axis does not show the place along that axis."""
    found = solved.estimate
    turned = np.isfinite(np.diag(found.inertia_kg_m2))
    shown = np.isfinite(found.gyro_position_m) & (turned.sum() > turned)
    places = map(Value, found.gyro_position_m, found.gyro_position_sigma_m)
    return dict(compress(zip(_POSITION, places, strict=True), shown))


def _defaults(comparison: Comparison, inertia: Floats) -> dict[str, Any]:
    profile, wheel_kg_m2 = comparison.profile, comparison.wheel_inertia_kg_m2
    gyro, wheels = profile.gyro, profile.wheels
    room: dict[str, Any] = {key: [0.0] * 3 for key in (*_LISTS, "spring_nm_rad")}
    if comparison.own_rig and profile.site.latitude_deg is not None:
        room["latitude_deg"] = profile.site.latitude_deg
    shares = np.linalg.norm(wheels.weighted_axes, axis=1) / np.linalg.norm(wheels.axes, axis=1)
    each = {"each": [{"inertia_kg_m2": wheel_kg_m2 * share} for share in shares.tolist()]}
    return {
        "testbed": None,
        "body": {"inertia_kg_m2": inertia.tolist(), "imbalance_kg_m": [0.0] * 3},
        "room": room,
        "gyro": {
            "bias_deg_h": (np.array(gyro.axes) @ gyro.bias_deg_h).tolist(),
            "position_m": list(gyro.position_m),
        },
        "wheels": {"inertia_kg_m2": wheel_kg_m2, "axes": list(map(list, wheels.axes))}
        | (each if wheels.each else {}),
    }
