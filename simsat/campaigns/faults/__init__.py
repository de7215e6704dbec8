"""Is a table of any size safe under random faults and a random operator, and quiet without?"""

import tempfile
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from simsat.campaigns.faults.case import FaultCase
from simsat.campaigns.faults.equipment import KINDS
from simsat.campaigns.faults.oracle import VIOLATIONS
from simsat.campaigns.faults.testbeds import MISTAKES
from simsat.campaigns.study import StudyResult
from simsat.output.text import table
from simsat.sweeps.cases import Case, Measurement, Results

RUNS = 3000
_RANDOM_CASES_PER_USUAL_ONE = 10
# What `lab` really has: the gyro's freezes, and a steady torque that fills a wheel.
_TRUE_WARNINGS = ("gyro_frozen", "_filling", "_saturated", "refused", "no_effect", "mode")
_OUTCOMES = ("completed", "interrupted", "ended_early", "safe_mode", "not_at_rest", "refused")
_COMMANDS = (
    "arm",
    "start",
    "point",
    "gains",
    "abort",
    "safe",
    "spindown",
    "spinup",
    "detumble",
    "trim",
)


def cases(runs: int, first_seed: int) -> list[Case]:
    counts = {"random": runs, "usual": max(runs // _RANDOM_CASES_PER_USUAL_ONE, 1)}
    return [
        {"faults": faults, "seed": seed, "equipped": seed % 2 == 1}
        for faults, count in counts.items()
        for seed in range(first_seed, first_seed + count)
    ]


def measure(case: Case) -> Measurement:
    with tempfile.TemporaryDirectory(prefix="simsat-") as folder:
        gentle = case["faults"] == "usual"
        rig = {key: case[key] for key in ("profile", "equipped") if key in case}
        flown = FaultCase(case["seed"], Path(folder), gentle=gentle, **rig)
        try:
            flown.fly()
        except Exception as error:
            return {"violations": ["crash"], "cause": repr(error), "counts": {}, "alarms": []}
    counts = Counter[str](result.outcome for result in flown.results)
    counts.update(event.message for event in flown.events if event.name == "accepted")
    counts["forced"] = flown.oracle.forced_contacts
    counts["drift warnings"] = flown.oracle.drift_warnings
    counts["idle drift warnings"] = flown.oracle.idle_drift_warnings
    counts.update(filter(None, [flown.testbed.mistake, flown.testbed.equipment]))
    counts["stuck"], counts["stuck and named"] = flown.oracle.equipment.stuck_and_named
    counts["seconds"] = round(sum(result.flight.duration_s for result in flown.results))
    alarms = {
        e.name for e in flown.events if e.level != "info" and not e.name.endswith(_TRUE_WARNINGS)
    }
    if flown.oracle.needless_unrest:
        alarms.add("not at rest")
    return {
        "violations": sorted(flown.oracle.violations),
        "counts": counts,
        "alarms": sorted(alarms),
    }


def tabulate(results: Results) -> StudyResult:
    headings = {"random": "`lab` and random faults", "usual": "`lab` alone"}
    return tabulate_columns(results, headings, lambda case: case["faults"])


def tabulate_columns(
    results: Results, headings: Mapping[str, str], column_of: Callable[[Case], str]
) -> StudyResult:
    figures: dict[str, Any] = {}
    misses = []
    for faults in headings:
        measured = [(case["seed"], flown) for case, flown in results if column_of(case) == faults]
        counts: Counter[str] = sum((Counter(flown["counts"]) for _, flown in measured), Counter())
        counts["hours"] = round(counts.pop("seconds", 0) / 3600)
        for violation in VIOLATIONS:
            seeds = [seed for seed, flown in measured if violation in flown["violations"]]
            counts[violation] = len(seeds)
            if seeds:
                misses.append(f"{violation} with {faults} faults, seeds {seeds[:10]}")
        alarmed = [(seed, flown["alarms"]) for seed, flown in measured if flown["alarms"]]
        counts["alarmed"] = len(alarmed)
        if faults == "usual" and alarmed:
            misses.append(f"false alarms with only the usual faults: {alarmed[:10]}")
        figures[faults] = {"runs": len(measured), **counts}

    labels = {
        "runs": "Cases",
        "hours": "Hours flown",
        **{name: f"Wrong profile: {name}" for name in MISTAKES},
        **{name: f"With {name}" for name in KINDS},
        "stuck": "Actuators stuck on for 10 s in a run",
        "stuck and named": "Of those, named",
        **{name: f"Commands accepted: {name}" for name in _COMMANDS},
        **{name: f"Outcome: {name.replace('_', ' ')}" for name in _OUTCOMES},
        "alarmed": "Cases with an alarm",
        "drift warnings": "Endings that warned of drift",
        "idle drift warnings": "Of those, with the table then not going halfway to a stop",
        "forced": "Forced contacts",
        **{name: f"Violation: {name}" for name in VIOLATIONS},
    }
    rows = [[label, *(f.get(key, 0) for f in figures.values())] for key, label in labels.items()]
    text = table(["", *headings.values()], rows)
    return StudyResult(text, figures, misses)
