"""The table as it was built: a scenario with its random tolerances drawn."""

import math
from random import Random

import numpy as np
from pydantic import ValidationError

from hil.scenario import Scenario
from hil.scenario.uncertainty import holder_of

_MOST_DRAWS = 200


def as_built(scenario: Scenario, seed: int) -> Scenario:
    """The wheels' axes come out as unit vectors. Each draw is made whether it is used or not."""
    seed = seed if scenario.table_seed is None else scenario.table_seed
    if scenario.uncertainty.drawn:
        scenario = _drawn(scenario, Random(f"{seed} uncertainty"))
    body, wheels, random = scenario.body, scenario.wheels, Random(f"{seed} tolerances")
    xy, xz, yz = (random.uniform(-1, 1) * body.random_products_kg_m2 for _ in range(3))
    inertia = np.add(body.inertia_kg_m2, [[0, xy, xz], [xy, 0, yz], [xz, yz, 0]])
    if np.linalg.eigvalsh(inertia)[0] <= 0:
        raise ArithmeticError("random_products_kg_m2 is too large for this inertia")

    axes = np.array(wheels.axes)
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    for axis in axes:
        angle = math.radians(random.uniform(*wheels.misalignment_deg))
        sideways = np.cross(axis, [random.gauss() for _ in range(3)])
        if angle:
            axis[:] = math.cos(angle) * axis + math.sin(angle) * sideways / np.linalg.norm(sideways)
    return scenario.model_copy(
        update={
            "table_seed": seed,
            "body": body.model_copy(update={"inertia_kg_m2": tuple(map(tuple, inertia.tolist()))}),
            "wheels": wheels.model_copy(update={"axes": tuple(map(tuple, axes.tolist()))}),
        }
    )


def _drawn(scenario: Scenario, random: Random) -> Scenario:
    """A size that would be negative is zero. Any other table that cannot exist is drawn again."""
    errors = scenario.uncertainty
    for _ in range(_MOST_DRAWS):
        shared = [random.gauss() for _ in errors.correlation]
        settings = scenario.model_dump(mode="json", exclude={"uncertainty"})
        for key, sigma in errors.sigma.items():
            row = errors.correlation.get(key)
            holder, place = holder_of(settings, key)
            error = sigma * (np.dot(row, shared[: len(row)]) if row else random.gauss())
            if holder is not None:
                holder[place] += error
        change = np.subtract(settings["body"]["inertia_kg_m2"], scenario.body.inertia_kg_m2)
        inertia = scenario.body.inertia_kg_m2 + change + change.T - np.diag(np.diag(change))
        settings["body"]["inertia_kg_m2"] = inertia.tolist()
        for _ in range(2):
            try:
                return Scenario.model_validate(settings)
            except ValidationError as error:
                for problem in error.errors():
                    if problem.get("ctx", {}).get("ge") == 0:
                        holder, place = holder_of(settings, ".".join(map(str, problem["loc"])))
                        holder[place] = 0.0
    raise ArithmeticError("uncertainty.sigma is so large that hardly any table drawn can exist")
