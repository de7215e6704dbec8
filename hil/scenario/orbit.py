"""An orbit, in place of the room.

Its axes are those of the local frame at the start: x along the track, z towards the Earth.
"""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from hil.scenario.fields import ZERO, Modest, NotNegative, Positive, Section, Share, Triple, Vector

Altitude = Annotated[float, Field(ge=100, le=1e6)]


def _unit(vector: Vector) -> Vector:
    if not (size := sum(part * part for part in vector) ** 0.5):
        raise ValueError("a direction cannot be zero")
    return vector[0] / size, vector[1] / size, vector[2] / size


Direction = Annotated[Triple, AfterValidator(_unit)]


class Plate(Section):
    """It has two faces, and shades nothing. A box is three plates through its centre."""

    area_m2: Positive
    """The plate's area."""
    normal: Direction
    """The direction that it faces."""
    centre_m: Triple = ZERO
    """Its centre, from the centre of mass."""


class Orbit(Section):
    """The flight starts at perigee, on the ascending node."""

    altitude_km: Altitude
    """The height of the perigee, where the flight starts, on the ascending node."""
    apogee_km: Altitude | None = None
    """The height of the apogee. Without it the orbit is circular."""
    inclination_deg: Annotated[float, Field(ge=0, le=180)] = 0.0
    """The orbit's inclination."""
    oblate: bool = True
    """Gravity includes J2."""
    density_kg_m3: tuple[Modest, ...] = ()
    """The air's density at perigee height: its mean, then the terms in cos u, cos 2u and so on,
    where u is the angle flown."""
    scale_height_km: Positive = 60.0
    """The height over which the density falls by a factor of e."""
    drag_coefficient: NotNegative = 2.2
    """The drag coefficient of every plate."""
    node_longitude_deg: Annotated[float, Field(ge=-360, le=360)] = 0.0
    """The longitude above which the flight starts, on which the magnetic field depends."""
    field_ut: Triple | None = None
    """A field that does not change, in place of the Earth's."""
    sun: Direction | None = None
    """The direction of the Sun. Without it there is no sunlight."""
    specular_share: Share = 0.3
    """The share of light that a plate reflects as a mirror does."""
    diffuse_share: Share = 0.3
    """The share of light that it scatters."""
    plates: tuple[Plate, ...] = ()
    """A list of the surfaces that air and light meet. Each has two faces, so a box is three."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.specular_share + self.diffuse_share > 1:
            raise ValueError("a plate cannot reflect more than all the light")
        if (self.apogee_km or self.altitude_km) < self.altitude_km:
            raise ValueError("apogee_km is below altitude_km, which is the perigee")
        return self
