"""What a watch finds. Each `sigma` is a standard error, without the error of scale."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

Kind = Literal["impact", "docking", "release", "load_change", "undecided"]
Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Turn:
    """What one maneuver shows of the inertia about one axis, in kg·m²."""

    axis: int
    start_s: float
    end_s: float
    column: Vector
    """The tensor's column. Its products include misalignment, which cancels in a change."""
    column_sigma: Vector

    @property
    def time_s(self) -> float:
        return (self.start_s + self.end_s) / 2

    @property
    def moi(self) -> float:
        return self.column[self.axis]

    @property
    def sigma(self) -> float:
        return self.column_sigma[self.axis]


@dataclass(frozen=True)
class Step:
    """Momentum that arrived within a second, in body axes. Zero about an axis not watched."""

    between_s: tuple[float, float]
    found_s: float
    momentum_nms: Vector
    sigma_nms: Vector

    @property
    def time_s(self) -> float:
        return sum(self.between_s) / 2

    @property
    def size_nms(self) -> float:
        return float(np.linalg.norm(self.momentum_nms))

    @property
    def size_sigma_nms(self) -> float:
        along = np.multiply(self.momentum_nms, self.sigma_nms)
        return float(np.linalg.norm(along)) / self.size_nms


@dataclass(frozen=True)
class Change:
    """Of the inertia about one axis, from the turns before an instant to those after it."""

    axis: int
    before_kg_m2: float
    percent: float
    sigma_percent: float
    evidence: float
    """In chi squared, against the best that a leak could explain."""

    @property
    def excluded_percent(self) -> float:
        """Any change larger than this is excluded, at 95 %."""
        return abs(self.percent) + 1.96 * self.sigma_percent


@dataclass(frozen=True)
class Location:
    """Inertia shows a point mass only as m r rᵀ: not its distance apart, and not its side."""

    direction: Vector
    """A unit vector from the centre of rotation, or its opposite."""
    direction_sigma_deg: float
    mass_radius2_kg_m2: float
    """Mass times squared distance. Negative for a mass that has left."""
    mass_radius2_sigma: float
    one_point: bool
    """Whether a single point, or two opposite ones, explains the whole change."""
    tensor_change_kg_m2: list[list[float]]


@dataclass(frozen=True)
class Event:
    kind: Kind
    time_s: float
    between_s: tuple[float, float]
    """When it can have happened. A change of load can be placed only between maneuvers."""
    found_s: float
    """When the alarm was first raised."""
    step: Step | None
    changes: tuple[Change, ...]
    """For each axis with a maneuver on both sides. The most telling comes first."""
    location: Location | None = None
    settled: bool = False
    """Until then, later maneuvers may refine it or change its verdict."""
