"""Tells someone who left out `scenario.` or `maneuver.` which of them to write."""

from hil.scenario import Scenario
from simsat.errors import InputError, UnknownKeysError
from simsat.settings.maneuver import Maneuver
from simsat.settings.problems import has_key


def with_prefix_advice(error: UnknownKeysError) -> InputError:
    advice = []
    for key in error.keys:
        if has_key(Maneuver, key):
            advice.append(f"To change the maneuver, write maneuver.{key}")
        elif has_key(Scenario, key):
            advice.append(f"To change the simulated rig instead, write scenario.{key}")
    return InputError("\n".join([str(error), *advice]))
