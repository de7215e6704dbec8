"""What a study is: a module that lists cases, measures one, and tabulates them all."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from simsat.sweeps.cases import Case, Measurement, Results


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
