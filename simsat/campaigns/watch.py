"""Does `simsat watch` find a docking and an impact on `imperfect`, and keep quiet otherwise?

The table turns by 1 to 5° every 15 to 45 s, and is restrained for a spindown when a wheel fills.
An event counts from the moment it is first shown, even if later maneuvers withdraw it. Quiet flight
is that of whole hours, and that before each docking or impact.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from random import Random
from typing import Any

import numpy as np

from hil.rig import Rig
from simsat.analysis.watch import Event
from simsat.campaigns.long_run import Turn, fly_with_spindowns
from simsat.campaigns.study import StudyResult, released_key
from simsat.estimation.watch.ticks import TickWatch
from simsat.output.text import table
from simsat.settings.files import load_profile
from simsat.sweeps.cases import Case, Measurement, Results
from simsat.telemetry.format import Tick

RUNS = 200
_HOURS_A_RUN = 0.35  # With the flight before each docking and impact, that makes half an hour.
_YAW_KG_M2, _ARM_M = 65.45, 0.9
_ADDED_PERCENT, _IMPACT_NMS = 1.0, 0.05
# A docking needs maneuvers before it. An impact must come before the table is first restrained.
_BEFORE_S = {"docking": (300.0, 540.0), "impact": (90.0, 240.0), "quiet": (0.0, 0.0)}
_AFTER_S, _IMPACT_WITHIN_S = 300.0, 10.0
_LEAST_FOUND, _MOST_MISCALLED, _MOST_FALSE_AN_HOUR = 0.95, 0.02, 0.02


def cases(runs: int, first_seed: int) -> list[Case]:
    parts = ["quiet"] * round(runs * _HOURS_A_RUN) + ["docking", "impact"] * runs
    return [{"part": part, "seed": first_seed + n} for n, part in enumerate(parts)]


def _routine_turns(random: Random) -> Iterator[Turn]:
    time_s = 0.0
    while True:
        time_s += random.uniform(15, 45)
        yield time_s, (0, 0, random.choice((-1, 1)) * random.uniform(1, 5))


def measure(case: Case) -> Measurement:
    random = Random(f"{case['seed']} watch")
    at_s = random.uniform(*_BEFORE_S[case["part"]])
    faults = [{"device": "body", "at_s": at_s, **each} for each in _encounter(case["part"], random)]
    watch, shown = TickWatch(load_profile()), {}

    def listen(tick: Tick, rig: Rig) -> None:
        if watch.put(tick):
            shown.update({event.found_s: event for event in watch.watch.events})

    duration_s = at_s + _AFTER_S if faults else 3600.0
    flight = fly_with_spindowns(
        duration_s,
        None,
        listen,
        case["seed"],
        {"scenario.faults": faults},
        scenario="imperfect",
        turns=_routine_turns(random),
    )
    quiet_s = at_s if faults else flight.duration_s
    return _score(case["part"], at_s, list(shown.values()), watch.watch.events) | {
        "z": [(turn.moi - _YAW_KG_M2) / turn.sigma for turn in watch.watch.track if not faults],
        "quiet_h": quiet_s / 3600,
        "alarms": sum(found_s < quiet_s for found_s in shown),
        "trend": any(trend.detected for trend in watch.watch.trends()),
    }


def _encounter(part: str, random: Random) -> list[dict[str, Any]]:
    """A docking at up to 2 cm/s is often too gentle to show a step."""
    direction = np.array([random.gauss() for _ in range(3)])
    direction /= np.linalg.norm(direction)
    if part == "impact":
        return [{"kind": "impact", "momentum_nms": (_IMPACT_NMS * direction).tolist()}]
    mass = {"mass_kg": _ADDED_PERCENT / 100 * _YAW_KG_M2 / _ARM_M**2, "position_m": [_ARM_M, 0, 0]}
    velocity_m_s = (random.uniform(0, 0.02) * direction).tolist()
    return [{"kind": "add_mass", "mass": mass, "velocity_m_s": velocity_m_s}] * (part == "docking")


def _score(part: str, at_s: float, shown: list[Event], final: list[Event]) -> Measurement:
    """The right event lies within a minute of a docking, or within a second of an impact."""
    near_s = {"quiet": -np.inf, "docking": 60.0, "impact": 1.0}[part]
    right = [e for e in final if e.between_s[0] - near_s < at_s < e.between_s[1] + near_s]
    if part == "docking":
        right = [e for e in right if e.kind in ("docking", "load_change")]
    if not right:
        return {"kind": "missed", "false": len(shown)}
    event = right[0]
    found: Measurement = {"kind": event.kind, "after_s": event.found_s - at_s}
    if part == "docking":
        change = event.changes[0]
        found |= {"error": change.percent - _ADDED_PERCENT, "sigma": change.sigma_percent}
    elif event.step:
        found |= {"error": event.step.size_nms - _IMPACT_NMS, "sigma": event.step.size_sigma_nms}
    return found | {"false": len(final) - 1}


def tabulate(results: Results) -> StudyResult:
    parts = defaultdict(list)
    for case, found in results:
        parts[case["part"]].append(found)
    quiet, dockings, impacts = parts["quiet"], parts["docking"], parts["impact"]
    docked = np.mean([each["kind"] != "missed" for each in dockings])
    struck = np.mean([each.get("after_s", np.inf) <= _IMPACT_WITHIN_S for each in impacts])
    miscalled = np.mean([each["kind"] == "docking" for each in impacts])
    false, quiet_h = (sum(found[key] for _, found in results) for key in ("alarms", "quiet_h"))
    most_false = int(_MOST_FALSE_AN_HOUR * quiet_h)
    scores = np.abs([z for each in quiet for z in each["z"]])
    rows = [
        ("Dockings found within 5 minutes", "≥ 95 %", f"{docked:.1%}", docked >= _LEAST_FOUND),
        *_details(dockings, "%"),
        ("Impacts found within 10 s", "≥ 95 %", f"{struck:.1%}", struck >= _LEAST_FOUND),
        ("Impacts called a docking", "≤ 2 %", f"{miscalled:.1%}", miscalled <= _MOST_MISCALLED),
        *_details(impacts, "N·m·s"),
        (
            f"Events in {quiet_h:.0f} quiet hours",
            f"≤ {most_false:g}",
            str(false),
            false <= most_false,
        ),
        (
            f"Of {len(quiet)} whole hours, those with a trend",
            "",
            str(sum(each["trend"] for each in quiet)),
            True,
        ),
        ("Coverage of the inertia in their turns", "", f"{np.mean(scores < 1.96):.1%}", True),
    ]
    cells = [
        [name, target, value.replace("%", " %").replace("  ", " ")]
        for name, target, value, _ in rows
    ]
    return StudyResult(
        table([f"{len(dockings)} runs of each", "Target", "Measured"], cells),
        {released_key(name): value for name, _, value in cells},
        [f"{name}: {value}" for name, _, value, met in rows if not met],
    )


def _details(runs: list[Measurement], unit: str) -> list[tuple[str, str, str, bool]]:
    sized = [(each["error"], each["sigma"], each["after_s"]) for each in runs if "error" in each]
    if not sized:
        return []
    errors, sigmas, after_s = np.transpose(sized)
    kinds = Counter(each["kind"] for each in runs).most_common()
    what = "docking" if unit == "%" else "impact"
    rms, coverage = np.sqrt(np.mean(errors**2)), np.mean(np.abs(errors) < 1.96 * sigmas)
    found = {
        "verdicts": ", ".join(f"{count} {kind}" for kind, count in kinds),
        "alarm after, median and longest": f"{np.median(after_s):.0f} s, {after_s.max():.0f} s",
        "error of size; coverage": f"{rms:.2g} {unit} rms; {coverage:.0%}",
        "other events": str(sum(each["false"] for each in runs)),
    }
    return [(f"… {what}: {name}", "", value, True) for name, value in found.items()]
