"""The estimators as metrics. Each gets only the recording, as a user would give it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from simsat.sim.simulation import Simulation
from simsat.sweeps.metrics import Scores

FlyEmpty = Callable[[], Path]
"""Flies the same run with empty tanks and other noise."""
Estimator = Callable[[Simulation, Path, FlyEmpty], tuple[Scores, list[str]]]


def _moi(flown: Simulation, file: Path, fly_empty: FlyEmpty) -> tuple[Scores, list[str]]:
    from simsat.estimation import moi_from_files

    result, true = moi_from_files(file), float(flown.truth.inertia_kg_m2[2, 2])
    scores: Scores = {
        "moi_kg_m2": result.value.moi,
        "moi_sigma_kg_m2": result.value.sigma,
        "moi_error_percent": 100 * (result.value.moi / true - 1),
    }
    return scores, result.warnings


def _fuel(flown: Simulation, file: Path, fly_empty: FlyEmpty) -> tuple[Scores, list[str]]:
    from simsat.estimation import fuel_from_files

    result = fuel_from_files(fly_empty(), file)
    scores: Scores = {
        "water_kg": result.value.mass_kg,
        "water_sigma_kg": result.value.sigma_kg,
        "water_error_kg": result.value.mass_kg - flown.rig.scenario.tanks.water_kg,
    }
    return scores, result.warnings


def _tensor(flown: Simulation, file: Path, fly_empty: FlyEmpty) -> tuple[Scores, list[str]]:
    from simsat.estimation import tensor_from_files

    result = tensor_from_files(file)
    error = result.value.inertia_kg_m2 - flown.truth.inertia_kg_m2
    scores: Scores = {
        f"j{'xyz'[i]}{'xyz'[j]}_error_kg_m2": float(error[i, j])
        if np.isfinite(error[i, j])
        else None
        for i in range(3)
        for j in range(i, 3)
    }
    return scores, result.warnings


ESTIMATORS: dict[str, Estimator] = {"moi": _moi, "fuel": _fuel, "tensor": _tensor}
