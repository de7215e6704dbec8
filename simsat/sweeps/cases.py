"""What the engine is given, and what it gives back."""

from collections.abc import Sequence
from typing import Any

Case = dict[str, Any]
"""Everything that decides one measurement, its seed included. Plain JSON values."""
Measurement = dict[str, Any]
"""Plain JSON values too, so that it can be kept and resumed from."""
Results = Sequence[tuple[Case, Measurement]]
