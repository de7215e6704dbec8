"""Pointing, freeze bridging, attitude knowledge, the torque observer and the four laws."""

import json
import math
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hil.rig import Rig
from simsat.campaigns.long_run import fly_with_spindowns
from simsat.campaigns.study import StudyResult
from simsat.flight.modes import Mode
from simsat.measurements.run import Floats
from simsat.output.text import table
from simsat.settings.maneuver import Maneuver, Step
from simsat.settings.plug_ins import BUILT_IN_LAWS
from simsat.sim.simulation import simulate
from simsat.sweeps.cases import Case, Measurement, Results
from simsat.telemetry.format import Tick
from simsat.telemetry.steps import turns

RUNS = 50
_ALIGNED_AFTER_S = 300.0
_OBSERVER_SETTLED_S = 15.0
_OVERSHOOT_BOUNDS = {"detect-0.5deg": (0, 1), "detect-1deg": (2, 7), "detect-2deg": (17, 27)}
_LAWS = {
    **{law: [f"control.law={law}"] for law in BUILT_IN_LAWS},
    "pd with the observer": ["control.cancel_outside_torque=true"],
}


def _maneuver(*steps: Step) -> Maneuver:
    return Maneuver(name="study", steps=steps)


def _trace(
    pick: Callable[[Tick, Rig], Sequence[float]], maneuver: Maneuver, **options: Any
) -> Floats:
    """A row of `pick` for each tick of the maneuver."""
    rows = []

    def callback(tick: Tick, rig: Rig) -> None:
        if tick.frame.mode == Mode.MANEUVER:
            rows.append(pick(tick, rig))

    flown = simulate(maneuver, watch=callback, **options)
    if flown.outcome != "completed":
        raise RuntimeError(f"{options} ended as {flown.outcome}: {flown.cause}")
    return np.array(rows)


def overshoot(variant: str, seed: int) -> Measurement:
    recording = simulate(variant, "simsat-2003", "ideal", seed=seed).recording
    return {"value": turns(recording)[0].response.overshoot_percent}


def settling(variant: str, seed: int) -> Measurement:
    recording = simulate("detect-2deg", seed=seed).recording
    ends = np.flatnonzero(np.diff(recording.columns["step"]))[2:]
    return {"value": float(abs(recording.euler_deg - recording.target_deg)[ends, 2].max())}


def freeze(variant: str, seed: int) -> Measurement:
    """The same seed with and without one freeze, whose start sweeps the step as the seeds go."""
    fault = {
        "device": "gyro",
        "kind": ("freeze", "silence")[seed % 2],
        "at_s": 10.3 + 12 * (seed * 0.618034 % 1),  # The step comes at about 12.35 s.
        "for_s": 2,
    }
    clean, frozen = (
        _trace(
            lambda tick, rig: rig.body.euler_rad,
            _maneuver(Step(yaw_deg=0, hold_s=10), Step(yaw_deg=2, hold_s=20)),
            profile=variant,
            seed=seed,
            overrides=["scenario.gyro.freezes=null", f"scenario.faults={json.dumps(faults)}"],
        )
        for faults in ([], [fault])
    )
    return {"value": math.degrees(np.linalg.norm(frozen - clean, axis=1).max())}


def attitude(variant: str, seed: int) -> Measurement:
    errors_deg = []

    def callback(tick: Tick, rig: Rig) -> None:
        if tick.inputs.time_ns >= _ALIGNED_AFTER_S * 1e9:
            known, (roll, pitch, _) = tick.frame.euler_deg, map(math.degrees, rig.body.euler_rad)
            errors_deg.append((known.x - roll, known.y - pitch))

    with tempfile.TemporaryDirectory(prefix="simsat-") as folder:
        fly_with_spindowns(_ALIGNED_AFTER_S + 3600, Path(folder, "hour.mcap"), callback, seed)
    rms_deg = float(np.sqrt(np.mean(np.square(errors_deg))))
    return {"value": float(np.abs(errors_deg).max()), "rms": rms_deg}


