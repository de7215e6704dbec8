"""Does `simsat tune` find a soft servo and make it safe to fly? And what if nobody tunes?"""

import math
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simsat.bringup.tune import tune
from simsat.campaigns.study import StudyResult
from simsat.errors import SimsatError
from simsat.output.text import table
from simsat.sim.devices import SimulatedDevices
from simsat.sim.simulation import Simulation, simulate
from simsat.sweeps.cases import Case, Measurement, Results

RUNS = 100
_SCENARIO = "imperfect"
_PROFILES = ("simsat-2007", "simsat-2003")
_FREQUENCIES_RAD_S = (5.0, 100.0)
_DAMPING_RATIOS = (0.15, 1.0)
_FREQUENCY_TARGET_PERCENT = 15.0
_UNTUNED_TARGET_DEG_S = 2.0
_OSCILLATING_DEG_S = 0.05
_SETTLED_S = 4.0


def cases(runs: int, first_seed: int) -> list[Case]:
    """Both ranges are drawn evenly in the logarithm, which favours the soft and ringing servos."""
    drawn = []
    for seed in range(first_seed, first_seed + runs):
        random = np.random.default_rng(seed)
        frequency_rad_s, damping_ratio = (
            math.exp(random.uniform(*np.log(span)))
            for span in (_FREQUENCIES_RAD_S, _DAMPING_RATIOS)
        )
        servo = {"frequency_rad_s": frequency_rad_s, "damping_ratio": damping_ratio}
        profile, motor_class = _PROFILES[seed % 2], 4 + seed // 2 % 2
        drawn.append({"seed": seed, "profile": profile, "motor_class": motor_class, "servo": servo})
    return drawn


def measure(case: Case) -> Measurement:
    seed, profile = case["seed"], case["profile"]
    rig = {f"scenario.wheels.{key}": case[key] for key in ("servo", "motor_class")}
    with tempfile.TemporaryDirectory() as folder:
        devices = SimulatedDevices(_SCENARIO, seed, rig)
        try:
            result = tune(devices, profile, output=Path(folder), confirm=lambda question: True)
        except SimsatError as error:
            return {"refusal": str(error)}
        flights = [
            _assess(simulate("detect-2deg", each, _SCENARIO, seed=seed, overrides=rig))
            for each in ([profile, result.overlay] if result.changes else [result.overlay])
        ]
    wheels, changed = result.as_fields()["wheels"], bool(result.changes)
    return {"wheels": wheels, "changed": changed, "untuned": flights[0], "tuned": flights[-1]}


def _assess(flown: Simulation) -> Measurement:
    """On the true rate. What swings about a cubic at the end of a hold is an oscillation."""
    recording, rate_deg_s = flown.recording, np.degrees(flown.truth.rate_rad_s)
    ticks, step = round(_SETTLED_S * recording.profile.rate_hz), recording.columns["step"]
    ends = [end for end in np.flatnonzero(np.diff(step)) if step[end]]
    cubic = np.linalg.qr(np.vander(np.linspace(-1, 1, ticks), 4))[0]
    windows = (rate_deg_s[end - ticks : end] for end in ends if end >= ticks)
    swings = [np.ptp(each - cubic @ (cubic.T @ each), axis=0).max() / 2 for each in windows]
    return {
        "outcome": flown.outcome,
        "cause": flown.cause,
        "peak_deg_s": float(np.abs(rate_deg_s).max()),
        "swing_deg_s": float(max(swings, default=0.0)),
        "final_deg_s": float(np.abs(rate_deg_s[-round(recording.profile.rate_hz) :]).max()),
    }


