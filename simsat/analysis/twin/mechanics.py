"""The body, its wheels' axes and the room, from the fit of the tensor.

Their errors go together: a wheel's axis with a product of inertia, and a level imbalance with the
room's steady torque. A table that is drawn from those errors must keep that, or it would not fit
the runs. So each key is written as a linear function of the fit's unknowns.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simsat.analysis.model import effects
from simsat.analysis.model.joint import Indices, Joint
from simsat.analysis.model.selection import final_solution
from simsat.analysis.model.terms import BODY_DRAGS, SPRING, WINDAGE
from simsat.analysis.tensor.estimator import Solved
from simsat.analysis.twin.draught import STEADY_TORQUE, Residual, fit_draught
from simsat.analysis.twin.values import Values, keys_of
from simsat.measurements.run import Floats

INERTIA = [
    f"body.inertia_kg_m2.{row}.{column}" for row, column in ("00", "11", "22", "01", "02", "12")
]
IMBALANCE = keys_of("body.imbalance_kg_m")

_MOST_VARIANCE_LEFT = 0.5  # Of a prior's, for the runs to count as determining a value.
_STEADY_EFFECTS = (effects.STEADY, effects.TURNING)


class Mechanics(NamedTuple):
    values: Values
    """Of all that is determined, and of all else that has a prior, which is then at its default."""
    undetermined: list[str]


class _Key(NamedTuple):
    name: str
    value: float
    slope: Floats
    """Its change with each of the fit's unknowns."""
    is_determined: bool
    own_variance: float = 0.0
    is_size: bool = False
    """It cannot be negative."""


def mechanics(solved: Solved, defaults: Mapping[str, float]) -> Mechanics:
    """What the runs do not determine is set to its value in `defaults`, or else to zero."""
    model_variances = (
        solved.estimate.sigmas**2 - solved.fit.found.sigmas[_terms(solved.fit.joint)] ** 2
    )
    solved = _with_free_axes(solved)
    draught = fit_draught(list(_residuals(solved)))
    keys = [
        *_body(solved, model_variances),
        *_wheel_axes(solved),
        *_resistances(solved),
        *_steady(solved, draught),
    ]
    slopes = np.array([key.slope for key in keys])
    covariance = slopes @ solved.fit.found.covariance @ slopes.T
    covariance += np.diag([key.own_variance for key in keys])
    values = Values(tuple(k.name for k in keys), np.array([k.value for k in keys]), covariance)

    pins = {key.name: defaults.get(key.name, 0.0) for key in keys if not key.is_determined}
    undetermined = list(pins)
    while True:
        pinned = values.pinned(pins) if pins else values
        negative = [key.name for key in keys if key.is_size and pinned[key.name].mean < 0]
        if not negative:
            break
        pins |= dict.fromkeys(negative, 0.0)
    unbounded = {*INERTIA[:3], *IMBALANCE, *STEADY_TORQUE}.intersection(undetermined)
    return Mechanics(pinned.without(unbounded) | draught.without(STEADY_TORQUE), undetermined)


def _with_free_axes(solved: Solved) -> Solved:
    """With the wheels' axes fitted, and widened by the same factor as the inertia.

    The runs fix the body's response to its wheels far better than either of those. Unequal
    factors would leave each error right, and yet lose that.
    """
    joint = solved.fit.joint
    solution, found = final_solution(joint, solved.fit.widened)
    own = np.maximum(found.uneven, found.excess)
    common, together = (
        own.copy(),
        np.append(*map(joint.index, (effects.INERTIA, effects.MISALIGNMENT))),
    )
    common[together] = own[together].max()
    more = solution.covariance * (np.outer(common, common) - np.outer(own, own))
    return solved._replace(
        fit=solved.fit.with_solution(replace(found, covariance=found.covariance + more))
    )


def _body(solved: Solved, model_variances: Floats) -> Iterator[_Key]:
    joint, unknowns = solved.fit.joint, solved.fit.found.unknowns
    for name, place, variance in zip(
        INERTIA + IMBALANCE, _terms(joint), model_variances, strict=True
    ):
        slope = np.eye(joint.size)[place]
        yield _Key(name, unknowns[place], slope, np.isfinite(variance), np.fmax(variance, 0))


