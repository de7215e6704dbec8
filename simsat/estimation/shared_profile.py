"""The one profile that serves all the files of an estimate."""

from collections.abc import Sequence

import numpy as np

from simsat.defaults import DEFAULT_PROFILE
from simsat.errors import InputError
from simsat.estimation.inputs import Inputs
from simsat.estimation.options import Options
from simsat.measurements.run import Floats
from simsat.measurements.wheel_axes import directions, is_triad, resolved_by
from simsat.output.text import Say
from simsat.settings.fields import LEAST_SPAN, span
from simsat.settings.files import built_in, load_profile
from simsat.settings.overrides import assignments, overridden
from simsat.settings.profile import Profile

_SAME_AXES = 1e-4


def shared_profile(options: Options, loaded: Sequence[Inputs], warn: Say) -> Profile:
    """The one chosen, or else the first one flown. Of that, an export tells the wheels' axes."""
    changes = [each.removeprefix("profile.") for each in assignments(options.overrides)]
    if options.profile is not None:
        return load_profile(options.profile, changes)
    if recorded := [profile for inputs in loaded for profile in inputs.profiles]:
        return overridden(recorded[0], changes)
    for run in (run for inputs in loaded for run in inputs.runs):
        if (axes := resolved_by(run)) is not None:
            return _of_export(run.name, options.wheel_sign * axes, options, changes, warn)
    return load_profile(DEFAULT_PROFILE, changes)


def _of_export(name: str, axes: Floats, options: Options, changes: list[str], warn: Say) -> Profile:
    """An export does not hold the wheels' inertia, and the default's is that of three wheels."""
    if len(axes) == 3:
        return load_profile(DEFAULT_PROFILE, [*_wheel_keys(axes), *changes])
    inertia_given = options.wheel_inertia or any(
        change.startswith("wheels.inertia_kg_m2=") for change in changes
    )
    if alike := _built_in_with(axes):
        if not inertia_given:
            others = "".join(f" ({other} has the same axes)" for other in alike[1:])
            warn(
                f"{name} has the wheel axes of profile {alike[0]}, so its wheel inertia is "
                f"assumed; on another table the result is wrong{others}: give --profile"
            )
        return load_profile(alike[0], changes)
    if not inertia_given:
        raise InputError(
            f"{name} has other wheels than any built-in profile, and does not hold their inertia; "
            "give --profile or --wheel-inertia"
        )
    return load_profile(DEFAULT_PROFILE, [*_wheel_keys(axes), *changes])


def _built_in_with(axes: Floats) -> list[str]:
    """The profiles that have these wheels' axes, from the largest wheels down."""
    inertias = {}
    for name in built_in("profile"):
        own = np.array((wheels := load_profile(name).wheels).weighted_axes)
        if own.shape == axes.shape and np.allclose(own, axes, atol=_SAME_AXES):
            inertias[name] = wheels.inertia_kg_m2
    return sorted(inertias, key=lambda name: -inertias[name])


def _wheel_keys(axes: Floats) -> list[str]:
    unit = directions(axes).tolist()
    keys = [f"wheels.axes={unit}"]
    if not is_triad(axes):
        inertias = load_profile(DEFAULT_PROFILE).wheels.inertia_kg_m2 * np.linalg.norm(axes, axis=1)
        each = ", ".join(f"{{inertia_kg_m2: {inertia:.12f}}}" for inertia in inertias)
        keys.append(f"wheels.each=[{each}]")
    return keys + ["bearing=vertical"] * (span(unit) < LEAST_SPAN)
