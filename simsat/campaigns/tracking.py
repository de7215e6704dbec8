"""Coning on the cubesat table, and its gyro's calibration and heading under motion capture."""

import math
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial.transform import Rotation

from hil.rig import Rig
from simsat.bringup.calibrate import Plan, calibrate
from simsat.campaigns.long_run import fly_with_spindowns
from simsat.campaigns.study import StudyResult
from simsat.flight.modes import Mode
from simsat.output.text import table
from simsat.settings.files import load_profile
from simsat.sim.devices import SimulatedDevices
from simsat.sim.simulation import simulate
from simsat.sweeps.cases import Case, Measurement, Results
from simsat.sweeps.metrics import pointing_scores
from simsat.telemetry.format import Tick

RUNS = 4
_SCENARIOS = ("lab", "imperfect")
_CAMERAS = "extends: cubesat\nattitude: {heading_aid: none}\nsensors: {cameras: {}}\n"
_HOUR_S = 3600
_FIGURES = {
    "pd": ("Coning with PD: peak error, °", None),
    "feedforward": ("Coning with feedforward: peak error, °", 0.2),
    "scale": ("Gyro's scale after calibration: error, %", 0.05),
    "scale_sigmas": ("The same, in its stated errors", None),
    "mounting": ("Cameras' mounting: error, °", None),
    "hard_iron": ("Hard iron: error, µT", None),
    "heading": ("Heading over an hour: largest error, °", 0.1),
}


def cases(runs: int, first_seed: int) -> list[Case]:
    seeds = range(first_seed, first_seed + runs)
    return [{"scenario": scenario, "seed": seed} for seed in seeds for scenario in _SCENARIOS]


def measure(case: Case) -> Measurement:
    scenario, seed = case["scenario"], case["seed"]
    peaks = {law: _coning_peak_deg(scenario, seed, law != "pd") for law in ("pd", "feedforward")}
    return peaks | _with_cameras(scenario, seed)


def tabulate(results: Results) -> StudyResult:
    rows, figures, misses = [], {}, []
    for key, (label, target) in _FIGURES.items():
        cells = []
        for scenario in _SCENARIOS:
            values = np.ravel([m[key] for case, m in results if case["scenario"] == scenario])
            rms, worst = float(np.sqrt(np.mean(values**2))), float(np.abs(values).max())
            figures[f"{scenario} {key}"] = {"rms": rms, "worst": worst}
            cells.append(f"{rms:.2g}, {worst:.2g}")
            if target and worst > target:
                misses.append(f"`{scenario}`: {label}: {worst:.2g} at worst, against {target:g}")
        rows.append([label, f"< {target:g}" if target else "", *cells])
    heading = ["Rms and worst of the runs", "Target", *(f"`{each}`" for each in _SCENARIOS)]
    return StudyResult(table(heading, rows), figures, misses)


def _coning_peak_deg(scenario: str, seed: int, feedforward: bool) -> float | None:
    """Three times round a cone of 8°, once in 20 s, against the truth."""
    time_s = np.arange(0, 60.5, 0.5)
    fade = math.tau * np.clip(np.minimum(time_s, 60 - time_s) / 12, 0, 1)
    phase, size_deg = math.tau * time_s / 20, 8 * (fade - np.sin(fade)) / math.tau
    cone = {"roll_deg": size_deg * np.sin(phase), "pitch_deg": size_deg * np.cos(phase)}
    maneuver = {"steps": [{"trajectory": {"time_s": time_s, **cone}}]}
    changes = {"control.feedforward": feedforward}
    flown = simulate(maneuver, "cubesat", scenario, seed=seed, overrides=changes)
    return pointing_scores(flown)["peak_error_deg"]


def _with_cameras(scenario: str, seed: int) -> Measurement:
    """Calibrates a table with hidden errors, and then flies it for an hour."""
    random = np.random.default_rng([seed, _SCENARIOS.index(scenario)])
    upright, tilt = np.diag([1.0, -1.0, -1.0]), Rotation.from_rotvec(random.normal(0, 0.01, 3))
    axes = Rotation.random(None, random).as_matrix()
    hidden = {
        "scenario.gyro.scale_error_percent": random.normal(0, 0.5, 3),
        "scenario.gyro.misalignment_deg": random.normal(0, 0.2, (3, 2)),
        "scenario.gyro.hard_iron_ut": random.normal(0, 5, 3),
        "scenario.sensors.cameras.axes": axes,
        "scenario.sensors.cameras.room_axes": upright @ tilt.as_matrix(),
        "scenario.sensors.cameras.delay_s": random.uniform(0.005, 0.06),
    }
    with TemporaryDirectory(prefix="simsat-") as folder:
        base, overlay = Path(folder, "cameras.yaml"), Path(folder, "calibrated.yaml")
        base.write_text(_CAMERAS, "utf-8")
        plan, devices = Plan(gyro=False, wheels=False), SimulatedDevices(scenario, seed, hidden)
        (found,) = calibrate(plan, devices, str(base), (), overlay, confirm=lambda _: True).sensors
        profile = load_profile(overlay)
        true_gyro = devices.load(profile).gyro
        heading_deg = _worst_heading_deg(str(overlay), scenario, seed, hidden, Path(folder))
    scale_percent = 100 * (np.diag(profile.gyro.correction @ true_gyro.rate_axes) - 1)
    return {
        "scale": scale_percent.tolist(),
        "scale_sigmas": (scale_percent / np.diag(found.fit.gyro_sigma) / 100).tolist(),
        "mounting": math.degrees(Rotation.from_matrix(found.fit.axes.T @ axes).magnitude()),
        "hard_iron": np.subtract(profile.attitude.hard_iron_ut, true_gyro.hard_iron_ut).tolist(),
        "heading": heading_deg,
    }


def _worst_heading_deg(
    profile: str, scenario: str, seed: int, hidden: dict[str, object], folder: Path
) -> float:
    """From the first arming, with a turn of 20° each minute and 5 s of occlusion in every 70."""
    errors_deg: list[float] = []

    def callback(tick: Tick, rig: Rig) -> None:
        if errors_deg or tick.frame.mode == Mode.HOLD:
            errors_deg.append(tick.frame.euler_deg.z - math.degrees(rig.body.euler_rad[2]))

    occlusion = {"device": "cameras", "kind": "occlusion", "for_s": 5}
    changes = hidden | {
        "scenario.faults": [occlusion | {"at_s": t} for t in range(70, _HOUR_S, 70)]
    }
    turns = ((60.0 * n, (0.0, 0.0, 20.0 * (-1) ** n)) for n in count(1))
    fly_with_spindowns(
        *(_HOUR_S, folder / "hour.mcap", callback, seed + 1, changes),
        profile=profile,
        scenario=scenario,
        turns=turns,
    )
    return float(np.abs((np.subtract(errors_deg, errors_deg[0]) + 180) % 360 - 180).max())
