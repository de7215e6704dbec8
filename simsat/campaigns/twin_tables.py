"""The figures of the two studies of twins."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from simsat.campaigns.hidden_table import CHANGES, SIZES
from simsat.campaigns.study import StudyResult
from simsat.output.text import table
from simsat.sweeps.cases import Measurement, Results

_MOST_RATIO, _LEAST_COVERAGE, _MOST_FALSE = 1.2, 90.0, 10.0
_KINDS = {"angles": "_deg", "rates": "rate_", "wheel speeds": "wheel_"}
_Figure = tuple[str, str, float, bool]
"""Its label, its target, its value, and whether that meets the target."""


def tabulate(results: Results) -> StudyResult:
    by_size = {size: [m for case, m in results if case["profile"] == size] for size in SIZES}
    columns = {size: {each[0]: each for each in _figures(runs)} for size, runs in by_size.items()}
    labels = {label: each[1] for column in columns.values() for label, each in column.items()}
    rows = [
        [label, target, *(f"{c[label][2]:.3g}" if label in c else "" for c in columns.values())]
        for label, target in labels.items()
    ]
    misses = [
        f"`{size}`: {label}: {value:.3g}, against {target}"
        for size, column in columns.items()
        for label, target, value, met in column.values()
        if not met
    ]
    figures = {size: {label: each[2] for label, each in c.items()} for size, c in columns.items()}
    heading = [f"`{size}`" for size in SIZES]
    text = table(["Figure", "Target", *heading], rows) + "\n\n" + _coverage_table(by_size, heading)
    return StudyResult(text, figures, misses)


def _figures(runs: Sequence[Measurement]) -> Iterator[_Figure]:
    fitted = [run for run in runs if "refusal" not in run]
    yield "Tables", "", len(runs), True
    yield "Fits that were refused", "0", len(runs) - len(fitted), len(runs) == len(fitted)
    if not fitted:
        return
    errors = np.abs([error for run in fitted for error in run["errors"].values()])
    coverage = 100 * float(np.mean(errors < 2))
    yield "Values fitted to each table", "", len(errors) / len(fitted), True
    yield (
        "Values within two errors, %",
        f"≥ {_LEAST_COVERAGE:g}",
        coverage,
        coverage >= _LEAST_COVERAGE,
    )
    for kind, part in _KINDS.items():
        # A signal's own size cancels, and a run that is quiet by chance does not stand out.
        ratios = [
            run["twin_rms"][name] / true
            for run in fitted
            for name, true in run["true_rms"].items()
            if part in name
        ]
        if ratios:
            ratio = float(np.exp(np.mean(np.log(ratios))))
            label = f"Twin's residual over the true scenario's: {kind}"
            yield label, f"≤ {_MOST_RATIO:g}", ratio, ratio <= _MOST_RATIO
    for change in CHANGES:
        verdicts = [run["verdicts"][change] for run in fitted]
        share = 100 * float(np.mean([any(each.values()) for each in verdicts]))
        target, met = (
            (f"< {_MOST_FALSE:g}", share < _MOST_FALSE)
            if change == CHANGES[0]
            else ("100", share == 100)
        )
        yield f"Called inconsistent, %: {change}", target, share, met
        for mode in verdicts[0] if len(verdicts[0]) > 1 else ():
            share = 100 * float(np.mean([bool(each.get(mode)) for each in verdicts]))
            yield f"By the {mode.replace('-', ' ')} alone, %: {change}", "", share, True


def _coverage_table(by_size: dict[str, list[Measurement]], heading: list[str]) -> str:
    """By key, with the items of a list and the keys of a servo or a mode together."""
    counts: defaultdict[str, Counter[tuple[str, bool]]] = defaultdict(Counter)
    for size, runs in by_size.items():
        for run in runs:
            for key, error in run.get("errors", {}).items():
                stem = ".".join(re.sub(r"each\.\d\.", "", key).split(".")[:2])
                counts[stem][size, abs(error) < 2] += 1
    rows = [
        [f"`{key}`", *(f"{c[s, True]} of {c[s, True] + c[s, False]}" for s in by_size)]
        for key, c in sorted(counts.items())
    ]
    return table(["Values within two errors", *heading], rows)
