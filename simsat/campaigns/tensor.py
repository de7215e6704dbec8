"""How well does one run give the tensor and the imbalance, and does the advice balance a table?"""

import json
from collections.abc import Sequence

import numpy as np

from simsat.analysis.model.body import MOMENTS, TERM_AT
from simsat.analysis.tensor import TensorEstimate, estimate_tensor
from simsat.analysis.tensor.result import IMBALANCE, TERMS
from simsat.analysis.trim import advise
from simsat.campaigns.study import StudyResult
from simsat.defaults import DEFAULT_PROFILE, DEFAULT_SCENARIO
from simsat.measurements.run import Floats
from simsat.output.text import table
from simsat.settings.files import load_profile
from simsat.sim.scenarios import load_scenario
from simsat.sim.simulation import Simulation, simulate
from simsat.sweeps.cases import Case, Measurement, Results

RUNS = 100
_LARGEST_PRODUCT_KG_M2 = 0.5
_LARGEST_IMBALANCE_KG_M = 0.006
_TRIMS = 2
_RMS_TARGETS = (0.3, 0.1, 0.1, 0.02, 0.02, 0.02, 0.0005, 0.0005, 0.0005)
_UNITS = 3 * ["%"] + 3 * ["kg·m²"] + 3 * ["kg·m"]
_COVERAGE_TARGET = (0.90, 0.99)
_BALANCED_KG_M = 0.001
_MOST_WARNED = 0.02
_Z_95 = 1.96


