"""The theses' published tables, and the same figures from simulated runs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simsat.analysis.grubbs import grubbs_limit, grubbs_statistic
from simsat.analysis.rate_match import PUBLISHED_WEIGHTS
from simsat.campaigns.study import StudyResult
from simsat.estimation.methods import tanks_of
from simsat.measurements.run import Floats
from simsat.output.text import table
from simsat.settings.files import load_profile
from simsat.sweeps.cases import Results

SCENARIOS = ("lab", "imperfect")

# Dabrowski (2003), by his table's number. Each triple is for steps of 0.5°, 1° and 2°.
STEPS_DEG = (0.5, 1, 2)
INERTIAS_KG_M2 = (35.158, 36.363, 37.672, 39.215, 43.250)  # 4.1
GENTLE_RAD_S2 = 5.16
_OVERSHOOT, _GAIN = (0, 4, 20), (1.00108, 0.89569, 0.92266)  # His text, and appendix C.
_BASELINE_SD, _BASELINE_RANGE = (4.16, 3.13, 2.46), (12.7, 11.4, 8.27)  # 4.3
_LOADED = {  # 4.4 and 4.5: the mean error, SD and range.
    "plain mean": ((3.518, 1.160, 0.670), (7.733, 3.351, 3.358), (23.98, 10.94, 10.91)),
    "best half": ((5.284, 1.410, 1.030), (7.240, 3.412, 2.550), (18.78, 8.424, 6.127)),
    "by 1/mismatch": ((3.653, 1.312, 0.769), (7.743, 3.341, 3.362), (24.01, 10.91, 10.93)),
}
_GENTLE_SD, _GENTLE_RANGE = 2.147, 6.546  # 4.6
DELAYS = {  # 3.4: by the ticks of smoothing and of delay.
    **{(0, 0): 1.284, (0, 1): 1.000, (0, 2): 1.120, (0, 3): 1.656},
    **{(1, 0): 1.103, (1, 1): 1.009, (1, 2): 1.346, (2, 0): 1.001, (2, 1): 1.122, (3, 0): 1.007},
}

# Hines (2007). Each has a row for the weights 1, 2 and 5, and a column for each load.
WATER_KG = (0, 1, 2, 3)
_MEANS = (
    (69.139, 70.140, 71.719, 73.520),
    (63.623, 64.907, 66.548, 67.871),
    (62.035, 63.194, 64.977, 66.011),
)  # 4.2
_SDS = ((3.312, 3.954, 1.995, 4.292), (1.491, 1.531, 1.645, 2.309), (1.681, 1.703, 1.950, 1.653))
_MASSES = ((1.430, 3.272, 3.385), (1.266, 3.072, 3.717), (1.098, 3.368, 4.074))  # 4.5
_HEADLINE = (
    (1.566, 2.888, 3.911),
    (3.716, 3.888, 3.465),
)  # 4.7, for weight 5: each mass and its ±.
_GRUBBS = 0.05


class _Row(NamedTuple):
    group: str
    label: str
    published: Sequence[float]
    ours: Sequence[float]


def tabulate(results: Results) -> StudyResult:
    """Each cell gives our figures, and then how far they lie from the published ones."""
    flown = [(case, found) for case, found in results if "refusal" not in found]
    columns = [
        list(_rows([each for each in flown if each[0]["scenario"] == name])) for name in SCENARIOS
    ]
    groups: dict[str, list[list[str]]] = {}
    figures = {}
    for rows in zip(*columns, strict=True):
        group, label, published, _ = rows[0]
        cells = [cell for row in rows for cell in (_listed(row.ours), _difference(row))]
        groups.setdefault(group, []).append([label, _listed(published), *cells])
        ours = {name: list(map(float, row.ours)) for name, row in zip(SCENARIOS, rows, strict=True)}
        figures[f"{group}: {label}"] = {"published": list(published), **ours}
    heading = [cell for name in SCENARIOS for cell in (f"`{name}`", "Less published")]
    tables = [table([group, "Published", *heading], rows) for group, rows in groups.items()]
    refused = f"The methods refused {len(results) - len(flown)} of {len(results)} runs."
    return StudyResult("\n\n".join([*tables, refused]), figures)


def _rows(results: Results) -> Iterator[_Row]:
    yield from _dabrowski([each for each in results if "load" in each[0]])
    yield from _hines([each for each in results if "water_kg" in each[0]])


def _dabrowski(results: Results) -> Iterator[_Row]:
    def of(key: str, step_deg: float, load: int = 0, *, gentle: bool = False) -> Floats:
        wanted = step_deg, load, gentle
        chosen = (m for c, m in results if (c["step_deg"], c["load"], "gentle" in c) == wanted)
        return np.array([each[key] for each in chosen])

    group, bare = "Dabrowski, at steps of 0.5°, 1° and 2°", [of("moi", step) for step in STEPS_DEG]
    yield _Row(
        group, "Overshoot, %", _OVERSHOOT, [of("overshoot_percent", s).mean() for s in STEPS_DEG]
    )
    # Only the ratio of the wheel's gain to the inertia enters his model.
    yield _Row(
        group, "Wheel gain", _GAIN, [float(np.mean(INERTIAS_KG_M2[0] / each)) for each in bare]
    )
    spreads = np.array([_spread(each / each.mean(), np.ones(len(each)))[1:] for each in bare]).T
    yield _Row(group, "Baseline: SD, %", _BASELINE_SD, spreads[0])
    yield _Row(group, "Baseline: range, %", _BASELINE_RANGE, spreads[1])
    for rule, published in _LOADED.items():
        figures = []
        for step in STEPS_DEG:
            shares = [of("moi", step, n) / true for n, true in enumerate(INERTIAS_KG_M2)]
            weights = [_weights(rule, of("mismatch_deg", step, n)) for n in range(len(shares))]
            tuned = np.average(shares[0], weights=weights[0])
            loaded = [_spread(s / tuned, w) for s, w in zip(shares[1:], weights[1:], strict=True)]
            figures.append(np.mean(loaded, axis=0))
        for name, *both in zip(
            ("error", "SD", "range"), published, np.transpose(figures), strict=True
        ):
            yield _Row(group, f"Four loads, {rule}: {name}, %", *both)

    gentle, group = of("moi", 2, gentle=True), "Dabrowski's motor and delay"
    label = f"At {GENTLE_RAD_S2} rad/s²: SD and range, %"
    yield _Row(
        group,
        label,
        (_GENTLE_SD, _GENTLE_RANGE),
        _spread(gentle / gentle.mean(), np.ones(len(gentle)))[1:],
    )
    mismatch = dict(zip(DELAYS, of("delays", 1).mean(axis=0), strict=True))
    for smoothing in range(4):
        keys = [key for key in DELAYS if key[0] == smoothing]
        label = f"Mismatch over the least, by ticks of delay from 0, with {smoothing} of smoothing"
        ours = [mismatch[key] / min(mismatch.values()) for key in keys]
        yield _Row(group, label, [DELAYS[key] for key in keys], ours)


def _weights(rule: str, mismatch: Floats) -> Floats:
    if rule == "best half":
        return np.asarray(mismatch <= np.median(mismatch), dtype=float)
    return 1 / mismatch if rule == "by 1/mismatch" else np.ones(len(mismatch))


def _spread(shares: Floats, weights: Floats) -> list[float]:
    """Of inertias over the true one: the mean's error, the SD and the range, in percent."""
    used = shares[weights > 0]
    variance = np.cov(shares, aweights=weights) if len(used) > 1 else 0.0
    error = abs(np.average(shares, weights=weights) - 1)
    return [100 * float(each) for each in (error, np.sqrt(variance), np.ptp(used))]


