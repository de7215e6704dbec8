"""The profile's `orbit` section: a circular one, and the surfaces that air and sunlight meet."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from simsat.settings.fields import ZERO, Positive, Section, Triple, unit_rows

MU_M3_S2 = 3.986004418e14
EARTH_RADIUS_M = 6378137.0

Direction = Annotated[Triple, AfterValidator(lambda vector: unit_rows([vector])[0])]
Share = Annotated[float, Field(ge=0, le=1)]


class Plate(Section):
    """It has two faces, and shades nothing. A box is three plates through its centre."""

    area_m2: Positive
    """The plate's area."""
    normal: Direction
    """The direction that it faces."""
    centre_m: Triple = ZERO
    """Its centre, from the centre of mass."""


class Orbit(Section):
    """At time zero, x is along the track and z points to the Earth."""

    altitude_km: Annotated[float, Field(ge=100, le=1e6)]
    """The height of the orbit."""
    frame: Literal["local", "inertial"] = "local"
    """In the `local` frame, attitudes and targets turn with the orbit. In the `inertial` one they
    do not."""
    drag_coefficient: Positive = 2.2
    """The assumed drag coefficient of every plate."""
    sun: Direction | None = None
    """The direction of the Sun. Without it there is no sunlight."""
    specular_share: Share = 0.3
    """The share of light that a plate reflects as a mirror does."""
    diffuse_share: Share = 0.3
    """The share of light that it scatters."""
    plates: tuple[Plate, ...] = ()
    """A list of the surfaces that air and light meet. Each has two faces, so a box is three."""

    @property
    def radius_m(self) -> float:
        return EARTH_RADIUS_M + 1e3 * self.altitude_km

    @property
    def mean_motion_rad_s(self) -> float:
        return math.sqrt(MU_M3_S2 / self.radius_m**3)

    @property
    def frame_rate_rad_s(self) -> Triple:
        return 0.0, -self.mean_motion_rad_s * (self.frame == "local"), 0.0
