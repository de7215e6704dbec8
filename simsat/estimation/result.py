"""What each of this package's functions returns."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from simsat.estimation.outputs import Outputs

T = TypeVar("T")


@dataclass(frozen=True)
class Result(Generic[T]):
    value: T = field(repr=False)
    """The estimator's own result, from `simsat.analysis`."""
    fields: dict[str, Any] = field(repr=False)
    """What the command prints with `--json`."""
    text: str
    """What it prints without."""
    warnings: list[str]
    outputs: Outputs = field(default_factory=Outputs, repr=False, compare=False)
    """Which of the files that were asked for are written, and why any other is not."""

    def as_fields(self) -> dict[str, Any]:
        return self.fields

    def as_text(self) -> str:
        return self.text