def observer(variant: str, seed: int) -> Measurement:
    def torque_error(tick: Tick, rig: Rig) -> tuple[float, float]:
        true_nm = rig.room_torque_nm[2] + rig.body.gravity_torque_nm[2]
        return tick.inputs.time_ns / 1e9, tick.frame.outside_torque_nm.z - true_nm

    overrides = ["scenario.room.sine_torque_nm.z=0.01", "scenario.room.sine_period_s=300"]
    rows = _trace(torque_error, _maneuver(Step(hold_s=315)), seed=seed, overrides=overrides)
    return {"value": float(np.sqrt(np.mean(rows[rows[:, 0] >= _OBSERVER_SETTLED_S, 1] ** 2)))}


def law(variant: str, seed: int) -> Measurement:
    slew = _maneuver(Step(hold_s=15), Step(yaw_deg=10, slew_s=15, hold_s=30))
    response = turns(simulate(slew, seed=seed, overrides=_LAWS[variant]).recording)[-1].response
    return {
        "Peak error, °": response.peak_error_deg,
        "Overshoot, %": response.overshoot_percent,
        "Steady error, °": response.steady_error_deg,
        "Effort, N·m·s": response.effort_nms,
    }


# Each figure: how it is measured, its variant, its title, and its bounds.
_FIGURES: list[tuple[Callable[[str, int], Measurement], str, str, tuple[float, float]]] = [
    *(
        (overshoot, name, f"Overshoot, `{name}`, simsat-2003, `ideal`, %", bounds)
        for name, bounds in _OVERSHOOT_BOUNDS.items()
    ),
    (settling, "", "Yaw error 15 s after a 2° step, °", (0, 0.1)),
    (freeze, "simsat-2007", "True error added by a 2 s freeze, simsat-2007, °", (0, 0.15)),
    (freeze, "simsat-2003", "True error added by a 2 s freeze, simsat-2003, °", (0, 0.15)),
    (attitude, "", "Peak roll or pitch error in an hour, °", (0, 0.05)),
    (observer, "", "Yaw torque observer with a ±0.01 N·m sine, N·m rms", (0, 0.0009)),
]
_MEASURES = {f.__name__: f for f in (overshoot, settling, freeze, attitude, observer, law)}


def cases(runs: int, first_seed: int) -> list[Case]:
    variants = [(how.__name__, variant) for how, variant, _, _ in _FIGURES]
    return [
        {"figure": figure, "variant": variant, "seed": seed}
        for figure, variant in [*variants, *(("law", name) for name in _LAWS)]
        for seed in range(first_seed, first_seed + runs)
    ]


def measure(case: Case) -> Measurement:
    return _MEASURES[case["figure"]](case["variant"], case["seed"])


def tabulate(results: Results) -> StudyResult:
    groups: dict[tuple[str, str], list[Measurement]] = defaultdict(list)
    for case, measurement in results:
        groups[case["figure"], case["variant"]].append(measurement)

    figures: dict[str, Any] = {}
    rows, misses = [], []
    for how, variant, title, (low, high) in _FIGURES:
        values = np.array([each["value"] for each in groups[how.__name__, variant]])
        within = int(np.sum((low <= values) & (values <= high)))
        figures[title] = {"median": np.median(values), "worst": values.max(), "within": within}
        target = f"{low:g} to {high:g}" if low else f"≤ {high:g}"
        spread = f"{np.median(values):.3g}", f"{values.max():.3g}"
        rows.append([title, target, *spread, f"{within} of {len(values)}"])
        if within < len(values):
            misses.append(f"{title}: off target in {len(values) - within} runs")

    tilt_rms = math.sqrt(np.mean([each["rms"] ** 2 for each in groups["attitude", ""]]))
    rows.append(["Roll and pitch error over all those hours, ° rms", "", f"{tilt_rms:.3g}", "", ""])

    keys = list(groups["law", "pd"][0])
    laws = {
        name: {key: float(np.mean([each[key] for each in groups["law", name]])) for key in keys}
        for name in _LAWS
    }
    law_rows = [[name, *(f"{value:z.3f}" for value in law.values())] for name, law in laws.items()]
    tables = (
        table(["Figure", "Target", "Median", "Largest", "Runs within"], rows),
        table(["Law", *keys], law_rows),
    )
    return StudyResult(
        "\n\n".join(tables), {**figures, "tilt_rms_deg": tilt_rms, "laws": laws}, misses
    )
