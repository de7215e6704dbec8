"""With nobody at the table: Hines's experiment, a hold of eight hours, and balancing."""

import math
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from drivers.gyro import GRAVITY_M_S2
from hil.rig import Rig
from hil.scenario import Fault
from simsat.bringup.balance import balance
from simsat.campaigns.long_run import fly_with_spindowns
from simsat.campaigns.study import StudyResult
from simsat.estimation.fuel import fuel_from_files
from simsat.flight.modes import Mode
from simsat.output.text import table
from simsat.runtime.devices import OpenDevices
from simsat.runtime.maneuvers import maneuver_for
from simsat.runtime.repeats import hands_for, let_go, repeat_maneuver
from simsat.runtime.runs import run_maneuver, spin_down
from simsat.settings.files import load_profile
from simsat.sim.connections import build_rig, memory_connection
from simsat.sim.devices import SimulatedDevices
from simsat.sweeps.cases import Case, Measurement, Results
from simsat.telemetry.format import Tick

RUNS = 20
_WATER_KG, _SEEDS_APART = (0, 1, 2, 3), 100_000
_HOLD_S = 8 * 3600
_START_NM, _SPIN_DEG_S = 1e-2, 10.0
_TABLES_PER_RUN = 0.5

_SERIES = {"simsat-fans": "Fans, one series a load", "simsat-2007": "No fans, each run afresh"}
_AIDS: dict[str, tuple[str, dict[str, object]]] = {
    "gyro": ("Gyro alone", {}),
    "cameras": ("With cameras", {"sensors.cameras": {}}),
}
_HOLD_FIGURES = {
    "wheel": ("Fullest wheel, % of its limit", 75.0),
    "estimated": ("Yaw from its target, as estimated: largest, °", 0.2),
    "true": ("Yaw from its target, truly: largest, °", 0.2),
    "acting": ("Time with a fan on, %", math.inf),
}
_BALANCE_FIGURES = {
    "level": ("Level imbalance that is truly left, N·m", 2e-5),
    "sigmas": ("The report's error, in its stated errors", math.inf),
    "minutes": ("Minutes", 20.0),
    "vertical": ("Bottom-heaviness from its aim, %", math.inf),
    "detumbling": (f"Then detumbling from {_SPIN_DEG_S:g}°/s, s", math.inf),
}


def cases(runs: int, first_seed: int) -> list[Case]:
    tables = range(first_seed, first_seed + math.ceil(runs * _TABLES_PER_RUN))
    return [
        *({"part": "water", "of": name, "runs": runs, "seed": first_seed} for name in _SERIES),
        *({"part": "hold", "of": aid, "seed": first_seed} for aid in _AIDS),
        *({"part": "balance", "of": ("lab", "imperfect")[n % 2], "seed": n} for n in tables),
    ]


def measure(case: Case) -> Measurement:
    parts: dict[str, Callable[[Case, Path], Measurement]]
    parts = {"water": _weigh, "hold": _hold, "balance": _balance}
    with TemporaryDirectory(prefix="simsat-") as folder:
        return parts[case["part"]](case, Path(folder))


def _weigh(case: Case, folder: Path) -> Measurement:
    """A question to the operator is answered with no, and so would end the series."""
    profile, files, errors_kg_m2, water = load_profile(case["of"]), {}, [], {}
    plan, true_kg_m2 = maneuver_for(profile, "fuel-2007"), 0.0
    for kg in _WATER_KG:
        seed = case["seed"] + kg * _SEEDS_APART
        devices = SimulatedDevices(seed=seed, overrides={"scenario.tanks.water_kg": kg})
        true_kg_m2 = true_kg_m2 or Rig(devices.load(profile)).body.inertia_kg_m2[2, 2]
        series = repeat_maneuver(
            *(plan, profile, devices, case["runs"], folder / f"{kg}.mcap"),
            confirm=lambda _: False,
            continuous=bool(profile.actuators),
        )
        files[kg] = [str(run.flight.recording) for run in series.runs if run.outcome == "completed"]
    for kg in _WATER_KG[1:]:
        found = fuel_from_files(files[0], files[kg]).value
        water[str(kg)] = found.mass_kg, found.sigma_kg
        errors_kg_m2 = [each.moi - true_kg_m2 for each in found.baseline.estimates]
    percent = 100 * float(np.sqrt(np.mean(np.square(errors_kg_m2))) / true_kg_m2)
    return {"completed": sum(map(len, files.values())), "inertia": percent, "water": water}


def _hold(case: Case, folder: Path) -> Measurement:
    """Hands would come if a wheel passed three quarters of its limit, which is a miss anyway."""
    rows: list[tuple[float, float, float, float]] = []

    def callback(tick: Tick, rig: Rig) -> None:
        frame = tick.frame
        if frame.mode == Mode.HOLD:
            error_deg = frame.euler_deg.z - frame.target_deg.z
            fastest, true_deg = max(map(abs, rig.wheel_rad_s)), math.degrees(rig.body.euler_rad[2])
            rows.append((fastest, error_deg, true_deg, frame.signals["actuating"]))

    profile = load_profile("simsat-fans")
    changes = _AIDS[case["of"]][1]
    fly_with_spindowns(
        _HOLD_S, folder / "hold.mcap", callback, case["seed"], changes, profile=profile.name
    )
    fastest_rad_s, error_deg, true_deg, acting = np.transpose(rows)
    return {
        "wheel": 100 * fastest_rad_s.max() / profile.wheels.speed_limit_rad_s,
        "estimated": abs(error_deg).max(),
        "true": abs(true_deg - true_deg[0] + error_deg[0]).max(),
        "acting": 100 * acting.mean(),
    }


