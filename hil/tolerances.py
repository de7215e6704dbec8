"""The table as it was built: a scenario with its random tolerances drawn."""

import math
from random import Random

import numpy as np

from hil.scenario import Scenario


def as_built(scenario: Scenario, seed: int) -> Scenario:
    """The wheels' axes come out as unit vectors. Each draw is made whether it is used or not."""
    seed = seed if scenario.table_seed is None else scenario.table_seed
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
