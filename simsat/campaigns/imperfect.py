"""How well yaw inertia, water and added inertia are estimated on `imperfect` tables.

A seed draws a table's wheel axes and products as well as the noise. Runs that are compared are
flown on one table, with different noise. Each flight is estimated with and without the overlay.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import count

from hil.rig import Rig
from simsat.analysis.detection import detect_change
from simsat.analysis.estimate import Estimate
from simsat.analysis.fuel import estimate_fuel
from simsat.analysis.series import combine, estimate_series
from simsat.campaigns.effects import TRIPLED
from simsat.campaigns.estimation import WATER_KG, parasite
from simsat.campaigns.imperfect_tables import tabulate
from simsat.campaigns.imperfect_tensor import measured_overlay
from simsat.errors import NoEstimateError
from simsat.estimation.methods import choose_estimator, tanks_of
from simsat.estimation.options import Options
from simsat.measurements.wheel_axes import with_axes
from simsat.settings.files import load_profile
from simsat.settings.overrides import assignments
from simsat.settings.profile import Profile
from simsat.sim.scenarios import load_scenario
from simsat.sim.simulation import Simulation, simulate
from simsat.sweeps.cases import Case, Measurement

__all__ = ["RUNS", "cases", "measure", "tabulate"]

RUNS = 100

_RUNS_A_TABLE = {"yaw": 4, "detection": 10}
_BASELINE_RUNS = 10
_SEEDS_APART = 100_000


def cases(runs: int, first_seed: int) -> list[Case]:
    """Fewer runs give the first of the same cases."""
    tables = [
        {"part": part, "seed": first_seed + first, "runs": min(size, runs - first)}
        for part, size in _RUNS_A_TABLE.items()
        for first in range(0, runs, size)
    ]
    effects = [
        {"part": "effect", "effect": effect, "seed": seed + number * _SEEDS_APART}
        for seed in range(first_seed, first_seed + runs)
        for number, effect in enumerate(TRIPLED)
    ]
    return [*tables, *effects]


def measure(case: Case) -> Measurement:
    """For each figure, a list with one entry a run: None if it was refused."""
    if case["part"] == "yaw":
        return _yaw_and_water(case["seed"], case["runs"])
    if case["part"] == "detection":
        return _detection(case["seed"], case["runs"])
    flown = simulate("identify-yaw", seed=case["seed"], overrides=TRIPLED[case["effect"]])
    return {f"3 × {case['effect']}": [_score(flown, _estimate(flown, flown.recording.profile))]}


def _yaw_and_water(table: int, runs: int) -> Measurement:
    plain = load_profile()
    profiles = {"no overlay": plain, "overlay": _measured_profile(table)}
    found: Measurement = defaultdict(list)
    seeds = _noise_seeds(table, first=1)
    for number in range(table, table + runs):
        water_kg = WATER_KG[number % len(WATER_KG)]
        empty = _fly("identify-yaw", plain, table, next(seeds))
        loaded = _fly(
            "identify-yaw", plain, table, next(seeds), f"scenario.tanks.water_kg={water_kg}"
        )
        for name, profile in profiles.items():
            found[f"inertia, {name}"].append(profile and _score(empty, _estimate(empty, profile)))
            found[f"water, {name}"].append(profile and _weigh(empty, loaded, profile, water_kg))
    return dict(found)


def _measured_profile(table: int) -> Profile | None:
    try:
        return load_profile(overrides=measured_overlay(table))
    except NoEstimateError:
        return None


def _detection(table: int, runs: int) -> Measurement:
    """Each run, bare or with the added mass, is tested against ten other bare runs."""
    profile, seeds = load_profile("simsat-2003"), _noise_seeds(table, first=100)
    bare = [_fly("detect-2deg", profile, table, next(seeds)) for _ in range(_BASELINE_RUNS + 1)]
    added = [
        _fly("detect-2deg", profile, table, next(seeds), parasite(profile.name))
        for _ in range(runs)
    ]
    references, tests = ([_estimate(flown, profile) for flown in side] for side in (bare, added))

    def change(test: Estimate | None, number: int, flown: Simulation) -> Measurement | None:
        others = [each for place, each in enumerate(references) if each and place != number]
        if not (test and others):
            return None
        found = detect_change(combine(others), combine([test]))
        true_percent = 100 * (_true_moi(flown) / _true_moi(bare[0]) - 1)
        error, warned = found.percent - true_percent, bool(test.warnings)
        return {
            "error": error,
            "sigma": found.sigma_percent,
            "warned": warned,
            "detected": found.detected,
        }

    return {
        "detect-2deg, no overlay": [_score(bare[n], references[n]) for n in range(runs)],
        "no change": [change(references[n], n, bare[n]) for n in range(runs)],
        "change": [change(tests[n], n, added[n]) for n in range(runs)],
    }


def _noise_seeds(table: int, first: int) -> Iterator[int]:
    return count(table + (len(TRIPLED) + first) * _SEEDS_APART, _SEEDS_APART)


def _fly(maneuver: str, profile: Profile, table: int, seed: int, *changes: str) -> Simulation:
    built = Rig(load_scenario("imperfect", profile), table).scenario
    same_table = {
        "scenario.wheels.axes": built.wheels.axes,
        "scenario.wheels.misalignment_deg": [0, 0],
        "scenario.body.inertia_kg_m2": built.body.inertia_kg_m2,
        "scenario.body.random_products_kg_m2": 0,
    }
    overrides = [*assignments(same_table), *changes]
    return simulate(maneuver, profile, "imperfect", seed=seed, overrides=overrides)


def _estimate(flown: Simulation, profile: Profile) -> Estimate | None:
    estimator = choose_estimator(Options(), profile, profile.wheels.inertia_kg_m2)
    try:
        return estimator(with_axes(flown.recording.run, profile.wheels.axes))
    except NoEstimateError:
        return None


def _score(flown: Simulation, found: Estimate | None) -> Measurement | None:
    if found is None:
        return None
    percent, warned = 100 / _true_moi(flown), bool(found.warnings or flown.recording.notes)
    return {"error": found.moi * percent - 100, "sigma": found.sigma * percent, "warned": warned}


def _weigh(
    empty: Simulation, loaded: Simulation, profile: Profile, water_kg: float
) -> Measurement | None:
    wheel_kg_m2 = profile.wheels.inertia_kg_m2
    series = partial(estimate_series, estimator=choose_estimator(Options(), profile, wheel_kg_m2))
    before, after = ([with_axes(f.recording.run, profile.wheels.axes)] for f in (empty, loaded))
    try:
        fuel = estimate_fuel(before, after, tanks_of(profile), wheel_kg_m2, series)
    except NoEstimateError:
        return None
    warned = bool(fuel.warnings or fuel.baseline.warnings or fuel.loaded.warnings)
    return {"error": fuel.mass_kg - water_kg, "sigma": fuel.sigma_kg, "warned": warned}


def _true_moi(flown: Simulation) -> float:
    return float(flown.truth.inertia_kg_m2[2, 2])
