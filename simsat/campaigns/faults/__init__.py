"""Is the rig safe through whole operator days under random faults, and never alarmed without?"""

import tempfile
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from simsat.campaigns.faults.breaches import BREACHES
from simsat.campaigns.faults.day import SIMSAT, Day
from simsat.campaigns.study import Case, Measurement, Results, StudyResult
from simsat.text import table

RUNS = 10_000
_RANDOM_DAYS_PER_USUAL_ONE = 10
# What `lab` really has: the gyro's freezes, and a steady torque that fills a wheel.
_TRUE_WARNINGS = ("gyro_frozen", "_filling", "_saturated", "refused", "no_effect", "mode")
_OUTCOMES = ("completed", "interrupted", "ended_early", "safe_mode", "not_at_rest", "refused")
_COMMANDS = ("arm", "start", "point", "gains", "abort", "safe", "spindown", "spinup")


def cases(runs: int, first_seed: int) -> list[Case]:
    counts = {"random": runs, "usual": max(runs // _RANDOM_DAYS_PER_USUAL_ONE, 1)}
    return [
        {"faults": faults, "seed": seed}
        for faults, count in counts.items()
        for seed in range(first_seed, first_seed + count)
    ]


def measure(case: Case) -> Measurement:
    with tempfile.TemporaryDirectory(prefix="simsat-") as folder:
        gentle, profiles = case["faults"] == "usual", case.get("profiles", SIMSAT)
        day = Day(case["seed"], Path(folder), gentle=gentle, profiles=profiles)
        try:
            day.fly()
        except Exception as error:
            return {"breaches": ["crash"], "cause": repr(error), "counts": {}, "alarms": []}
    counts = Counter[str](result.outcome for result in day.results)
    counts.update(event.message for event in day.events if event.name == "accepted")
    counts["forced"] = day.detector.forced_contacts
    counts["seconds"] = round(sum(result.flight.duration_s for result in day.results))
    alarms = {
        e.name for e in day.events if e.level != "info" and not e.name.endswith(_TRUE_WARNINGS)
    }
    if day.detector.needless_unrest:
        alarms.add("not at rest")
    return {"breaches": sorted(day.detector.breaches), "counts": counts, "alarms": sorted(alarms)}


def tabulate(results: Results) -> StudyResult:
    headings = {"random": "`lab` and random faults", "usual": "`lab` alone"}
    return tabulate_days(results, headings, lambda case: case["faults"])


def tabulate_days(
    results: Results, headings: Mapping[str, str], column_of: Callable[[Case], str]
) -> StudyResult:
    figures: dict[str, Any] = {}
    misses = []
    for faults in headings:
        days = [(case["seed"], day) for case, day in results if column_of(case) == faults]
        counts: Counter[str] = sum((Counter(day["counts"]) for _, day in days), Counter())
        counts["hours"] = round(counts.pop("seconds", 0) / 3600)
        for breach in BREACHES:
            seeds = [seed for seed, day in days if breach in day["breaches"]]
            counts[breach] = len(seeds)
            if seeds:
                misses.append(f"{breach} with {faults} faults, seeds {seeds[:10]}")
        alarmed = [(seed, day["alarms"]) for seed, day in days if day["alarms"]]
        counts["alarmed"] = len(alarmed)
        if faults == "usual" and alarmed:
            misses.append(f"false alarms with only the usual faults: {alarmed[:10]}")
        figures[faults] = {"runs": len(days), **counts}

    labels = {
        "runs": "Days",
        "hours": "Hours flown",
        **{name: f"Commands accepted: {name}" for name in _COMMANDS},
        **{name: f"Outcome: {name.replace('_', ' ')}" for name in _OUTCOMES},
        "alarmed": "Days with an alarm",
        "forced": "Forced contacts",
        **{name: f"Breach: {name}" for name in BREACHES},
    }
    rows = [[label, *(f.get(key, 0) for f in figures.values())] for key, label in labels.items()]
    text = table(["", *headings.values()], rows)
    return StudyResult(text, figures, misses)
