"""From each wheel's own speed to the wheels' speed along the body axes, and back.

`axes` has a row for each wheel: its unit axis, times its inertia over the common one.
"""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from simsat.errors import InputError
from simsat.measurements.run import Floats, Mask, Run, bridged
from simsat.settings.wheels import MOST_WHEELS

_NUMBERED = re.compile(r"wheel_([1-9]\d{0,3})_rad_s")
_SLIGHT_SHARE = 0.2
_SAME_WHEEL_COSINE = 0.97
_ROUNDING = 1e-4
_UNIT_TOLERANCE = 0.011  # A profile's axes pass.


def numbered_wheels(count: int) -> tuple[str, ...]:
    """The extra columns with each wheel's own speed, in the order of the profile's axes."""
    return tuple(f"wheel_{number + 1}_rad_s" for number in range(count))


def wheel_count(run: Run) -> int:
    """The highest number among a run's numbered wheels, or 0."""
    return max((int(m[1]) for name in run.extras if (m := _NUMBERED.fullmatch(name))), default=0)


def numbered_speeds(run: Run, count: int) -> Floats:
    """Shape (samples, count), with NaN for a wheel that is not logged."""
    absent = np.full_like(run.time_s, np.nan)
    return np.column_stack([run.extras.get(name, absent) for name in numbered_wheels(count)])


def is_triad(axes: Floats) -> bool:
    """Three wheels of the common inertia, each of which serves one body axis."""
    return len(axes) == 3 and _are_units(axes) and not are_oblique(axes)


def directions(axes: Floats) -> Floats:
    """The unit rows."""
    return axes if _are_units(axes) else axes / _shares(axes)


def are_oblique(axes: Floats) -> bool:
    """Whether any wheel lies well away from every body axis."""
    return bool(np.abs(directions(axes)).max(axis=1).min() < _SAME_WHEEL_COSINE)


def resolve(time_s: Floats, speeds_rad_s: Floats, axes: ArrayLike) -> Floats:
    """The sum of the wheels' speeds along each body axis, shape (samples, 3).

    A wheel that only leans towards an axis is bridged where it is missing, so that its gaps do not
    become that axis's too. Those of any other wheel do.
    """
    axes = np.asarray(axes, dtype=float)
    slight = np.abs(directions(axes)) < _SLIGHT_SHARE
    if not is_triad(axes):
        slight &= np.abs(axes) < _SLIGHT_SHARE * np.abs(axes).max(axis=0)
    return _product(time_s, speeds_rad_s, axes, slight)


def own_speeds(run: Run, unit_axes: Floats) -> Floats:
    """Each wheel's speed times its inertia over the common one, shape (samples, wheels)."""
    if len(unit_axes) == 3:
        inverse = np.asarray(np.linalg.inv(unit_axes), dtype=float)
        return _product(run.time_s, run.wheel_rad_s, inverse, np.abs(inverse) < _SLIGHT_SHARE)
    axes = axes_of(run)
    if axes is None or len(axes) != len(unit_axes):
        return _least_speeds(run.wheel_rad_s, unit_axes)
    shares = np.sum(axes * unit_axes, axis=1) / np.sum(unit_axes**2, axis=1)
    return np.asarray(numbered_speeds(run, len(axes)) * shares)


def axes_of(run: Run) -> Floats | None:
    """Those that a run was given or, failing that, those that its columns show."""
    return resolved_by(run) if run.wheel_axes is None else run.wheel_axes


def resolved_by(run: Run) -> Floats | None:
    """The axes that turn a run's numbered wheels into its `wheel_rad_s`, if its columns tell."""
    if not 0 < (count := wheel_count(run)) <= MOST_WHEELS:
        return None
    speeds = numbered_speeds(run, count)
    known = np.isfinite(speeds).all(axis=1) & np.isfinite(run.wheel_rad_s).all(axis=1)
    if not known.any():
        return None
    speeds, body = speeds[known], run.wheel_rad_s[known]
    # One of three wheels that never turns is taken to lie along its own axis.
    guess = np.eye(3) if count == 3 else np.zeros((count, 3))
    change, _, rank, _ = np.linalg.lstsq(speeds, body - speeds @ guess, rcond=1e-9)
    axes = (guess + change).round(9) + 0.0
    fits = np.abs(speeds @ axes - body).max() <= _ROUNDING * np.abs(body).max()
    told = count in (3, rank) and _shares(axes).min() > _ROUNDING
    return np.asarray(axes) if fits and told else None


