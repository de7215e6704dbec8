"""What a client's maneuver must be before the loop gets it: short, and in plain numbers."""

import math
from typing import Any

from pydantic import ValidationError

from simsat.console.messages import Sample
from simsat.errors import InputError
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.feasibility import Feasibility
from simsat.runtime.maneuvers import maneuver_for
from simsat.settings.files import built_in
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import Profile

_MOST_STEPS = 500  # The loop checks every step of a maneuver within the tick that starts it.


def screened(fields: object) -> Maneuver | None:
    """None for what is no maneuver, since the loop says what is wrong with that, on the record.

    Raises:
        RefusedError: It is too long, or would have the console read a file that a client names.
    """
    try:
        maneuver = Maneuver.model_validate(fields)
    except ValidationError:
        return None
    if sum(step.count for step in maneuver.steps) > _MOST_STEPS:
        raise RefusedError(
            f"the console starts maneuvers of up to {_MOST_STEPS} steps; "
            "fly this one with `simsat run`"
        )
    if any(isinstance(step.trajectory, str) for step in maneuver.unrolled()):
        raise RefusedError("the console reads no file that a client names; send its arrays")
    if maneuver.sized_for is not None and maneuver.sized_for not in built_in("profile"):
        raise RefusedError(
            f"sized_for must name a built-in profile ({', '.join(built_in('profile'))}), since "
            "the console reads no file that a client names; send the maneuver in plain numbers, "
            "or give its file to `simsat console --maneuver`"
        )
    return maneuver


def needs_preparing(maneuver: Maneuver) -> bool:
    return maneuver.sized_for is not None or any(step.is_a_path for step in maneuver.unrolled())


def sized_fields(
    profile: Profile, maneuver: Maneuver, latest: Sample | None = None
) -> dict[str, Any]:
    """As this table flies it, with no more steps than it had. A long one takes seconds.

    Its paths are checked here at every tick, for which the loop has no time.
    """
    try:
        plan = maneuver_for(profile, maneuver)
        if latest and any(step.is_a_path for step in plan.unrolled()):
            start_rad = latest.frame.target_deg * (math.radians(1), math.radians(1), 0.0)
            kp = latest.gains[0] if latest.gains else profile.control.kp_nm_rad
            Feasibility(profile).check(plan, start_rad, kp)
        return plan.model_dump(mode="json", exclude_defaults=True)
    except InputError as error:
        raise RefusedError(str(error)) from error
    except (ValueError, LookupError, ArithmeticError) as error:
        raise RefusedError(
            f"a maneuver for {maneuver.sized_for} with these sizes cannot be fitted to "
            f"{profile.name}; send it in plain numbers"
        ) from error
