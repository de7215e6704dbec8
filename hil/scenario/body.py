"""The table, and what it carries."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hil.scenario.fields import (
    WATER_KG_M3,
    ZERO,
    Matrix,
    NotNegative,
    Positive,
    Section,
    Share,
    Triple,
    Vector,
)


def _diagonal_to_matrix(value: object) -> object:
    if isinstance(value, list | tuple) and not any(isinstance(v, list | tuple) for v in value):
        return [[v if i == j else 0 for j in range(len(value))] for i, v in enumerate(value)]
    return value


def _physical(inertia: Matrix) -> Matrix:
    least, middle, most = np.linalg.eigvalsh(inertia)
    if not np.allclose(inertia, np.transpose(inertia)) or least <= 0 or least + middle < most:
        raise ValueError("no rigid body has this inertia")
    return inertia


def _leaves_a_hub(shares: Vector) -> Vector:
    if max(shares) > 0.9:
        raise ValueError("at most 0.9 of an inertia can flex")
    return shares


class PointMass(Section):
    mass_kg: NotNegative
    """The mass."""
    position_m: Triple
    """Where it is, in body axes."""
    balanced: bool = True
    """The table is trimmed afterwards, so the mass adds inertia and no imbalance."""


class Flexing(Section):
    """One mode about each axis. The gyro and the wheels are on the hub."""

    inertia_share: Annotated[tuple[Share, Share, Share], AfterValidator(_leaves_a_hub)] = ZERO
    """The share of the inertia about each axis that flexes."""
    frequency_hz: Annotated[float, Field(ge=0.1, le=50)] = 5.0
    """The flexible mode's frequency, with the hub held still."""
    damping_ratio: Share = 0.02
    """Its damping ratio."""


class Body(Section):
    inertia_kg_m2: Annotated[
        Matrix, BeforeValidator(_diagonal_to_matrix), AfterValidator(_physical)
    ] = ((5.0, 0.0, 0.0), (0.0, 64.25, 0.0), (0.0, 0.0, 65.45))
    """The inertia with the wheels at rest and the tanks empty."""
    random_products_kg_m2: NotNegative = 0.0
    """Each product of inertia gains up to this much, either way, drawn from the seed."""
    flexing: Flexing = Flexing()
    imbalance_kg_m: Triple = ZERO
    """The mass times the offset of its centre from the bearing's."""
    point_masses: tuple[PointMass, ...] = ()
    """A list of masses that are fixed to the table."""
    attitude_deg: Triple = ZERO
    """Roll, pitch and yaw from north, at the start."""
    rate_rad_s: Triple = ZERO
    """The body's rate at the start."""
    bearing: Literal["sphere", "vertical"] = "sphere"
    """A `sphere` leaves all three axes free, and a `vertical` bearing only z."""
    pedestal_deg: Annotated[float, Field(gt=0, le=90)] | None = 25.0
    """The pitch at which the table meets a stop."""
    cone_deg: Annotated[float, Field(gt=0, lt=180)] | None = None
    """The tilt of its z axis at which it meets a stop."""
    roll_stop_deg: Annotated[float, Field(gt=0, lt=180)] | None = None
    """The roll at which it meets a stop."""
    held: bool = False
    """The table is restrained from the start."""

    @model_validator(mode="after")
    def _level(self) -> Self:
        if self.bearing == "vertical" and any(self.attitude_deg[:2] + self.rate_rad_s[:2]):
            raise ValueError("a table on a vertical bearing neither rolls nor pitches")
        return self


class Tanks(Section):
    """Two spheres on the x axis, filled equally."""

    water_kg: NotNegative = 0.0
    """The water in both tanks together."""
    diameter_m: Positive = 0.2032
    """The diameter of each tank."""
    arm_m: Positive = 0.9398
    """The distance from the bearing to each tank's centre."""
    damping_ratio: Share = 0.01
    """The damping ratio of the slosh."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        capacity_kg = 2 * WATER_KG_M3 * np.pi * self.diameter_m**3 / 6
        if self.water_kg > capacity_kg:
            raise ValueError(f"the two tanks hold only {capacity_kg:.2f} kg of water")
        return self
