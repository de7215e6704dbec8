"""How well a scenario's values are known, and which runs they were fitted to."""

from typing import Any, Self

from pydantic import Field, model_validator

from hil.scenario.fields import NotNegative, Section


class Uncertainty(Section):
    drawn: bool = False
    """Draw each run's table from these errors, by its table seed, in place of the values given."""
    sigma: dict[str, NotNegative] = Field(default_factory=dict)
    """The standard error of any number, by its key, such as `room.draught_nm.2`."""
    correlation: dict[str, tuple[float, ...]] = Field(default_factory=dict)
    """For keys whose errors go together, the rows of their correlation's lower Cholesky factor."""

    @model_validator(mode="after")
    def _is_a_factor(self) -> Self:
        for number, (key, row) in enumerate(self.correlation.items(), start=1):
            if key not in self.sigma:
                raise ValueError(f"{key} has a correlation and no sigma")
            if len(row) > number:
                raise ValueError(f"row {number} of the correlation has more than {number} numbers")
        return self


def holder_of(settings: Any, key: str) -> tuple[Any, str | int]:
    """The list or mapping that holds the number of this dotted key, and its place in that.

    The holder is None if the key's section is switched off, as a servo is by `servo: null`.
    """
    holder: Any = None
    place: str | int = ""
    try:
        for part in key.split("."):
            holder, place = settings, int(part) if isinstance(settings, list) else part
            if holder is None:
                return None, place
            settings = holder[place]
    except (LookupError, TypeError, ValueError):
        settings = None
    if not isinstance(settings, float):
        raise ValueError(f"uncertainty.sigma names {key}, which is no number of this scenario")
    return holder, place


class FittedRun(Section):
    name: str
    """The file that it was read from."""
    digest: str
    """A hash of its rates, by which a copy or an export is recognised."""
    start_s: float
    """Where the part that was fitted starts, in the run's own time."""
    end_s: float
    """Where it ends."""


class Fitted(Section):
    runs: tuple[FittedRun, ...] = ()
    """A list of the runs that the values were fitted to."""
    undetermined: tuple[str, ...] = ()
    """A list of the keys that those runs did not determine."""