def tabulate(results: Results) -> StudyResult:
    refusals = [
        f"tune refused seed {case['seed']}: {found['refusal']}"
        for case, found in results
        if "refusal" in found
    ]
    parts = [
        StudyResult(f"Refused by tune: {len(refusals)}.", {"refused": len(refusals)}, refusals)
    ]
    if done := [(case, found) for case, found in results if "refusal" not in found]:
        parts += [_accuracy(done), _flights([found for _, found in done])]
    return StudyResult(
        "\n\n".join(part.text for part in parts),
        {name: figure for part in parts for name, figure in part.figures.items()},
        [miss for part in parts for miss in part.misses],
    )


def _accuracy(results: Results) -> StudyResult:
    wheels = [(case["servo"], wheel) for case, found in results for wheel in found["wheels"]]
    fast = [true["frequency_rad_s"] for true, wheel in wheels if wheel["too_fast_to_matter"]]
    measured = [(true, wheel) for true, wheel in wheels if wheel["servo_rad_s"]]
    errors = {
        name: [100 * (wheel[key] / true[true_key] - 1) for true, wheel in measured]
        for name, key, true_key in (
            ("frequency", "servo_rad_s", "frequency_rad_s"),
            ("damping", "damping_ratio", "damping_ratio"),
        )
    }
    spans = {
        name: np.percentile(each or [0], [0, 50, 100]).tolist() for name, each in errors.items()
    }
    uncertain = len(wheels) - len(measured) - len(fast)
    wrong = sum(abs(error) > _FREQUENCY_TARGET_PERCENT for error in errors["frequency"])
    rows = [[f"Error in {name}, %", *(f"{x:+.1f}" for x in span)] for name, span in spans.items()]
    heading = [f"{len(measured)} of {len(wheels)} wheels measured", "Least", "Median", "Largest"]
    slowest = f", the slowest of them {min(fast):.0f} rad/s" if fast else ""
    others = f"Too fast to matter: {len(fast)}{slowest}. Uncertain: {uncertain}."
    figures = {f"{name}_error_percent": span for name, span in spans.items()}
    counts = {"are off by more than 15 % in frequency": wrong, "were not measured": uncertain}
    return StudyResult(
        f"{table(heading, rows)}\n\n{others}",
        figures | {"too_fast": len(fast), "uncertain": uncertain},
        [f"{count} wheels {what}" for what, count in counts.items() if count],
    )


def _flights(found: Sequence[Measurement]) -> StudyResult:
    labels = {
        "completed": "Completed",
        "caught": "Ended by the oscillation monitor",
        "missed": f"Completed, but swinging by over {_OSCILLATING_DEG_S}°/s",
        "peak_deg_s": "Largest true rate, °/s",
        "final_deg_s": "Largest true rate in the last second, °/s",
    }
    tuned, untuned = (_totals([each[key] for each in found]) for key in ("tuned", "untuned"))
    rows = [[label, f"{untuned[key]:g}", f"{tuned[key]:g}"] for key, label in labels.items()]
    changed = sum(each["changed"] for each in found)
    heading = [f"{len(found)} runs of detect-2deg", "Untuned", f"Tuned ({changed} changed)"]
    misses = []
    if failed := len(found) - tuned["completed"] + tuned["missed"]:
        misses.append(f"{failed} tuned runs oscillated or did not complete")
    if untuned["peak_deg_s"] > _UNTUNED_TARGET_DEG_S:
        misses.append(f"an untuned run reached {untuned['peak_deg_s']}°/s")
    figures = {"changed": changed, "tuned": tuned, "untuned": untuned}
    return StudyResult(table(heading, rows), figures, misses)


def _totals(flights: Sequence[Measurement]) -> dict[str, float]:
    completed = [each for each in flights if each["outcome"] == "completed"]
    return {
        "completed": len(completed),
        "caught": sum("oscillation" in each["cause"] for each in flights),
        "missed": sum(each["swing_deg_s"] > _OSCILLATING_DEG_S for each in completed),
        "peak_deg_s": round(max(each["peak_deg_s"] for each in flights), 2),
        "final_deg_s": round(max(each["final_deg_s"] for each in flights), 3),
    }
