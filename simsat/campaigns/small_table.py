"""How well are the tensor and the imbalance of a CubeSat table measured, in flight or by a swing?

Each run is recorded to a file and estimated from that file, as a user's would be.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from simsat.analysis.model.body import MOMENTS
from simsat.analysis.tensor.result import IMBALANCE
from simsat.campaigns.study import StudyResult
from simsat.errors import NoEstimateError
from simsat.estimation import imbalance_from_files, tensor_from_files
from simsat.measurements.run import Floats
from simsat.output.text import table
from simsat.runtime.listening import record
from simsat.settings.files import load_profile
from simsat.sim.devices import SimulatedDevices
from simsat.sim.simulation import simulate
from simsat.sweeps.cases import Case, Measurement, Results

RUNS = 50
_PROFILE = "cubesat"
_SCENARIOS = ("lab", "imperfect")
_SWING_S = 60.0
_IMBALANCE_KG_M = (3e-4, 1e-2)  # On 12 kg, a centre of gravity 0.025 to 0.8 mm from the bearing's.
_ANGLES_DEG = {"swings": (2, 12), "tips over": (40, 170)}
"""Of m·r from straight down. Let go level, a table swings to twice that, and the cone is at 30°."""

_QUANTITIES = {
    "moments": ("%", slice(0, 3), 0.3),
    "level imbalance": ("kg·m", slice(3, 5), 2e-6),
    "vertical imbalance": ("kg·m", slice(5, 6), None),
}
"""The unit, the place among a flight's errors, and the target for the rms of each term."""
_SWING_TARGET_PERCENT = 5.0
_LEAST_COVERAGE = 0.90
_MOST_REFUSED = 0.10
_Z_95 = 1.96


def cases(runs: int, first_seed: int) -> list[Case]:
    seeds = range(first_seed, first_seed + runs)
    return [
        *({"scenario": name, "seed": seed} for seed in seeds for name in _SCENARIOS),
        *({"motion": name, "seed": seed} for seed in seeds for name in _ANGLES_DEG),
    ]


def measure(case: Case) -> Measurement:
    with TemporaryDirectory() as folder:
        path = Path(folder, "run.mcap")
        if "motion" in case:
            return _swing(case["motion"], case["seed"], path)
        return _identify(case["scenario"], case["seed"], path)


def _identify(scenario: str, seed: int, path: Path) -> Measurement:
    """The errors of the three moments in percent, then of the imbalance in kg·m."""
    flown = simulate("identify-tensor", _PROFILE, scenario, seed=seed, output=path)
    ended = {"completed": flown.outcome == "completed"}
    try:
        found = tensor_from_files(path).value
    except NoEstimateError as error:
        return {**ended, "refusal": str(error)}
    moments = np.diag(flown.truth.inertia_kg_m2)
    true, unit = np.append(moments, flown.truth.imbalance_kg_m), np.append(moments / 100, [1, 1, 1])
    terms = np.r_[MOMENTS, IMBALANCE]
    errors, sigmas = (found.terms[terms] - true) / unit, found.sigmas[terms] / unit
    return ended | _estimate(errors, sigmas, found.warnings)


def _swing(motion: str, seed: int, path: Path) -> Measurement:
    """The errors of the imbalance, in percent of its size."""
    random = np.random.default_rng([seed, list(_ANGLES_DEG).index(motion)])
    size = math.exp(random.uniform(*np.log(_IMBALANCE_KG_M)))
    angle = math.radians(random.uniform(*_ANGLES_DEG[motion]))
    azimuth = random.uniform(0, math.tau)
    level = math.sin(angle) * np.array([math.cos(azimuth), math.sin(azimuth)])
    true = size * np.append(level, math.cos(angle))
    drawn = {"imbalance_kg_m": true.tolist()}
    overrides = {"scenario.body.imbalance_kg_m": true.tolist()}
    devices = SimulatedDevices("imperfect", int(random.integers(2**31)), overrides)
    record(load_profile(_PROFILE), devices, _SWING_S, path)
    try:
        found = imbalance_from_files(path).value
    except NoEstimateError as error:
        return {**drawn, "refusal": str(error)}
    errors, sigmas = found.imbalance_kg_m - true, found.imbalance_sigma_kg_m
    return drawn | _estimate(100 * errors / size, 100 * sigmas / size, found.warnings)


def _estimate(errors: Floats, sigmas: Floats, warnings: Sequence[str]) -> Measurement:
    if not np.isfinite([errors, sigmas]).all():
        return {"refusal": "; ".join(["a term is not determined", *warnings])}
    return {"errors": errors.tolist(), "sigmas": sigmas.tolist(), "warnings": list(warnings)}