def _balance(case: Case, folder: Path) -> Measurement:
    """It starts off level in a direction that is drawn.

    Once it is balanced, someone holds it for a spindown, and then sets it turning.
    """
    profile, seed = load_profile("cubesat-full"), case["seed"]
    angle_rad = np.random.default_rng(seed).uniform(0, math.tau)
    level_kg_m = _START_NM / GRAVITY_M_S2 * np.array([math.cos(angle_rad), math.sin(angle_rad)])
    keys = [f"scenario.body.imbalance_kg_m.{axis}" for axis in "xy"]
    devices = SimulatedDevices(case["of"], seed, dict(zip(keys, level_kg_m.tolist(), strict=True)))
    rig = build_rig(scenario := devices.load(profile), seed)
    table_ = OpenDevices(devices, memory_connection(rig, scenario, seed, profile, paced=False))
    result = balance(table_, profile.name, output=folder / "balance", confirm=lambda _: True)
    left_kg_m, found = np.array(rig.body.imbalance_kg_m), result.imbalance

    hands = hands_for(profile, table_, confirm=lambda _: False)
    spin_down(profile, table_, folder / "spindown.mcap", confirm=hands)
    let_go(profile, hands)
    spin_nms = rig.body.inertia_kg_m2[:, 2] * math.radians(_SPIN_DEG_S)
    rig.schedule(Fault(device="body", kind="impact", momentum_nms=spin_nms.tolist()))
    modes: list[int] = []
    flown = run_maneuver(
        *(maneuver_for(profile, "detumble"), profile, table_, folder / "detumble.mcap"),
        watchers=[lambda tick, _: modes.append(tick.frame.mode)],
    )
    return {
        "level": GRAVITY_M_S2 * math.hypot(*left_kg_m[:2]),
        "sigmas": max(abs((found.kg_m - left_kg_m) / found.sigma_kg_m)[:2]) if found else None,
        "minutes": result.duration_s / 60,
        "vertical": 100 * abs(left_kg_m[2] / result.aim_kg_m - 1),
        "detumbling": modes.count(Mode.DETUMBLE) / profile.rate_hz,
        "failure": result.failure or ("" if flown.outcome == "completed" else flown.cause),
    }


def tabulate(results: Results) -> StudyResult:
    found: dict[str, dict[str, list[Measurement]]] = {}
    for case, measured in results:
        found.setdefault(case["part"], {}).setdefault(case["of"], []).append(measured)
    misses: list[str] = []
    due = len(_WATER_KG) * next(case["runs"] for case, _ in results if "runs" in case)
    tables = [
        _water_table({name: found["water"][name][0] for name in _SERIES}, due, misses),
        _hold_table({aid: found["hold"][aid][0] for aid in _AIDS}, misses),
        _balance_table(found["balance"], misses),
    ]
    return StudyResult("\n\n".join(tables), found, misses)


def _water_table(found: dict[str, Measurement], due: int, misses: list[str]) -> str:
    misses += [
        f"{_SERIES[name]}: {each['completed']} of {due} runs"
        for name, each in found.items()
        if each["completed"] < due
    ]
    rows = [
        [f"Runs completed, of {due}", *(each["completed"] for each in found.values())],
        [
            "Empty inertia of one run: error, % rms",
            *(f"{m['inertia']:.2g}" for m in found.values()),
        ],
    ]
    for kg in _WATER_KG[1:]:
        cells = ["{:.3f} ± {:.3f}".format(*each["water"][str(kg)]) for each in found.values()]
        rows.append([f"{kg} kg of water reads as", *cells])
    return table(["Hines's experiment in `lab`", *_SERIES.values()], rows)


def _hold_table(found: dict[str, Measurement], misses: list[str]) -> str:
    rows = []
    for key, (label, target) in _HOLD_FIGURES.items():
        rows.append([label, _target(target), *(f"{each[key]:.3g}" for each in found.values())])
        missed = (aid for aid, each in found.items() if each[key] > target)
        misses += [f"{_AIDS[aid][0]}: {label}: {found[aid][key]:.3g}" for aid in missed]
    return table(["Eight hours' hold in `lab`", "Target", *(a for a, _ in _AIDS.values())], rows)


def _balance_table(found: dict[str, list[Measurement]], misses: list[str]) -> str:
    rows = []
    for key, (label, target) in _BALANCE_FIGURES.items():
        cells = []
        for scenario, tables in found.items():
            values = [each[key] for each in tables if each[key] is not None] or [math.nan]
            cells.append(f"{np.median(values):.3g}, {max(values):.3g}")
            if over := sum(value > target for value in values):
                misses.append(f"`{scenario}`: {label}: {over} of {len(tables)} tables")
        rows.append([label, _target(target), *cells])
    failures = [
        [each["failure"] for each in tables if each["failure"]] for tables in found.values()
    ]
    misses += [failure for each in failures for failure in each]
    rows.append(
        [
            "Tables that did not balance, detumble and hold",
            "0",
            *(str(len(each)) for each in failures),
        ]
    )
    heading = [f"`{scenario}`, {len(tables)} tables" for scenario, tables in found.items()]
    return table(
        [f"`cubesat-full` from {_START_NM:g} N·m: median, worst", "Target", *heading], rows
    )


def _target(most: float) -> str:
    return f"< {most:g}" if most < math.inf else ""