def with_axes(run: Run, axes: ArrayLike, wheel_sign: int = 1) -> Run:
    """The run with its wheels resolved by these axes, in place of any that were used before.

    With three wheels, a log that has only `wheel_x_rad_s` and so on is taken to have one near each
    body axis. It keeps its own order and signs, and takes each wheel's lean and inertia from
    `axes`. With any other number, such a log is taken to be resolved already.

    Args:
        run: From a recording, an export or a log.
        axes: The profile's `wheels.weighted_axes`.
        wheel_sign: -1 reverses the numbered wheels, as `wheel_rad_s` has been already.

    Raises:
        InputError: The run has another number of wheels.
    """
    axes, count = np.asarray(axes, dtype=float), wheel_count(run)
    logged, before = np.isfinite(run.wheel_rad_s).any(axis=0), resolved_by(run)
    # A wheel that never answered is absent from an export, and so is the axis that it drives.
    may_lack_one = logged.any() and not logged.all()
    if count > len(axes) or (0 < count < len(axes) and not may_lack_one):
        raise InputError(
            f"the wheels number {count} in {run.name}, and {len(axes)} in the profile's "
            "wheels.axes; give the --profile of the table that it is from"
        )
    if not logged.any() or count == len(axes) != 3:
        speeds, chosen = wheel_sign * numbered_speeds(run, len(axes)), axes
    elif before is not None and (is_triad(before) or not is_triad(axes)):
        speeds, chosen = numbered_speeds(run, 3), _nearest(before, axes, otherwise=axes)
    elif len(axes) == 3 and not are_oblique(axes):
        speeds, chosen = run.wheel_rad_s, _nearest(np.eye(3), axes, otherwise=np.eye(3))
    else:
        return _with_speeds(run, _least_speeds(run.wheel_rad_s, axes), axes)
    resolved = replace(run, wheel_rad_s=resolve(run.time_s, speeds, chosen))
    return _with_speeds(resolved, speeds, chosen)


def _with_speeds(run: Run, speeds_rad_s: Floats, axes: Floats) -> Run:
    if not np.isfinite(speeds_rad_s).any(axis=0).all():
        return run
    numbered = dict(zip(numbered_wheels(len(axes)), speeds_rad_s.T, strict=True))
    return replace(run, extras={**run.extras, **numbered}, wheel_axes=axes)


def _least_speeds(body_rad_s: Floats, axes: Floats) -> Floats:
    """The slowest that the wheels can be, given their sum along the axes that are logged."""
    logged = np.isfinite(body_rad_s).any(axis=0)
    return np.asarray(body_rad_s[:, logged] @ np.linalg.pinv(axes[:, logged]))


def _product(time_s: Floats, values: Floats, matrix: Floats, slight: Mask) -> Floats:
    """`values @ matrix`, in which a gap does not pass through the `slight` elements."""
    total = np.zeros((len(time_s), 3))
    for column, row, bridge in zip(values.T, matrix, slight, strict=True):
        for axis in np.flatnonzero(row):
            total[:, axis] += row[axis] * (bridged(time_s, column) if bridge[axis] else column)
    return total


def _shares(axes: Floats) -> Floats:
    return np.asarray(np.linalg.norm(axes, axis=1, keepdims=True))


def _are_units(axes: Floats) -> bool:
    return bool(np.all(np.abs(_shares(axes) - 1) <= _UNIT_TOLERANCE))


def _nearest(rough: Floats, axes: Floats, otherwise: Floats) -> Floats:
    """The row of `axes`, or its opposite, that each rough direction stands for."""
    cosines = directions(rough) @ directions(axes).T
    rows = np.abs(cosines).argmax(axis=1)
    best = cosines[np.arange(len(rough)), rows]
    if np.abs(best).min() < _SAME_WHEEL_COSINE or len(set(rows)) < len(rows):
        return otherwise
    return np.asarray(np.sign(best)[:, None] * axes[rows])
