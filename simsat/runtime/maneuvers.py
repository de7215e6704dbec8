"""The maneuver that a table is to fly: loaded, sized to it, and checked."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simsat.errors import InputError, SettingsWarning
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.feasibility import check_maneuver
from simsat.flight.guidance.sizing import sized
from simsat.runtime.trajectories import with_trajectories
from simsat.settings.document import Document
from simsat.settings.files import load_maneuver, load_profile
from simsat.settings.maneuver import Maneuver
from simsat.settings.overrides import Overrides, overridden
from simsat.settings.problems import validated
from simsat.settings.profile import Profile

AnyManeuver = str | Path | Maneuver | Mapping[str, Any]


def maneuver_for(profile: Profile, maneuver: AnyManeuver, overrides: Overrides = ()) -> Maneuver:
    """The maneuver as this table flies it.

    Args:
        profile: From `load_profile`.
        maneuver: A built-in name, a YAML file, a `Maneuver`, or a mapping with a file's keys.
        overrides: Changes to single keys. They are made after the sizing, and so are as given.

    Returns:
        One that has `sized_for` is fitted to the profile's table. Any other keeps its sizes.
        It holds its trajectories as arrays.

    Raises:
        InputError: The maneuver, a trajectory or the profile that it is sized for cannot be read.
    """
    plan = as_written(maneuver)
    if plan.sized_for is not None:
        try:
            plan = sized(plan, load_profile(plan.sized_for), profile)
        except (InputError, RefusedError) as error:
            raise InputError(f"{plan.name}: sized_for: {error}") from error
    return with_trajectories(overridden(plan, overrides))


def as_written(maneuver: AnyManeuver) -> Maneuver:
    if isinstance(maneuver, Mapping):
        return validated(Maneuver, Document(dict(maneuver), {(): "the maneuver"}))
    return maneuver if isinstance(maneuver, Maneuver) else load_maneuver(maneuver)


def require_feasible(profile: Profile, maneuver: Maneuver) -> None:
    try:
        surprises = check_maneuver(profile, maneuver)
    except RefusedError as error:
        raise InputError(str(error)) from error
    for surprise in surprises:
        warnings.warn(surprise, SettingsWarning, stacklevel=1)
