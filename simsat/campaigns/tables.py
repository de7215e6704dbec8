"""Are `pyramid` and `one-axis` safe, are their intervals right, and does the spare wheel serve?"""

from collections import defaultdict
from dataclasses import replace
from random import Random

import numpy as np

from simsat.campaigns import faults
from simsat.campaigns.heading_hour import heading_error_deg
from simsat.campaigns.study import StudyResult, released_key
from simsat.errors import NoEstimateError
from simsat.estimation.methods import choose_estimator
from simsat.estimation.options import Options
from simsat.output.text import table
from simsat.sim.simulation import simulate
from simsat.sweeps.cases import Case, Measurement, Results

RUNS = 100
_TABLES = ("pyramid", "one-axis")
_FAULT_CASES_A_RUN = 10  # On each table.
_RUNS_AN_HOUR = 25
_FAILURES = ("trip", "jam", "reset", "unplug", "silence", "deaf", "hot", "bus_voltage")
_START_RAD_S = 80  # With one wheel's share added, the others then have room.
_HOLD = [{"roll_deg": 0, "pitch_deg": 0, "yaw_deg": 0, "hold_s": 25}]
_MOST_ERROR_DEG, _MOST_HEADING_DEG, _COVERAGE = 1.0, 0.5, (0.88, 0.99)


def cases(runs: int, first_seed: int) -> list[Case]:
    def seeds(count: int) -> range:
        return range(first_seed, first_seed + max(count, 1))

    return [
        *({"part": "loss", "seed": seed} for seed in seeds(runs)),
        *({"part": "heading", "seed": seed} for seed in seeds(runs // _RUNS_AN_HOUR)),
        *({"part": "inertia", "table": t, "seed": s} for s in seeds(runs) for t in _TABLES),
        *(
            {"part": "faults", "faults": "random", "profile": name, "seed": seed}
            for seed in seeds(runs * _FAULT_CASES_A_RUN)
            for name in _TABLES
        ),
    ]


def measure(case: Case) -> Measurement:
    match case["part"]:
        case "loss":
            return _lose_a_wheel(case["seed"])
        case "heading":
            return {"rms_deg": heading_error_deg(case["seed"])}
        case "inertia":
            return _inertia(case["table"], case["seed"])
    return faults.measure(case)


def _lose_a_wheel(seed: int) -> Measurement:
    """The peak true error of attitude, from the failure to the end of the hold."""
    random = Random(seed)
    failure = {"device": seed % 4 + 1, "kind": _FAILURES[seed // 4 % len(_FAILURES)], "at_s": 10}
    overrides = {
        "maneuver.steps": _HOLD,
        "scenario.wheels.speed_rad_s": [random.uniform(-1, 1) * _START_RAD_S for _ in range(4)],
        "scenario.faults": [failure],
    }
    flown = simulate("hold", "pyramid", "pyramid", seed=seed, overrides=overrides)
    after = (flown.recording.columns["step"] > 0) & (flown.truth.time_s >= 10)
    names = {event.name for event in flown.recording.events}
    if not names >= {"completed", "wheel_spared"}:
        return {"peak_deg": None}
    return {"peak_deg": float(np.linalg.norm(flown.truth.euler_deg[after], axis=1).max())}


def _inertia(name: str, seed: int) -> Measurement:
    flown = simulate("detect-2deg", name, name, seed=seed)
    profile, true = flown.recording.profile, float(flown.truth.inertia_kg_m2[2, 2])
    estimator = choose_estimator(Options(), profile, profile.wheels.inertia_kg_m2)
    try:
        found = estimator(flown.recording.run)
    except NoEstimateError:
        return {"error": None}
    return {"error": 100 * (found.moi / true - 1), "sigma": 100 * found.sigma / true}


def tabulate(results: Results) -> StudyResult:
    parts = defaultdict(list)
    for case, found in results:
        parts[case.get("table", case["part"])].append(found)
    peaks = [each["peak_deg"] or np.inf for each in parts["loss"]]
    headings = [each["rms_deg"] for each in parts["heading"]]
    rows = [
        _at_most("`pyramid`: peak error on losing a wheel, °", peaks, _MOST_ERROR_DEG),
        _at_most("`pyramid`: heading over an hour, ° rms", headings, _MOST_HEADING_DEG),
        *(_coverage(name, parts[name]) for name in _TABLES),
    ]
    safety = faults.tabulate_columns(
        [(case, found) for case, found in results if case["part"] == "faults"],
        {name: f"`{name}`" for name in _TABLES},
        lambda case: case["profile"],
    )
    text = table(["Figure", "Runs", "Target", "Measured"], [row for row, _ in rows])
    return replace(
        safety,
        text=f"{text}\n\n{safety.text}",
        figures={released_key(row[0]): row[3] for row, _ in rows} | safety.figures,
        misses=[f"{row[0]}: {row[3]}" for row, met in rows if not met] + safety.misses,
    )


def _at_most(name: str, values: list[float], most: float) -> tuple[list[str], bool]:
    measured = f"median {np.median(values):.2g}, largest {max(values):.2g}"
    return [name, str(len(values)), f"≤ {most:g}", measured], max(values) <= most


def _coverage(name: str, runs: list[Measurement]) -> tuple[list[str], bool]:
    """A run that is refused counts as one whose interval misses the truth."""
    errors, sigmas = np.reshape(
        [(each["error"], each["sigma"]) for each in runs if each["error"] is not None], (-1, 2)
    ).T
    coverage, (least, most) = np.sum(abs(errors) < 1.96 * sigmas) / len(runs), _COVERAGE
    measured = f"{100 * coverage:.0f} %, with errors of {np.sqrt(np.mean(errors**2)):.2g} % rms"
    label = f"`{name}`: coverage of the inertia, `detect-2deg`"
    return [label, str(len(runs)), f"{100 * least:.0f} to {100 * most:.0f} %", measured], bool(
        least <= coverage <= most
    )
