"""Flies the experiments of Dabrowski (2003) and Hines (2007), and sets their results beside ours.

These are the only hardware results that the simulator can be held against. Each is worked out by
its author's method, and nothing is fitted to any of them.
"""

from collections.abc import Mapping
from dataclasses import replace

from simsat.analysis.model.samples import window
from simsat.analysis.rate_match import PUBLISHED_WEIGHTS, estimate_rate_match
from simsat.analysis.response_match import estimate_response_match
from simsat.campaigns.theses_tables import (
    DELAYS,
    GENTLE_RAD_S2,
    INERTIAS_KG_M2,
    SCENARIOS,
    STEPS_DEG,
    WATER_KG,
    tabulate,
)
from simsat.errors import NoEstimateError
from simsat.estimation.methods import yaw_loop
from simsat.sim.simulation import Simulation, simulate
from simsat.sweeps.cases import Case, Measurement
from simsat.telemetry.steps import turns

__all__ = ["RUNS", "cases", "measure", "tabulate"]

RUNS = 10
"""For each of Dabrowski's loads and steps. His 1° baseline had 2.5 times as many, and Hines 2."""
_ARM_M = 0.8  # Assumed. Only the added inertia is published.
_HINES_WINDOW_S = (50, 325)
# Assumed. The published 2° maneuver is 95 s long for the gentler motor, with steps every 20 s.
_GENTLE = {"wheels.acceleration_rad_s2": GENTLE_RAD_S2} | {
    f"maneuver.steps.{number}.hold_s": 20 for number in range(1, 5)
}


def cases(runs: int, first_seed: int) -> list[Case]:
    """Each scenario has one table throughout, as each author had, and each run its own noise."""
    groups: list[tuple[Case, int]] = [
        ({"step_deg": step, "load": load}, round(2.5 * runs) if (step, load) == (1, 0) else runs)
        for step in STEPS_DEG
        for load in range(len(INERTIAS_KG_M2))
    ]
    groups.append(({"step_deg": 2, "load": 0, "gentle": True}, runs))
    groups += [({"water_kg": water_kg}, 2 * runs) for water_kg in WATER_KG]
    flights = [group for group, count in groups for _ in range(count)]
    return [
        flight | {"scenario": scenario, "seed": seed, "table_seed": first_seed}
        for seed, flight in enumerate(flights, start=first_seed)
        for scenario in SCENARIOS
    ]


def measure(case: Case) -> Measurement:
    try:
        return _hines(case) if "water_kg" in case else _dabrowski(case)
    except NoEstimateError as error:
        return {"refusal": str(error)}


def _dabrowski(case: Case) -> Measurement:
    added_kg_m2 = INERTIAS_KG_M2[case["load"]] - INERTIAS_KG_M2[0]
    mass = {"mass_kg": added_kg_m2 / _ARM_M**2, "position_m": [_ARM_M, 0, 0]}
    changes = {"scenario.body.point_masses": [mass]} | (_GENTLE if "gentle" in case else {})
    flown = _fly(f"detect-{case['step_deg']:g}deg", "simsat-2003", case, changes)
    run, loop = flown.recording.run, yaw_loop(flown.recording.profile)
    found = estimate_response_match(run, loop)
    delays = DELAYS if (case["step_deg"], case["load"]) == (1, 0) else ()
    models = (replace(loop, delay_ticks=delay, smoothing_ticks=n) for n, delay in delays)
    return {
        "moi": found.moi,
        "mismatch_deg": found.details["mismatch_deg"],
        "overshoot_percent": turns(flown.recording)[0].response.overshoot_percent,
        "delays": [estimate_response_match(run, each).details["mismatch_deg"] for each in models],
    }


def _hines(case: Case) -> Measurement:
    flown = _fly("fuel-2007", "simsat-2007", case, {"scenario.tanks.water_kg": case["water_kg"]})
    run = window(flown.recording.run, *_HINES_WINDOW_S)
    wheel_kg_m2 = flown.recording.profile.wheels.inertia_kg_m2
    return {"moi": [estimate_rate_match(run, wheel_kg_m2, "z", w).moi for w in PUBLISHED_WEIGHTS]}


def _fly(maneuver: str, profile: str, case: Case, changes: Mapping[str, object]) -> Simulation:
    overrides = {**changes, "scenario.table_seed": case["table_seed"]}
    return simulate(maneuver, profile, case["scenario"], seed=case["seed"], overrides=overrides)