def _hines(results: Results) -> Iterator[_Row]:
    loads = [np.array([m["moi"] for c, m in results if c["water_kg"] == kg]) for kg in WATER_KG]
    group, tanks = "Hines, with 0, 1, 2 and 3 kg", tanks_of(load_profile("simsat-2007"))

    def masses_kg(kept: Sequence[Floats]) -> list[float]:
        return [tanks.mass_kg(float(each.mean() - kept[0].mean())) for each in kept[1:]]

    for n, weight in enumerate(PUBLISHED_WEIGHTS):
        own = [each[:, n] for each in loads]
        yield _Row(
            group,
            f"Weight {weight:g}: mean inertia, kg·m²",
            _MEANS[n],
            [each.mean() for each in own],
        )
        yield _Row(group, f"Weight {weight:g}: its SD", _SDS[n], [each.std(ddof=1) for each in own])
        kept = [each[_kept(each)] for each in own]
        yield _Row(group, f"Weight {weight:g}: water, kg", _MASSES[n], masses_kg(kept))
    kept = [each[_kept(each[:, 0]), -1] for each in loads]
    errors = [(each.std(ddof=1) + kept[0].std(ddof=1)) / tanks.arm_m**2 for each in kept[1:]]
    yield _Row(group, "His headline: water, kg", _HEADLINE[0], masses_kg(kept))
    yield _Row(group, "Its ±, a sum of two SDs", _HEADLINE[1], errors)


def _kept(values: Floats) -> list[int]:
    """By Grubbs's test as he applied it, with t at α / 2 and not at α / 2N."""
    kept = list(range(len(values)))
    while (count := len(kept)) > 3:
        if grubbs_statistic(values[kept]) <= grubbs_limit(count, _GRUBBS * count):
            break
        kept.pop(int(np.abs(values[kept] - values[kept].mean()).argmax()))
    return kept


def _listed(values: Sequence[float], sign: str = "") -> str:
    return ", ".join(f"{value:{sign}z.{1 if abs(value) >= 10 else 2}f}" for value in values)


def _difference(row: _Row) -> str:
    return _listed(np.subtract(row.ours, row.published).tolist(), "+")
