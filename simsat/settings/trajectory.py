"""An attitude at each of some times, as arrays."""

import math
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from simsat.settings.fields import Section

ANGLE_COLUMNS = ("roll_deg", "pitch_deg", "yaw_deg")
QUATERNION_COLUMNS = ("qw", "qx", "qy", "qz")
_LENGTH_TOLERANCE = 0.02

Column = tuple[float, ...] | None


class Trajectory(Section):
    """Give any of the three angles, or all four parts of the quaternion."""

    time_s: Annotated[tuple[float, ...], Field(min_length=2)]
    """Rising times at any spacing. The first is the start."""
    roll_deg: Column = None
    """The target in roll at each time."""
    pitch_deg: Column = None
    """The target in pitch at each time."""
    yaw_deg: Column = None
    """The target in yaw at each time. From one to the next it goes the short way round."""
    qw: Column = None
    """The scalar part of the quaternion that takes body axes into the room's, whose z is down."""
    qx: Column = None
    """Its x part."""
    qy: Column = None
    """Its y part."""
    qz: Column = None
    """Its z part."""

    @property
    def columns(self) -> dict[str, tuple[float, ...]]:
        """Those that are given, without the time."""
        names = (*ANGLE_COLUMNS, *QUATERNION_COLUMNS)
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    @property
    def duration_s(self) -> float:
        return self.time_s[-1] - self.time_s[0]

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        columns = self.columns
        in_angles = columns and columns.keys() <= {*ANGLE_COLUMNS}
        if not in_angles and tuple(columns) != QUATERNION_COLUMNS:
            raise ValueError(
                "a trajectory has any of roll_deg, pitch_deg and yaw_deg, or all of qw, qx, qy, qz"
            )
        for name, values in columns.items():
            if len(values) != len(self.time_s):
                raise ValueError(f"{name} has {len(values)} values for {len(self.time_s)} times")
        for before, after in pairwise(self.time_s):
            if after <= before:
                raise ValueError(f"time_s must rise, but {after:g} follows {before:g}")
        for time_s, *parts in () if in_angles else zip(self.time_s, *columns.values(), strict=True):
            if abs((length := math.hypot(*parts)) - 1) > _LENGTH_TOLERANCE:
                raise ValueError(f"the quaternion at {time_s:g} s has a length of {length:.3g}")
        return self
