"""What a study is: a module that lists cases, measures one, and tabulates them all."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from simsat.sweeps.cases import Case, Measurement, Results

_RELEASED_WORDING = {
    "smoother's coverage": "its 95 % intervals hold",
    "error of size; coverage": "error of size; 95 % intervals hold",
    "Coverage of the inertia in their turns": "Their turns whose 95 % interval holds",
    "coverage of the inertia, `detect-2deg`": "95 % intervals of inertia hold, `detect-2deg`",
}


@dataclass(frozen=True)
class StudyResult:
    text: str
    """Markdown, as it goes into the docs."""
    figures: dict[str, Any]
    """The same numbers, for `--json`."""
    misses: list[str] = field(default_factory=list)
    """Each target that was not met."""


class Study(Protocol):
    RUNS: int
    """The runs behind each published figure."""

    def cases(self, runs: int, first_seed: int) -> list[Case]: ...

    def measure(self, case: Case) -> Measurement: ...

    def tabulate(self, results: Results) -> StudyResult: ...


def released_key(label: str) -> str:
    """The `--json` key of a table's row: its label, as that was worded when it was released."""
    for wording, released in _RELEASED_WORDING.items():
        label = label.replace(wording, released)
    return label
