"""Value types that every section shares."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]
Positive = Annotated[float, Field(gt=0, le=1e9)]
NotNegative = Annotated[float, Field(ge=0, le=1e9)]
Share = Annotated[float, Field(ge=0, le=1)]
Modest = Annotated[float, Field(ge=-1000, le=1000)]
Signed = Annotated[float, Field(ge=-1e9, le=1e9)]
Sizes = tuple[NotNegative, NotNegative, NotNegative]
Triple = tuple[Modest, Modest, Modest]

ZERO: Vector = (0.0, 0.0, 0.0)
IDENTITY: Matrix = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
WHEELS = ("x", "y", "z")
NUMBERED_WHEELS = ("1", "2", "3", "4", "5", "6")
"""The wheels' names on a rig that has not exactly three."""
WATER_KG_M3 = 1000.0


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
