"""A table that a twin is to be fitted to, and how the twin is scored against it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from hil.scenario import Scenario
from hil.scenario.uncertainty import holder_of
from hil.tolerances import as_built
from simsat.errors import NoEstimateError
from simsat.settings.files import load_profile
from simsat.settings.overlay import yaml_text
from simsat.sim.scenarios import load_scenario
from simsat.sweeps.cases import Measurement

SIZES = ("simsat-2007", "cubesat")
CHANGES = ("unchanged", "mass changed by 3 %", "with a cable")

_MASS_CHANGE = 0.03
_CABLE_PER_S2 = 0.01  # Over each moment. The table would swing on it once a minute.
# Each size of `imperfect` is multiplied by a factor from its range.
_FACTORS = {
    "body.imbalance_kg_m": (-2, 3),
    "body.flexing.inertia_share": (0.5, 1.5),
    "body.flexing.frequency_hz": (0.6, 1.3),
    "room.steady_torque_nm": (-1, 1),
    "room.draught_nm": (0.5, 1.5),
    "room.draught_time_s": (0.5, 1.5),
    "room.drag_nms_rad": (0.5, 3),
    "room.quadratic_drag_nms2_rad2": (0.5, 3),
    "gyro.position_m": (-1, 1.5),
    "gyro.bias_deg_h": (-1.5, 1.5),
    "gyro.random_walk_deg_sqrt_h": (0.7, 1.5),
    "gyro.vibration_rad_s": (0.5, 1.5),
    "gyro.corrupt_share": (0.3, 2),
    "gyro.clock_error_ppm": (-1, 1),
    "wheels.servo.frequency_rad_s": (0.7, 1.5),
    "wheels.servo.damping_ratio": (0.8, 1.5),
    "wheels.servo.braking_stiffness": (0.9, 1.25),
    "wheels.windage_nms2_rad2": (0.5, 2),
    "wheels.latency_s": (1, 2),
    "wheels.jitter_s": (0.5, 1.2),
    "adapters.batch_s": (0.25, 1),
}


def hidden_table(profile: str, seed: int) -> Scenario:
    """`imperfect` at this profile's size, with each effect at a size of its own."""
    random = Random(f"hidden {profile} {seed}")
    changes = [f"{key}*={random.uniform(*ends)}" for key, ends in _FACTORS.items()]
    common = random.uniform(0.88, 1.12)
    changes += [
        f"body.inertia_kg_m2.{n}.{n}*={common * random.uniform(0.98, 1.02)}" for n in range(3)
    ]
    table = as_built(load_scenario("imperfect", load_profile(profile), changes), seed)
    body = table.body.model_copy(update={"random_products_kg_m2": 0.0})
    wheels = table.wheels.model_copy(update={"misalignment_deg": (0.0, 0.0)})
    return table.model_copy(update={"body": body, "wheels": wheels})


def changed(table: Scenario, change: str, seed: int) -> Scenario:
    """The mass grows or shrinks, by turns, all over the table."""
    inertia, body, room = np.array(table.body.inertia_kg_m2), table.body, table.room
    if change == CHANGES[1]:
        rows = (inertia * (1 + _MASS_CHANGE * (-1) ** seed)).tolist()
        body = body.model_copy(update={"inertia_kg_m2": tuple(map(tuple, rows))})
    if change == CHANGES[2]:
        room = room.model_copy(
            update={"spring_nm_rad": tuple((_CABLE_PER_S2 * np.diag(inertia)).tolist())}
        )
    return table.model_copy(update={"body": body, "room": room})


def saved(table: Scenario, path: Path) -> Path:
    path.write_text(yaml_text({"testbed": None, **table.model_dump(mode="json")}, ()), "utf-8")
    return path


def scored(fit: Callable[[], Mapping[str, Any]], table: Scenario) -> Measurement:
    """Each fitted value's error in its sigmas, by key, from the fields of a fit."""
    try:
        fields = fit()
    except NoEstimateError as error:
        return {"refusal": str(error)}
    settings, errors = table.model_dump(mode="json"), {}
    for each in fields["parameters"]:
        key = each["key"]
        if key.startswith("wheels.each."):  # The table's wheels share their servo.
            key = "wheels." + key.split(".", 3)[-1]
        holder, place = holder_of(settings, key)
        # A part that the table lacks cannot lie within any number of errors.
        errors[each["key"]] = (
            99.0 if holder is None else (each["value"] - holder[place]) / each["sigma"]
        )
    return {
        "errors": errors,
        "undetermined": fields["undetermined"],
        "warnings": fields["warnings"],
    }