@dataclass(frozen=True)
class _Accuracy:
    rms: float
    stated_sigma: float
    coverage: float

    def cells(self) -> list[str]:
        return [f"{self.rms:.2g}", f"{self.stated_sigma:.2g}", f"{100 * self.coverage:.0f} %"]

    def misses(self, label: str, unit: str, target: float | None) -> list[str]:
        misses = []
        if target is not None and self.rms > target:
            misses.append(f"{label}: the error is {self.rms:.3g} {unit} rms, above {target:g}")
        if self.coverage < _LEAST_COVERAGE:
            share, least = 100 * self.coverage, 100 * _LEAST_COVERAGE
            misses.append(f"{label}: the coverage is {share:.1f} %, below {least:.0f}")
        return misses


def tabulate(results: Results) -> StudyResult:
    groups: dict[str, list[Measurement]] = {}
    for case, measurement in results:
        groups.setdefault(case.get("scenario") or case["motion"], []).append(measurement)
    parts = {"tensor": _tensor(groups), "swing": _swings(groups), "runs": _counts(groups)}
    return StudyResult(
        "\n\n".join(part.text for part in parts.values()),
        {name: part.figures for name, part in parts.items()},
        [miss for part in parts.values() for miss in part.misses],
    )


def _tensor(groups: dict[str, list[Measurement]]) -> StudyResult:
    """Each row gives the rms and the sigma of its worst term, and the coverage of all its terms."""
    figures, rows, misses = {}, [], []
    for scenario in _SCENARIOS:
        errors, sigmas = _arrays(groups[scenario])
        if not errors.size:
            continue
        for name, (unit, terms, target) in _QUANTITIES.items():
            error, sigma, label = errors[:, terms], sigmas[:, terms], f"`{scenario}`, {name}"
            worst = _rms(error).argmax()
            found = _Accuracy(_rms(error)[worst], _rms(sigma)[worst], _coverage(error, sigma))
            figures[f"{scenario}, {name}"] = vars(found)
            rows.append([f"{label}, {unit}", f"{target:g}" if target else "", *found.cells()])
            misses += found.misses(label, unit, target)
    heading = ["From `identify-tensor`", "Target rms", "Rms", "Stated σ", "Coverage"]
    return StudyResult(table(heading, rows), figures, misses)


def _swings(groups: dict[str, list[Measurement]]) -> StudyResult:
    """The error is the length of the error vector, and the coverage is that of its components."""
    figures, rows, misses = {}, [], []
    for motion in _ANGLES_DEG:
        errors, sigmas = _arrays(groups[motion])
        if not errors.size:
            continue
        rms, stated = (float(np.linalg.norm(_rms(values))) for values in (errors, sigmas))
        found = _Accuracy(rms, stated, _coverage(errors, sigmas))
        largest = float(np.linalg.norm(errors, axis=1).max())
        figures[motion] = vars(found) | {"largest": largest}
        rows.append(
            [_label(motion), f"{_SWING_TARGET_PERCENT:g}", *found.cells(), f"{largest:.2g}"]
        )
        misses += found.misses(_label(motion), "%", _SWING_TARGET_PERCENT)
    heading = ["From a swing, % of m·r", "Target rms", "Rms", "Stated σ", "Coverage", "Largest"]
    return StudyResult(table(heading, rows), figures, misses)


def _counts(groups: dict[str, list[Measurement]]) -> StudyResult:
    figures, rows, misses = {}, [], []
    for name, runs in groups.items():
        refused = sum("refusal" in run for run in runs)
        warned = sum(bool(run.get("warnings")) for run in runs)
        figures[name] = {"runs": len(runs), "refused": refused, "warned": warned}
        rows.append([_label(name), len(runs), refused, warned])
        if refused > _MOST_REFUSED * len(runs):
            misses.append(f"{_label(name)}: {refused} of {len(runs)} runs were refused")
        if unfinished := sum(not run.get("completed", True) for run in runs):
            misses.append(f"{_label(name)}: {unfinished} of {len(runs)} runs did not complete")
    return StudyResult(table(["Case", "Runs", "Refused", "Warned about"], rows), figures, misses)


def _label(group: str) -> str:
    return f"`{group}`" if group in _SCENARIOS else f"Table that {group}"


def _arrays(runs: Sequence[Measurement]) -> tuple[Floats, Floats]:
    """The errors and the sigmas of every run that gave an estimate, warned about or not."""
    estimates = [run for run in runs if "refusal" not in run]
    errors, sigmas = (np.array([run[key] for run in estimates]) for key in ("errors", "sigmas"))
    return errors, sigmas


def _rms(values: Floats) -> Floats:
    return np.asarray(np.sqrt(np.mean(values**2, axis=0)))


def _coverage(errors: Floats, sigmas: Floats) -> float:
    return float(np.mean(np.abs(errors) < _Z_95 * sigmas))