def _terms(joint: Joint) -> Indices:
    return np.append(joint.index(effects.INERTIA), joint.index(effects.IMBALANCE))


def _wheel_axes(solved: Solved) -> Iterator[_Key]:
    fit, shown = solved.fit, np.isfinite(solved.estimate.wheel_axes_sigma_deg)
    for wheel, places in enumerate(fit.joint.index(effects.MISALIGNMENT).reshape(-1, 2)):
        slopes = fit.body.axes_per_misalignment[wheel].T @ np.eye(fit.joint.size)[places]
        # Along itself, a unit vector is out only at second order.
        second_order = np.sum(fit.found.sigmas[places] ** 2) ** 2 / 2
        for name, value, slope in zip(
            keys_of(f"wheels.axes.{wheel}"), fit.body.axes[wheel], slopes, strict=True
        ):
            yield _Key(name, value, slope, shown[wheel], second_order * value**2)


def _resistances(solved: Solved) -> Iterator[_Key]:
    joint, found = solved.fit.joint, solved.fit.found
    unit = np.eye(joint.size)
    drags = [name for law in BODY_DRAGS for name in keys_of(f"room.{law.key}")]
    for effect_name, names in ((effects.DRAG, drags), (effects.WINDAGE, [f"wheels.{WINDAGE.key}"])):
        effect, places = joint.effects[effect_name, None]
        widened = effect_name in solved.fit.widened and effect.diffuse_sigma is not None
        priors = np.asarray(effect.diffuse_sigma if widened else effect.prior_sigma)
        for name, place, prior in zip(names, places, priors, strict=True):
            value, variance = found.unknowns[place], found.covariance[place, place]
            known = variance < max(_MOST_VARIANCE_LEFT * prior**2, value**2 / 9)
            yield _Key(name, value, unit[place], known, is_size=True)
    if effects.SPRING in solved.fit.widened:
        slopes = np.eye(3)[:, effects.AXES_OF_SPRINGS] @ unit[joint.index(effects.SPRING)]
        for axis in joint.axes:
            value = slopes[axis] @ found.unknowns
            yield _Key(f"room.{SPRING.key}.{axis}", value, slopes[axis], True, is_size=True)


def _steady(solved: Solved, draught: Values) -> Iterator[_Key]:
    """The mean torque that the other keys leave. The draught's own mean is part of its error."""
    joint, slopes = solved.fit.joint, np.zeros((3, solved.fit.joint.size))
    durations_s = np.zeros((3, 1))
    for system, places in zip(solved.systems, joint.of_run, strict=True):
        duration_s = np.ptp(system.motion.time_s)
        slopes[np.ix_(np.array(system.axes), places)] += (
            duration_s * system.mean_torques_nm()[system.axes, 1:]
        )
        durations_s[system.axes] += duration_s
    slopes *= _without_steady_effects(solved) / np.maximum(durations_s, 1e-100)
    for (_, run), (_, places) in joint.effects.items():
        slopes[:, places] *= run is None  # A run's own bias or delay is no part of the table.
    for name, slope in zip(STEADY_TORQUE, slopes, strict=True):
        mean, sigma = draught[name] if name in draught.keys else (0.0, 0.0)
        yield _Key(name, mean, slope, name in draught.keys, sigma**2)


def _residuals(solved: Solved) -> Iterator[Residual]:
    unknowns = solved.fit.found.unknowns * _without_steady_effects(solved)
    for system, places in zip(solved.systems, solved.fit.joint.of_run, strict=True):
        motion = system.motion
        momentum_nms = system.equations.columns @ np.append(-1, unknowns[places])
        momentum_nms[:, [axis for axis in range(3) if axis not in system.axes]] = np.nan
        yield Residual(motion.time_s, momentum_nms, motion.broken)


def _without_steady_effects(solved: Solved) -> Floats:
    """Zero for the unknowns that only stand in for a steady torque beyond its prior."""
    kept = np.ones(solved.fit.joint.size)
    for (name, _), (_, places) in solved.fit.joint.effects.items():
        kept[places] = name not in _STEADY_EFFECTS
    return kept
