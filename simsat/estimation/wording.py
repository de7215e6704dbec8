"""Estimates and series of runs, as JSON and as text."""

from collections.abc import Iterable
from typing import NamedTuple

from simsat.analysis.estimate import Inertia
from simsat.analysis.series import Series
from simsat.output.notation import plus_minus, significant


class Topic(NamedTuple):
    """What a report is about."""

    title: str
    explanation: str
    """What was measured and how, for a reader who did not run the command."""


def describe(series: Series) -> dict[str, object]:
    """A series as JSON."""
    runs = [
        {"name": each.name, **_inertia_fields(each), "weight": weight, "notes": list(each.notes)}
        | {"left_out": [vars(stretch) for stretch in each.left_out], **each.details}
        for each, weight in zip(series.estimates, series.weights, strict=True)
    ]
    return {**_inertia_fields(series), "runs": runs}


def _inertia_fields(inertia: Inertia) -> dict[str, float]:
    return {key: getattr(inertia, key) for key in ("moi", "sigma", "noise_sigma", "model_sigma")}


def note_lines(groups: Iterable[Series]) -> list[str]:
    """What the fits allowed for. A note that several runs share is said once."""
    estimates = [each for series in groups for each in series.estimates]
    noted: dict[str, list[str]] = {}
    for each in estimates:
        for note in each.notes:
            noted.setdefault(note, []).append(each.name)
    lines = []
    for note, names in noted.items():
        which = names[0] if len(names) == 1 else f"{len(names)} runs"
        lines.append(f"Note: {note}" + f" ({which})" * (len(names) < len(estimates)))
    return lines


def summarise(label: str, series: Series) -> str:
    used = sum(weight > 0 for weight in series.weights)
    return (
        f"{label}: {plus_minus(series.moi, series.sigma)} kg·m² "
        f"({significant(100 * series.sigma / series.moi, 2)} %) from {used} run{'s' * (used > 1)}"
    )
