"""The maneuver that a table is to fly: loaded, sized to it, and checked."""

from pathlib import Path

from simsat.errors import InputError
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.feasibility import check_maneuver
from simsat.flight.guidance.sizing import sized
from simsat.settings.files import load_maneuver, load_profile
from simsat.settings.maneuver import Maneuver
from simsat.settings.overrides import Overrides, overridden
from simsat.settings.profile import Profile


def maneuver_for(
    profile: Profile, maneuver: str | Path | Maneuver, overrides: Overrides = ()
) -> Maneuver:
    """The maneuver as this table flies it.

    Args:
        profile: From `load_profile`.
        maneuver: A built-in name, a YAML file, or a `Maneuver`.
        overrides: Changes to single keys. They are made after the sizing, and so are as given.

    Returns:
        One that has `sized_for` is fitted to the profile's table. Any other stays as it is.

    Raises:
        InputError: The maneuver, or the profile that it is sized for, cannot be read.
    """
    plan = maneuver if isinstance(maneuver, Maneuver) else load_maneuver(maneuver)
    if plan.sized_for is not None:
        try:
            plan = sized(plan, load_profile(plan.sized_for), profile)
        except (InputError, RefusedError) as error:
            raise InputError(f"{plan.name}: sized_for: {error}") from error
    return overridden(plan, overrides)


def require_feasible(profile: Profile, maneuver: Maneuver) -> None:
    try:
        check_maneuver(profile, maneuver)
    except RefusedError as error:
        raise InputError(str(error)) from error
