"""The laboratory: its air, and whatever ties the table to it."""

from typing import Annotated

from pydantic import Field

from hil.scenario.fields import ZERO, Positive, Section, Signed, Sizes, Triple


class Room(Section):
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Without a latitude, the Earth stands still."""
    field_ut: Triple = (20.0, 0.0, 48.0)
    """The magnetic field: north, east and down."""
    steady_torque_nm: tuple[Signed, Signed, Signed] = ZERO
    """A constant outside torque."""
    draught_nm: Sizes = ZERO
    """The sigma of the draught's random torque about each axis."""
    draught_time_s: Positive = 25.0
    """The draught's correlation time."""
    draught_switch_s: Positive | None = None
    """The draught goes off and on at random, with this mean time between switches."""
    sine_torque_nm: Triple = ZERO
    """The amplitude of a sinusoidal torque."""
    sine_period_s: Positive = 300.0
    """Its period."""
    drag_nms_rad: Sizes = ZERO
    """The air's drag about each axis, in proportion to the rate."""
    quadratic_drag_nms2_rad2: Sizes = ZERO
    """The air's drag in proportion to the rate squared."""
    spring_nm_rad: Sizes = ZERO
    """A cable or string, which pulls each angle back to where it started."""
