"""Does one run give the tensor, the wheels' axes and the imbalance of an imperfect table?"""

from collections.abc import Sequence

import numpy as np

from simsat.analysis.model.body import MOMENTS, PRODUCTS
from simsat.analysis.tensor import TensorEstimate, estimate_tensor
from simsat.analysis.tensor.result import IMBALANCE, TERMS
from simsat.campaigns.effects import TRIPLED
from simsat.campaigns.study import StudyResult
from simsat.errors import NoEstimateError
from simsat.estimation.tensor_overlay import measured_keys
from simsat.measurements.run import AXES, Floats
from simsat.output.text import table
from simsat.sim.simulation import Simulation, simulate
from simsat.sweeps.cases import Case, Measurement, Results

RUNS = 100
_IMPERFECT = "imperfect"
_NAMES = (*TERMS, *(f"{axis} wheel's axis" for axis in AXES))
_UNITS = 3 * ["%"] + 3 * ["kg·m²"] + 3 * ["kg·m"] + 3 * ["°"]
_WHEEL_AXES = slice(len(TERMS), None)
_GROUPS = {"moments": MOMENTS, "products": PRODUCTS, "imbalance": IMBALANCE, "axes": _WHEEL_AXES}
_RMS_TARGETS = {"products": 0.04, "imbalance": 0.0003, "axes": 0.1}
_SEEDS_APART = 1_000_000
_LEAST_COVERAGE = 0.88
_MOST_FLAGGED = 0.10
# An axis's error is an angle in any direction, and its sigma the rms of that angle. The 95 % limit
# lies between 1.73 and 1.96 of those, so the stricter is taken.
_SIGMAS_95 = np.array(9 * [1.96] + 3 * [1.73])


def measured_overlay(seed: int) -> dict[str, object]:
    """Fly `identify-tensor` on this seed's `imperfect` table, and return the overlay as overrides.

    Raises:
        NoEstimateError: The run allows no estimate.
    """
    flown = _fly(_IMPERFECT, seed)
    profile = flown.recording.profile
    return measured_keys(_estimate(flown), profile, profile.wheels.inertia_kg_m2)


def cases(runs: int, first_seed: int) -> list[Case]:
    """Each table has seeds of its own, or all would share one draught and one verdict."""
    seeds = range(first_seed, first_seed + runs)
    return [{"table": _IMPERFECT, "seed": seed} for seed in seeds] + [
        {"table": name, "seed": seed + number * _SEEDS_APART}
        for seed in seeds
        for number, name in enumerate(TRIPLED, start=1)
    ]


def measure(case: Case) -> Measurement:
    flown = _fly(case["table"], case["seed"])
    ended = {"completed": flown.outcome == "completed"}
    try:
        found = _estimate(flown)
    except NoEstimateError as error:
        return {**ended, "flags": [str(error)]}
    truth = flown.truth
    true = np.append(
        truth.inertia_kg_m2[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], truth.imbalance_kg_m
    )
    unit = np.ones_like(true)
    unit[MOMENTS] = true[MOMENTS] / 100
    off_deg = np.degrees(np.linalg.norm(found.wheel_axes - truth.wheel_axes, axis=1))
    return {
        **ended,
        "flags": list(found.warnings),
        "errors": np.append((found.terms - true) / unit, off_deg).tolist(),
        "sigmas": np.append(found.sigmas / unit, found.wheel_axes_sigma_deg).tolist(),
    }


def _fly(name: str, seed: int) -> Simulation:
    if name == _IMPERFECT:
        return simulate("identify-tensor", scenario=_IMPERFECT, seed=seed)
    return simulate("identify-tensor", seed=seed, overrides=TRIPLED[name])


def _estimate(flown: Simulation) -> TensorEstimate:
    wheels = flown.recording.profile.wheels
    return estimate_tensor([flown.recording.run], wheels.inertia_kg_m2, wheels.axes)


