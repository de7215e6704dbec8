"""The table as it was built: a scenario with its random tolerances drawn."""

import math
from random import Random

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from hil.scenario import Scenario
from hil.scenario.actuators import Actuator, ActuatorErrors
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
        axis[:] = _turned(axis, math.radians(random.uniform(*wheels.misalignment_deg)), random)
    actuators = {
        name: _with_errors(each, scenario.actuator_errors, Random(f"{seed} actuator {name}"))
        for name, each in scenario.actuators.items()
    }
    return scenario.model_copy(
        update={
            "table_seed": seed,
            "actuators": actuators,
            "body": body.model_copy(update={"inertia_kg_m2": tuple(map(tuple, inertia.tolist()))}),
            "wheels": wheels.model_copy(update={"axes": tuple(map(tuple, axes.tolist()))}),
        }
    )


def _turned(vector: NDArray[np.float64], angle_rad: float, random: Random) -> NDArray[np.float64]:
    """A unit vector, in any direction."""
    sideways = np.cross(vector, [random.gauss() for _ in range(3)])
    if not angle_rad:
        return vector
    return np.asarray(
        math.cos(angle_rad) * vector + math.sin(angle_rad) * sideways / np.linalg.norm(sideways)
    )


def _with_errors(actuator: Actuator, errors: ActuatorErrors, random: Random) -> Actuator:
    key = "dipole_a_m2" if actuator.kind == "rod" else "torque_nm"
    if not (size := math.hypot(*getattr(actuator, key))):
        return actuator
    angle_rad = math.radians(random.uniform(0, errors.direction_deg))
    direction = _turned(np.divide(getattr(actuator, key), size), angle_rad, random)
    size *= 1 + random.uniform(-1, 1) * errors.strength_percent / 100
    lag_s = actuator.lag_s * (1 + random.uniform(-1, 1) * errors.lag_percent / 100)
    return actuator.model_copy(update={key: tuple((size * direction).tolist()), "lag_s": lag_s})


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
