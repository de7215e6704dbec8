"""What the user can say about a file that the file does not say itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["ymd", "dmy", "mdy"]


@dataclass(frozen=True)
class ImportOptions:
    """The flags of `simsat import`. Plain CSV needs none."""

    columns: Sequence[str] = ()
    """Each is ROLE=NAME[:[FACTOR]UNIT]."""
    wheels_file: Path | None = None
    wheel_sign: int = 1
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    sample_rate_hz: float | None = None
    """Gives the times, in place of any time column."""
    needs_wheels: bool = True
    """False lets a log of a free swing do without a wheel column."""
