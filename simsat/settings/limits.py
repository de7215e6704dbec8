"""The profile's `limits` section: where the table meets its stops, and how fast it may turn."""

from typing import Annotated

from pydantic import Field, model_validator

from simsat.settings.derivation import DERIVED
from simsat.settings.fields import Section

TURNED_BY = {"tilt": (0, 1), "pitch": (1,), "roll": (0,)}
"""Each of these angles may have a stop, and has a monitor. Near level, these axes change it."""
ANGLES = tuple(TURNED_BY)


class Limits(Section):
    """A table may have any of the three stops, or none."""

    tilt_deg: Annotated[float, Field(ge=1, lt=180)] | None = None
    """A cone: the angle between body z and the vertical at which the table strikes."""
    pitch_deg: Annotated[float, Field(ge=1, lt=90)] | None = None
    """The pitch, either way, at which it strikes."""
    roll_deg: Annotated[float, Field(ge=1, lt=180)] | None = None
    """The roll, either way, at which it strikes."""
    rate_deg_s: Annotated[float, Field(gt=0, le=1000)] | None = DERIVED
    """The fastest that the body may turn."""

    @model_validator(mode="before")
    @classmethod
    def _may_be_none(cls, data: object) -> object:
        return {} if data in (None, "none", "None") else data

    @property
    def stops_deg(self) -> dict[str, float]:
        """By angle, for those that have one."""
        return {name: stop for name in ANGLES if (stop := getattr(self, f"{name}_deg"))}
