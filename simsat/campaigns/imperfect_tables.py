"""The figures of the study on imperfect tables, and their targets."""

import math
from collections import defaultdict

import numpy as np

from simsat.campaigns.estimation_tables import ADDED_PERCENT, coverage_percent, missed_targets
from simsat.campaigns.study import StudyResult
from simsat.output.text import table
from simsat.sweeps.cases import Measurement, Results

_LABELS = {
    "inertia, overlay": "identify-yaw, overlay, %",
    "inertia, no overlay": "identify-yaw, no overlay, %",
    "water, overlay": "1 to 3 kg of water, overlay, kg",
    "water, no overlay": "1 to 3 kg of water, no overlay, kg",
    "detect-2deg, no overlay": "detect-2deg, no overlay, %",
    "change": f"{ADDED_PERCENT} % added, no overlay, %",
    "no change": "Nothing added, no overlay, %",
}
_LEAST_COVERAGE = 88
_TARGETS = (
    ("inertia, overlay", "rms", 0, 0.03),
    ("water, overlay", "rms", 0, 0.02),
    ("change", "detected_percent", 95, 100),
    # A true rate of 1 % passes this in 98 of 100 studies.
    ("no change", "detected_percent", 0, 3),
    *((name, "doubted_percent", 0, 9.99) for name in _LABELS),
)


def tabulate(results: Results) -> StudyResult:
    runs: dict[str, list[Measurement | None]] = defaultdict(list)
    for _, measurement in results:
        for name, scores in measurement.items():
            runs[name] += scores
    figures = {
        name: _figures(runs[name]) for name in dict.fromkeys([*_LABELS, *runs]) if name in runs
    }
    cells = "{runs}|{bias:+.4f}|{rms:.4f}|{stated:.4f}|{held_percent:.0f}|{doubted_percent:.0f}"
    rows = [
        (_LABELS.get(name, f"{name}, %"), *cells.format_map(found).split("|"))
        for name, found in figures.items()
    ]
    heading = ("Figure", "Runs", "Bias", "Rms", "Stated σ", "Coverage, %", "Refused or warned, %")
    text = table(heading, rows)
    if "change" in figures:
        found, false = (figures[name]["detected_percent"] for name in ("change", "no change"))
        text += f"\n\n{ADDED_PERCENT} % was detected in {found:.0f} % of runs, "
        text += f"with {false:.0f} % false alarms."

    targets = [*_TARGETS, *((name, "held_percent", _LEAST_COVERAGE, 100) for name in figures)]
    misses = missed_targets(figures, [target for target in targets if target[0] in figures])
    return StudyResult(text, figures, misses)


def _figures(runs: list[Measurement | None]) -> dict[str, float]:
    """The errors are those of every run with a result. The coverage is of those unwarned."""
    given = [run for run in runs if run]
    error, sigma = (
        np.array([run[key] for run in given] or [math.nan]) for key in ("error", "sigma")
    )
    unwarned = np.array([not run["warned"] for run in given] or [False])
    return {
        "runs": len(runs),
        "bias": float(error.mean()),
        "rms": math.sqrt(np.mean(error**2)),
        "stated": float(sigma.mean()),
        "held_percent": coverage_percent(error[unwarned], sigma[unwarned])
        if unwarned.any()
        else 100.0,
        "doubted_percent": 100 * (1 - int(unwarned.sum()) / len(runs)),
        "detected_percent": 100 * sum(run.get("detected", False) for run in given) / len(runs),
    }