def tabulate(results: Results) -> StudyResult:
    tables: dict[str, list[Measurement]] = {}
    for case, measurement in results:
        tables.setdefault(case["table"], []).append(measurement)
    accuracy, intervals = _accuracy(tables[_IMPERFECT]), _intervals(tables)
    return StudyResult(
        f"{accuracy.text}\n\n{intervals.text}",
        {"accuracy": accuracy.figures, "intervals": intervals.figures},
        accuracy.misses + intervals.misses,
    )


def _accuracy(flights: Sequence[Measurement]) -> StudyResult:
    """Of every run that gave an estimate, warned about or not."""
    errors, sigmas = _arrays([each for each in flights if "errors" in each])
    rms, stated, coverage = _rms(errors, 0), _rms(sigmas, 0), _covered(errors, sigmas).mean(axis=0)
    rows = [
        [f"{name}, {unit}", _short(size), _short(sigma), f"{100 * share:.0f} %"]
        for name, unit, size, sigma, share in zip(
            _NAMES, _UNITS, rms, stated, coverage, strict=True
        )
    ]
    pooled = {name: float(_rms(errors[:, _GROUPS[name]], None)) for name in _RMS_TARGETS}
    totals = [[name, _RMS_TARGETS[name], _short(size)] for name, size in pooled.items()]
    heading = [f"{_IMPERFECT}, {len(errors)} runs", "Rms", "Stated σ", "Coverage"]
    return StudyResult(
        f"{table(heading, rows)}\n\n{table(['All three together', 'Target rms', 'Rms'], totals)}",
        {**dict(zip(_NAMES, rms.tolist(), strict=True)), **pooled},
        [
            f"{name}: {size:.2g} rms"
            for name, size in pooled.items()
            if not size <= _RMS_TARGETS[name]
        ],
    )


def _intervals(tables: dict[str, list[Measurement]]) -> StudyResult:
    figures, rows, misses = {}, [], []
    for name, flights in tables.items():
        plain = [each for each in flights if not each["flags"]]
        flagged = 1 - len(plain) / len(flights)
        coverage = _covered(*_arrays(plain)).mean(axis=0) if plain else np.full(len(_NAMES), np.nan)
        shares = {group: float(coverage[terms].mean()) for group, terms in _GROUPS.items()}
        worst = int(coverage.argmin())
        figures[name] = {
            "runs": len(flights),
            "flagged": flagged,
            **shares,
            "worst": coverage[worst],
        }
        cells = [f"{100 * share:.0f} %" for share in (flagged, *shares.values(), coverage[worst])]
        label = name if name == _IMPERFECT else f"3 × {name}"
        rows.append([label, len(flights), *cells[:-1], f"{cells[-1]}, {_NAMES[worst]}"])
        misses += [
            f"{label}: the coverage of {term} is {share:.0%}"
            for term, share in zip(_NAMES, coverage, strict=True)
            if share < _LEAST_COVERAGE
        ]
        if name == _IMPERFECT and flagged >= _MOST_FLAGGED:
            misses.append(f"{label}: {flagged:.0%} of runs are refused or warned about")
        if unfinished := sum(not each["completed"] for each in flights):
            misses.append(f"{label}: {unfinished} runs did not complete")
    heading = ["Coverage", "Runs", "Refused or warned", *map(str.capitalize, _GROUPS), "Worst term"]
    return StudyResult(table(heading, rows), figures, misses)


def _arrays(flights: Sequence[Measurement]) -> tuple[Floats, Floats]:
    errors, sigmas = (
        np.reshape([each[key] for each in flights], (-1, len(_NAMES)))
        for key in ("errors", "sigmas")
    )
    return errors, sigmas


def _covered(errors: Floats, sigmas: Floats) -> Floats:
    return np.asarray(np.abs(errors) < _SIGMAS_95 * sigmas, dtype=float)


def _rms(values: Floats, axis: int | None) -> Floats:
    return np.asarray(np.sqrt(np.mean(values**2, axis=axis)))


def _short(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False)
