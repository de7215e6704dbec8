"""The estimation study's figures, and their targets."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from simsat.analysis.detection import detect_change
from simsat.analysis.estimate import Estimate, Trace
from simsat.analysis.series import Rule, combine
from simsat.campaigns.study import StudyResult
from simsat.measurements.run import Floats
from simsat.output.text import table
from simsat.sweeps.cases import Measurement, Results

ADDED_PERCENT = 0.67

_RUNS_A_SIDE = 10
_FALSE_ALARM_RATE = 0.01
_SIGMAS_95 = 1.96
_CONDITIONS = {
    "lab": "lab",
    "strong": "3 × draught",
    "switching": "3 × draught, on and off",
    "added": f"{ADDED_PERCENT} % added",
}
_TARGETS = (
    ("fuel-2007/lab/likelihood", "sd_percent", 0, 0.10),
    ("fuel-2007/lab/likelihood", "bias_percent", -0.03, 0.03),
    ("detect-2deg/lab/likelihood", "sd_percent", 0, 0.15),
    ("identify-yaw/lab/likelihood", "sd_percent", 0, 0.02),
    ("detection", "detected_percent", 95, 100),
    *((f"water/{kg}", "rms_kg", 0, 0.04) for kg in (1, 2, 3)),
)
_COVERAGE_PERCENT = (90, 99)
_WORDS = {
    "sd_percent": "the SD in %",
    "bias_percent": "the bias in %",
    "detected_percent": "the share detected in %",
    "doubted_percent": "the share refused or warned about in %",
    "held_percent": "the coverage in %",
    "refused": "the number of runs refused",
    "rms": "the rms error",
    "rms_kg": "the rms error in kg",
}

Figures = dict[str, dict[str, float]]
Target = tuple[str, str, float, float]
"""A row of figures, the key of one of them, and the least and the most that it may be."""
Groups = dict[tuple[str, str], list[Measurement]]


def tabulate(results: Results) -> StudyResult:
    groups: Groups = defaultdict(list)
    for case, measurement in results:
        groups[case["maneuver"], case["condition"]].append(measurement)
    figures: Figures = {}
    tables = [part(groups, figures) for part in (_inertia, _water, _detection)]
    return StudyResult("\n\n".join(tables), dict(figures), _misses(figures))


def _inertia(groups: Groups, figures: Figures) -> str:
    rows = []
    for (maneuver, condition), runs in groups.items():
        truth = runs[0]["truth"]
        for method in runs[0]["methods"]:
            estimates = _estimates(runs, method)
            moi, sigma = np.array([(e.moi, e.sigma) for e in estimates]).T
            found = figures[f"{maneuver}/{condition}/{method}"] = {
                "refused": len(runs) - len(moi),
                "warned": sum(each.details.get("warned", 0) for each in estimates),
                "mean_kg_m2": float(moi.mean()),
                "sd_kg_m2": float(moi.std(ddof=1)),
                "bias_percent": float(100 * (moi.mean() / truth - 1)),
                "sd_percent": float(100 * moi.std(ddof=1) / truth),
                "stated_percent": float(100 * sigma.mean() / truth),
                "held_percent": coverage_percent(moi - truth, sigma),
            }
            cells = (
                "{mean_kg_m2:.3f} ± {sd_kg_m2:.3f}|{bias_percent:+.3f}|{sd_percent:.3f}|"
                "{stated_percent:.3f}|{held_percent:.0f}"
            ).format_map(found)
            rows.append((maneuver, _CONDITIONS[condition], method, len(moi), *cells.split("|")))
    heading = ("Maneuver", "Room", "Method", "Runs", "Mean ± SD, kg·m²", "Bias, %", "SD, %")
    text = table((*heading, "Stated σ, %", "Coverage, %"), rows)
    warned = sum(figures[f"{'/'.join(group)}/likelihood"]["warned"] for group in groups)
    return f"{text}\n\nWarned about: {warned} of {sum(map(len, groups.values()))} runs."


def _water(groups: Groups, figures: Figures) -> str:
    runs, rows = groups["identify-yaw", "lab"], []
    for kg in runs[0]["water"]:
        mass, sigma = np.array([run["water"][kg] for run in runs if run["water"][kg]]).T
        error = mass - float(kg)
        rms, coverage = math.sqrt(np.mean(error**2)), coverage_percent(error, sigma)
        figures[f"water/{kg}"] = {
            "refused": len(runs) - len(mass),
            "bias_kg": float(error.mean()),
            "rms_kg": rms,
            "held_percent": coverage,
        }
        cells = f"{error.mean():+.4f}", f"{rms:.4f}", f"{sigma.mean():.4f}", f"{coverage:.0f}"
        rows.append((kg, len(mass), *cells))
    return table(("Water, kg", "Pairs", "Bias, kg", "Rms, kg", "Stated σ, kg", "Coverage, %"), rows)


def _detection(groups: Groups, figures: Figures) -> str:
    """Each run is tested against the bare runs that follow it in the list."""
    sides = groups["detect-2deg", "lab"], groups["detect-2deg", "added"]
    bare, added = (_estimates(side, "likelihood") for side in sides)
    alarms, changes = (
        [
            detect_change(combine(_after(bare, index)), combine([run]), _FALSE_ALARM_RATE)
            for index, run in enumerate(tested)
        ]
        for tested in (bare, added)
    )
    detected, false = (100 * float(np.mean([c.detected for c in cs])) for cs in (changes, alarms))
    rms = _rms_error([change.percent for change in changes])
    figures["detection"] = {
        "detected_percent": detected,
        "false_percent": false,
        "rms_percent": rms,
    }
    rows = [("likelihood", 1, f"{rms:.3f}", f"{detected:.0f}", f"{false:.0f}")]

    # Dividing by the baseline's result is what tuning the wheel gain on it comes to.
    bare, added = (_estimates(side, "response-match") for side in sides)
    for rule in (Rule.MEAN, Rule.BEST_HALF, Rule.MISMATCH):
        ratios = [
            combine(_after(added, index), rule).moi / combine(_after(bare, index), rule).moi
            for index in range(len(added))
        ]
        rms = _rms_error([100 * (ratio - 1) for ratio in ratios])
        figures[f"detection/response-match {rule}"] = {"rms_percent": rms}
        rows.append((f"response-match, {rule}", len(_after(added, 0)), f"{rms:.3f}", "", ""))
    heading = (f"Finding {ADDED_PERCENT} %", "Test runs", "Rms error, %", "Detected, %")
    return table((*heading, "False alarms, %"), rows)


def _misses(figures: Figures) -> list[str]:
    ours = [name for name in figures if name.endswith("likelihood") or name.startswith("water")]
    targets: list[Target] = [
        *_TARGETS,
        *((name, "held_percent", *_COVERAGE_PERCENT) for name in ours),
        *((name, "refused", 0, 0) for name in ours),
    ]
    misses = missed_targets(figures, targets)
    means = [found["mean_kg_m2"] for name, found in figures.items() if "rate-match" in name]
    if means != sorted(means, reverse=True):
        misses.append("the mean of rate-match does not fall with the weight")
    return misses


def missed_targets(figures: Figures, targets: Sequence[Target]) -> list[str]:
    return [
        f"{name}: {_WORDS[key]} is {figures[name][key]:.3g}, outside {low:g} to {high:g}"
        for name, key, low, high in targets
        if not low <= figures[name][key] <= high
    ]


def _estimates(runs: Sequence[Measurement], method: str) -> list[Estimate]:
    found: list[dict[str, Any]] = [run["methods"][method] for run in runs]
    no_trace = Trace(*np.empty((3, 0)))
    return [Estimate(method, e["moi"], e["sigma"], no_trace, details=e) for e in found if e]


def _after(estimates: list[Estimate], index: int) -> list[Estimate]:
    return (estimates[index + 1 :] + estimates[:index])[:_RUNS_A_SIDE]


def _rms_error(percents: Sequence[float]) -> float:
    return math.sqrt(np.mean((np.array(percents) - ADDED_PERCENT) ** 2))


def coverage_percent(errors: Floats, sigmas: Floats) -> float:
    return 100 * float(np.mean(np.abs(errors) <= _SIGMAS_95 * sigmas))
