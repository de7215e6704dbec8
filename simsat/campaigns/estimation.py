"""How well inertia, added inertia and water are estimated on `lab`, by every method."""

from functools import partial
from typing import NamedTuple

from simsat.analysis.fuel import estimate_fuel
from simsat.analysis.model.samples import window
from simsat.analysis.rate_match import PUBLISHED_WEIGHTS
from simsat.analysis.series import estimate_series
from simsat.campaigns.estimation_tables import ADDED_PERCENT, tabulate
from simsat.errors import NoEstimateError
from simsat.estimation.methods import choose_estimator, tanks_of
from simsat.estimation.options import Options
from simsat.settings.files import load_profile
from simsat.sim.scenarios import load_scenario
from simsat.sim.simulation import Simulation, simulate
from simsat.sweeps.cases import Case, Measurement

__all__ = ["RUNS", "cases", "measure", "tabulate"]

RUNS = 100
WATER_KG = (1, 2, 3)

_PUBLISHED_WINDOW_S = (50, 325)
_PARASITE_ARM_M = 0.8
_SEEDS_APART = 100_000
_STRONG = "scenario.room.draught_nm=[0.0009,0.0045,0.0045]"
_DRAUGHTS = {"strong": [_STRONG], "switching": [_STRONG, "scenario.room.draught_switch_s=20"]}

_METHODS = {
    "likelihood": Options(),
    "momentum": Options(method="momentum"),
    "response-match": Options(method="response-match"),
    **{f"rate-match {w:g}": Options(method="rate-match", weight=w) for w in PUBLISHED_WEIGHTS},
}


class _Group(NamedTuple):
    maneuver: str
    profile: str
    condition: str
    published: tuple[str, ...] = ()
    """The methods that are tried on the same runs as the likelihood fit."""


_GROUPS = (
    _Group("fuel-2007", "simsat-2007", "lab", ("momentum", "rate-match")),
    _Group("fuel-2007", "simsat-2007", "strong"),
    _Group("fuel-2007", "simsat-2007", "switching"),
    _Group("detect-2deg", "simsat-2003", "lab", ("momentum", "response-match")),
    _Group("detect-2deg", "simsat-2003", "added", ("response-match",)),
    _Group("detect-2deg", "simsat-2003", "strong"),
    _Group("detect-2deg", "simsat-2003", "switching"),
    _Group("identify-yaw", "simsat-2007", "lab", ("momentum",)),
    _Group("identify-yaw", "simsat-2007", "strong"),
)


def cases(runs: int, first_seed: int) -> list[Case]:
    """No two flights share a seed, since shared noise would cancel in a comparison."""
    return [
        group._asdict() | {"seed": seed + number * _SEEDS_APART}
        for seed in range(first_seed, first_seed + runs)
        for number, group in enumerate(_GROUPS)
    ]


def measure(case: Case) -> Measurement:
    maneuver, profile, condition = case["maneuver"], case["profile"], case["condition"]
    overrides = [parasite(profile)] if condition == "added" else _DRAUGHTS.get(condition, [])
    flown = simulate(maneuver, profile, seed=case["seed"], overrides=overrides)
    wanted = ("likelihood", *case["published"])
    return {
        "truth": float(flown.truth.inertia_kg_m2[2, 2]),
        "methods": {
            name: _estimate(flown, options)
            for name, options in _METHODS.items()
            if options.method in wanted
        },
        "water": _weigh(flown, case) if (maneuver, condition) == ("identify-yaw", "lab") else {},
    }


def parasite(profile: str) -> str:
    """The override that adds the mass which detection is to find."""
    bare_kg_m2 = load_scenario("lab", load_profile(profile), []).body.inertia_kg_m2[2][2]
    mass_kg = ADDED_PERCENT / 100 * bare_kg_m2 / _PARASITE_ARM_M**2
    mass = f"{{mass_kg: {mass_kg}, position_m: [{_PARASITE_ARM_M}, 0, 0]}}"
    return f"scenario.body.point_masses=[{mass}]"


def _estimate(flown: Simulation, options: Options) -> dict[str, float] | None:
    profile, run = flown.recording.profile, flown.recording.run
    if options.method == "rate-match":
        run = window(run, *_PUBLISHED_WINDOW_S)
    try:
        found = choose_estimator(options, profile, profile.wheels.inertia_kg_m2)(run)
    except NoEstimateError:
        return None
    return {"moi": found.moi, "sigma": found.sigma, "warned": bool(found.warnings), **found.details}


def _weigh(empty: Simulation, case: Case) -> dict[str, tuple[float, float] | None]:
    """Fly again with each load of water, and weigh it against the one empty run."""
    profile = empty.recording.profile
    wheel_kg_m2 = profile.wheels.inertia_kg_m2
    series = partial(estimate_series, estimator=choose_estimator(Options(), profile, wheel_kg_m2))
    found: dict[str, tuple[float, float] | None] = {}
    for number, water_kg in enumerate(WATER_KG, start=1):
        loaded = simulate(
            case["maneuver"],
            case["profile"],
            seed=case["seed"] + number * len(_GROUPS) * _SEEDS_APART,
            overrides=[f"scenario.tanks.water_kg={water_kg}"],
        )
        runs = [empty.recording.run], [loaded.recording.run]
        try:
            fuel = estimate_fuel(*runs, tanks_of(profile), wheel_kg_m2, series)
            found[str(water_kg)] = fuel.mass_kg, fuel.sigma_kg
        except NoEstimateError:
            found[str(water_kg)] = None
    return found
