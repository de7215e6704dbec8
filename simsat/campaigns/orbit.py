"""SPATULA: does the published chain come out as published, and does our smoother beat it?

An rms is over all runs, and a peak is the median run's. Each orbit starts from zero estimates.
"""

from collections import defaultdict

import numpy as np
from scipy.optimize import brentq

from simsat.analysis.density import chain, estimate_density
from simsat.analysis.density.torques import Torques
from simsat.campaigns.study import StudyResult, released_key
from simsat.measurements.run import Floats
from simsat.output.text import table
from simsat.sim.constellation import map_atmosphere
from simsat.sim.spatula import SpatulaFlight, fly_spatula
from simsat.sweeps.cases import Case, Measurement, Results

RUNS = 20
_ORBIT_S, _DAY_S, _RUNS_A_DAY = 5545, 86400, 10
_ATMOSPHERES = {"ρ1": [5e-12, -5e-12], "ρ2": [3e-12, -1e-12, 0, 0, -0.5e-12]}
_PUBLISHED = {"ρ1": (7.7e-8, 1.3e-13), "ρ2": (3.5e-8, 1.0e-13)}  # Torque and density, rms.

Row = tuple[str, float, float, float]
"""A name, the least and the most that are accepted, and what was measured."""


def cases(runs: int, first_seed: int) -> list[Case]:
    parts = [*_ATMOSPHERES, "map"] * runs + ["day"] * max(runs // _RUNS_A_DAY, 1)
    return [{"part": part, "seed": first_seed + n} for n, part in enumerate(parts)]


def measure(case: Case) -> Measurement:
    if case["part"] == "map":
        true, mapped = map_atmosphere(case["seed"])
        return {"peak": float(100 * np.abs(mapped - true).max() / true.max())}
    duration_s = _DAY_S if case["part"] == "day" else _ORBIT_S
    air = {"orbit.density_kg_m3": _ATMOSPHERES.get(case["part"], _ATMOSPHERES["ρ1"])}
    flown = fly_spatula(duration_s, case["seed"], air)
    torque_nm, density = published_chain(flown)
    ours = estimate_density(flown.run, flown.profile)
    errors = ours.density_kg_m3 - np.interp(
        ours.time_s + 0.5, flown.run.time_s, flown.true_density_kg_m3
    )
    return {
        "inertia": 100 * flown.inertia_error,
        "bias": _rms(flown.bias_error_rad_s),
        "bias_peak": float(np.abs(flown.bias_error_rad_s).max()),
        "torque": _rms(torque_nm - flown.true_torque_nm),
        "chain": _rms(density - flown.true_density_kg_m3),
        "smoother": _rms(errors),
        "holds": float(100 * np.mean(np.abs(errors) < 1.96 * ours.sigma_kg_m3)),
        "flips": len(flown.flips_s),
        "lost": float(100 * np.isnan(density).mean()),
        "wheel": float(
            100 * np.abs(flown.true_wheel_rad_s).max() / flown.profile.wheels.speed_limit_rad_s
        ),
    }


def published_chain(flown: SpatulaFlight) -> tuple[Floats, Floats]:
    """The torque and the density, from what the satellite's own Kalman filter gave."""
    profile, run = flown.profile, flown.run
    assert profile.orbit
    inertia = np.array(profile.inertia_kg_m2)
    torques = Torques(profile.orbit, run.time_s, np.outer(run.extras["pitch_deg"], [0, 1, 0]))
    gain = torques.drag_per_density()[:, 1]
    known_nm = (torques.sunlight() + torques.gravity_gradient(inertia))[:, 1]
    body_kg_m2 = (inertia[1, 1] - profile.wheels.inertia_kg_m2) * (1 + flown.inertia_error)
    body_nms = body_kg_m2 * flown.filtered_rate_rad_s
    torque_nm = chain.outside_torque(body_nms, flown.filtered_wheel_nm, gain, 1.0)
    return torque_nm, chain.causal_density(torque_nm, known_nm, gain, 1.0)


def tabulate(results: Results) -> StudyResult:
    found: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    for case, measured in results:
        for key, value in measured.items():
            found[case["part"], key].append(value)

    def orbits(key: str) -> list[float]:
        return [value for name in _ATMOSPHERES for value in found[name, key]]

    half_power = brentq(lambda w: float(abs(chain.response(np.array(w)))) ** 2 - 0.5, 0, 1)
    rows: list[Row] = [
        ("Chain: inertia error, % rms", 0, 0.02, _rms(orbits("inertia"))),
        ("Chain: bias error, rad/s rms", 0, 3.5e-5, _rms(orbits("bias"))),
        ("Chain: bias error, rad/s peak", 0, 1.3e-4, float(np.median(orbits("bias_peak")))),
        ("Chain: -3 dB, cycles a minute", 0.56, 0.66, half_power * 60 / (2 * np.pi)),
    ]
    for name, (torque_nm, density) in _PUBLISHED.items():
        theirs, ours = _rms(found[name, "chain"]), _rms(found[name, "smoother"])
        rows += [
            (f"{name}: chain's torque, N·m rms", 0, torque_nm, _rms(found[name, "torque"])),
            (f"{name}: chain's density, kg/m³ rms", 0, density, theirs),
            (f"{name}: smoother's density, kg/m³ rms", 0, theirs / 2, ours),
            (f"{name}: smoother's coverage, %", 88, 100, float(np.mean(found[name, "holds"]))),
        ]
    rows += [
        ("A day of ρ1: flips", 1, np.inf, min(found["day", "flips"])),
        ("… time that the chain loses to them, %", 0, np.inf, max(found["day", "lost"])),
        ("… fastest wheel, % of its limit", 0, 100, max(found["day", "wheel"])),
        ("… chain's density, kg/m³ rms", 0, np.inf, _rms(found["day", "chain"])),
        ("… smoother's density, kg/m³ rms", 0, np.inf, _rms(found["day", "smoother"])),
        ("Map: peak error, % of the peak", 0, 1, float(np.median(found["map", "peak"]))),
        ("… in the worst run", 0, np.inf, max(found["map", "peak"])),
    ]
    cells = [[name, _accepted(least, most), f"{value:.3g}"] for name, least, most, value in rows]
    return StudyResult(
        table([f"{len(found['map', 'peak'])} runs", "Accepted", "Measured"], cells),
        {released_key(name): value for name, _, _, value in rows},
        [f"{name}: {value:.3g}" for name, least, most, value in rows if not least <= value <= most],
    )


def _accepted(least: float, most: float) -> str:
    if most == np.inf:
        return f"≥ {least:g}" if least else ""
    return f"{least:g} to {most:g}" if least else f"≤ {most:.2g}".replace("1e+02", "100")


def _rms(values: Floats | list[float]) -> float:
    return float(np.sqrt(np.nanmean(np.square(values))))