def cases(runs: int, first_seed: int) -> list[Case]:
    counts = {"identify": runs, "balance": runs // 2}
    return [
        {"task": task, "seed": seed}
        for task, count in counts.items()
        for seed in range(first_seed, first_seed + count)
    ]


def measure(case: Case) -> Measurement:
    random = np.random.default_rng([case["seed"], case["task"] == "balance"])
    lab = load_scenario(DEFAULT_SCENARIO, load_profile(DEFAULT_PROFILE))
    products = random.uniform(-_LARGEST_PRODUCT_KG_M2, _LARGEST_PRODUCT_KG_M2, 3)
    truth = np.concatenate([np.diag(lab.body.inertia_kg_m2), products, _direction(random)])
    # Every other table is as badly out as it may be, and so is each that is to be balanced.
    worst = case["task"] == "balance" or case["seed"] % 2 == 0
    truth[IMBALANCE] *= _LARGEST_IMBALANCE_KG_M * (1 if worst else random.random())
    return _balance(truth, random) if case["task"] == "balance" else _identify(truth, random)


def _direction(random: np.random.Generator) -> Floats:
    """Half lie along a body axis: a level one fills its wheel soonest, and z rocks the table."""
    if random.random() < 0.5:
        return np.asarray(random.choice([-1, 1]) * np.eye(3)[random.integers(3)])
    direction = random.normal(size=3)
    return np.asarray(direction / np.linalg.norm(direction))


def _fly(truth: Floats, random: np.random.Generator) -> tuple[Simulation, TensorEstimate]:
    body = {"inertia_kg_m2": truth[TERM_AT], "imbalance_kg_m": truth[IMBALANCE]}
    overrides = [f"scenario.body.{key}={json.dumps(value.tolist())}" for key, value in body.items()]
    flown = simulate("identify-tensor", seed=int(random.integers(2**31)), overrides=overrides)
    recording = flown.recording
    return flown, estimate_tensor([recording.run], recording.profile.wheels.inertia_kg_m2)


def _identify(truth: Floats, random: np.random.Generator) -> Measurement:
    flown, found = _fly(truth, random)
    recording, unit = flown.recording, np.ones_like(truth)
    unit[MOMENTS] = truth[MOMENTS] / 100
    wheel_rad_s = np.abs(recording.vectors("command_{}_rad_s")).max()
    return {
        "errors": ((found.terms - truth) / unit).tolist(),
        "sigmas": (found.sigmas / unit).tolist(),
        "warned": bool(found.warnings),
        "completed": flown.outcome == "completed",
        "duration_s": float(np.ptp(recording.time_s[recording.columns["step"] > 0])),
        "pitch_deg": float(np.abs(recording.euler_deg[:, 1]).max()),
        "wheel_percent": float(100 * wheel_rad_s / recording.profile.wheels.speed_limit_rad_s),
    }


def _balance(truth: Floats, random: np.random.Generator) -> Measurement:
    left_kg_m = []
    for _ in range(_TRIMS):
        flown, found = _fly(truth, random)
        masses = flown.recording.profile.trim_masses
        for move in advise(found.imbalance_kg_m, found.imbalance_covariance, masses).moves:
            moved_m = np.nan_to_num(move.mm) / 1000 * np.array(move.mass.axis)
            truth[IMBALANCE] += move.mass.mass_kg * moved_m
        left_kg_m.append(float(np.linalg.norm(truth[IMBALANCE])))
    return {"left_kg_m": left_kg_m}


def tabulate(results: Results) -> StudyResult:
    flights, trims = (
        [measurement for case, measurement in results if case["task"] == task]
        for task in ("identify", "balance")
    )
    parts = _accuracy(flights), _margins(flights), _balancing(trims)
    return StudyResult(
        "\n\n".join(part.text for part in parts),
        {name: figure for part in parts for name, figure in part.figures.items()},
        [miss for part in parts for miss in part.misses],
    )


def _accuracy(flights: Sequence[Measurement]) -> StudyResult:
    errors, sigmas = (np.array([each[key] for each in flights]).T for key in ("errors", "sigmas"))
    figures, rows, misses = {}, [], []
    for name, unit, target, error, sigma in zip(
        TERMS, _UNITS, _RMS_TARGETS, errors, sigmas, strict=True
    ):
        if open_runs := int(np.isnan(error).sum()):
            misses.append(f"{name} not determined in {open_runs} runs")
        rms, stated = (float(np.sqrt(np.nanmean(values**2))) for values in (error, sigma))
        worst = float(np.nanmax(np.abs(error)))
        coverage = float(np.mean(np.abs(error) < _Z_95 * sigma))
        figures[name] = {"rms": rms, "stated_sigma": stated, "worst": worst, "coverage": coverage}
        sizes = (np.format_float_positional(x, 2, fractional=False) for x in (rms, stated, worst))
        rows.append([f"{name}, {unit}", target, *sizes, f"{100 * coverage:.0f} %"])
        if rms > target:
            misses.append(f"{name} is {rms:.2g} {unit} rms")
        if not _COVERAGE_TARGET[0] <= coverage <= _COVERAGE_TARGET[1]:
            misses.append(f"the coverage of {name} is {coverage:.0%}")
    heading = [f"{len(flights)} runs", "Target rms", "Rms", "Stated σ", "Largest", "Coverage"]
    return StudyResult(table(heading, rows), figures, misses)


def _margins(flights: Sequence[Measurement]) -> StudyResult:
    labels = {
        "duration_s": "Maneuver, s",
        "pitch_deg": "Peak pitch, °",
        "wheel_percent": "Peak wheel speed, % of limit",
    }
    figures = {
        key: np.percentile([each[key] for each in flights], [0, 50, 100]).tolist() for key in labels
    }
    rows = [[label, *(f"{value:.1f}" for value in figures[key])] for key, label in labels.items()]
    unfinished = sum(not each["completed"] for each in flights)
    heading = [f"{len(flights) - unfinished} runs completed", "Least", "Median", "Largest"]
    misses = [f"{unfinished} runs did not complete"] if unfinished else []
    warned = sum(each["warned"] for each in flights)
    if warned >= _MOST_WARNED * len(flights):
        misses.append(f"{warned} runs were warned about")
    text = f"{table(heading, rows)}\n\nWarned about: {warned} of {len(flights)} runs."
    return StudyResult(text, {**figures, "warned": warned}, misses)


def _balancing(trims: Sequence[Measurement]) -> StudyResult:
    left = np.array([each["left_kg_m"] for each in trims]).T
    rows = [
        [f"After trim {count}, kg·m", f"{np.median(sizes):.6f}", f"{sizes.max():.6f}"]
        for count, sizes in enumerate(left, start=1)
    ]
    heading = [f"{len(trims)} tables, {_LARGEST_IMBALANCE_KG_M} kg·m out", "Median", "Largest"]
    failed = int(np.sum(left[-1] >= _BALANCED_KG_M))
    misses = [f"{failed} tables stay above {_BALANCED_KG_M} kg·m"] if failed else []
    return StudyResult(
        table(heading, rows), {"largest_left_kg_m": left.max(axis=1).tolist()}, misses
    )
