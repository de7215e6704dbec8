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
    position_m: Triple
    balanced: bool = True
    """The table is trimmed afterwards, so the mass adds inertia and no imbalance."""


class Flexing(Section):
    """One mode about each axis. The gyro and the wheels are on the hub."""

    inertia_share: Annotated[tuple[Share, Share, Share], AfterValidator(_leaves_a_hub)] = ZERO
    """Of the inertia about each axis, the part that flexes."""
    frequency_hz: Annotated[float, Field(ge=0.1, le=50)] = 5.0
    """With the hub held still."""
    damping_ratio: Share = 0.02


class Body(Section):
    inertia_kg_m2: Annotated[
        Matrix, BeforeValidator(_diagonal_to_matrix), AfterValidator(_physical)
    ] = ((5.0, 0.0, 0.0), (0.0, 64.25, 0.0), (0.0, 0.0, 65.45))
    """With the wheels at rest and the tanks empty."""
    random_products_kg_m2: NotNegative = 0.0
    """Each product of inertia gains an amount up to this, either way, drawn from the seed."""
    flexing: Flexing = Flexing()
    imbalance_kg_m: Triple = ZERO
    point_masses: tuple[PointMass, ...] = ()
    attitude_deg: Triple = ZERO
    """Roll, pitch and yaw from north, at the start."""
    rate_rad_s: Triple = ZERO
    bearing: Literal["sphere", "vertical"] = "sphere"
    """A vertical one lets the table turn about z alone."""
    pedestal_deg: Annotated[float, Field(gt=0, le=90)] | None = 25.0
    cone_deg: Annotated[float, Field(gt=0, lt=180)] | None = None
    roll_stop_deg: Annotated[float, Field(gt=0, lt=180)] | None = None
    """The table meets a stop at this pitch, at this tilt of its z axis, and at this roll."""
    held: bool = False

    @model_validator(mode="after")
    def _level(self) -> Self:
        if self.bearing == "vertical" and any(self.attitude_deg[:2] + self.rate_rad_s[:2]):
            raise ValueError("a table on a vertical bearing neither rolls nor pitches")
        return self


class Tanks(Section):
    """Two spheres on the x axis, filled equally."""

    water_kg: NotNegative = 0.0
    diameter_m: Positive = 0.2032
    arm_m: Positive = 0.9398
    damping_ratio: Share = 0.01

    @model_validator(mode="after")
    def _fits(self) -> Self:
        capacity_kg = 2 * WATER_KG_M3 * np.pi * self.diameter_m**3 / 6
        if self.water_kg > capacity_kg:
            raise ValueError(f"the two tanks hold only {capacity_kg:.2f} kg of water")
        return self
