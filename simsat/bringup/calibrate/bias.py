"""Separates gyro bias from Earth rate. A restrained gyro reads their sum:

    m = b + Rᵀ Ω,    Ω = |Ω| (cos φ north - sin φ down)

Gravity gives down and the profile gives the latitude φ, so the vertical part always separates.
The horizontal part needs north, or a second dwell: the bias turns with the table and Ω does not.
A coarse gyro's bias is so much the larger that Ω's horizontal part may as well count as an error.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simsat.bringup.calibrate.dwell import Dwell, Turn
from simsat.bringup.gyro_grade import EARTH_RATE_DEG_H
from simsat.flight.algebra import Vec3
from simsat.flight.navigation.attitude import RAD_S_PER_DEG_H

_HEADING_SIGMA_RAD = math.radians(2)
_CLEAR_SIGMAS = 3.0
_NORTH, _EAST, _DOWN = Vec3(x=1.0), Vec3(y=1.0), Vec3(z=1.0)


@dataclass(frozen=True)
class Bias:
    bias_deg_h: Vec3
    """In body axes."""
    vertical_sigma_deg_h: float
    horizontal_sigma_deg_h: float | None
    """`None` if the horizontal part was not observable, and is still the believed one."""
    method: Literal["vertical only", "unknown heading", "given heading", "two headings"]
    heading_deg: float | None = None
    """Of body x at the first dwell, from true north, where the gyro itself found it."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class BiasSolver:
    latitude_deg: float | None
    """Without one, the vertical part of Earth rate stays in the bias, as flight then expects."""
    random_walk_deg_sqrt_h: float
    bias_walk_deg_h_sqrt_s: float = 0.0
    """Only a coarse gyro's counts within a dwell."""

    def vertical_only(self, dwell: Dwell, believed_deg_h: Vec3, believed_sigma: float) -> Bias:
        attitude = dwell.attitude(0.0)
        excess = attitude.rotate(self._less_vertical_earth(dwell) - believed_deg_h)
        bias = believed_deg_h + attitude.inverse().rotate(_DOWN * excess.z)
        # Whatever the heading, Earth rate accounts for a horizontal vector of one known length.
        least_deg_h = abs(math.hypot(excess.x, excess.y) - self._horizontal_deg_h)
        warning = f"the horizontal bias is at least {least_deg_h:.0f} °/h from the profile's"
        unknown_deg_h = EARTH_RATE_DEG_H if self.latitude_deg is None else 0.0
        warnings = (warning,) if least_deg_h > 3 * believed_sigma + unknown_deg_h else ()
        return Bias(bias, self._sigma_deg_h(dwell), None, "vertical only", warnings=warnings)

    def unknown_heading(self, dwell: Dwell) -> Bias:
        sigma = self._sigma_deg_h(dwell)
        horizontal_sigma = math.hypot(sigma, self._horizontal_deg_h / math.sqrt(2))
        return Bias(self._less_vertical_earth(dwell), sigma, horizontal_sigma, "unknown heading")

    def given_heading(self, dwell: Dwell, heading_deg: float) -> Bias:
        north = dwell.attitude(math.radians(heading_deg)).inverse().rotate(_NORTH)
        bias = self._less_vertical_earth(dwell) - north * self._horizontal_deg_h
        sigma = self._sigma_deg_h(dwell)
        from_heading = self._horizontal_deg_h * _HEADING_SIGMA_RAD
        return Bias(bias, sigma, math.hypot(sigma, from_heading), "given heading")

    def two_headings(self, first: Dwell, turn: Turn, second: Dwell) -> Bias:
        """Least squares for the bias and for Earth rate ahead of and beside the first dwell."""
        design, measured = [], []
        for dwell, heading_rad in ((first, 0.0), (second, turn.angle_rad)):
            to_body = dwell.attitude(heading_rad).inverse()
            level_axes = [tuple(to_body.rotate(axis)) for axis in (_NORTH, _EAST)]
            design.append(np.column_stack([np.eye(3), *level_axes]))
            measured += list(self._less_vertical_earth(dwell))
        x, y, z, ahead, beside = np.linalg.lstsq(np.vstack(design), measured)[0].tolist()

        sigma = math.hypot(self._sigma_deg_h(first), self._sigma_deg_h(second))
        chord = 2 * abs(math.sin(turn.angle_rad / 2))
        horizontal_sigma = math.hypot(sigma, self._horizontal_deg_h * turn.sigma_rad) / chord
        found, expected = math.hypot(ahead, beside), self._horizontal_deg_h
        wanders = self.bias_walk_deg_h_sqrt_s > 0
        suspect = "that the gyro has warmed up" if wanders else "gyro.angle_rad_per_count"
        warning = (
            f"horizontal Earth rate came out as {found:.1f} °/h, not {expected:.1f}; check "
            f"site.latitude_deg and {suspect}"
        )
        agrees = abs(found - expected) < 4 * horizontal_sigma + 0.05 * expected
        shows_north = agrees and expected > _CLEAR_SIGMAS * horizontal_sigma
        heading_deg = math.degrees(math.atan2(-beside, ahead)) % 360 if shows_north else None
        warnings = () if agrees else (warning,)
        return Bias(
            Vec3(x, y, z), sigma / 2, horizontal_sigma, "two headings", heading_deg, warnings
        )

    @property
    def _horizontal_deg_h(self) -> float:
        return EARTH_RATE_DEG_H * math.cos(math.radians(self.latitude_deg or 0.0))

    def _less_vertical_earth(self, dwell: Dwell) -> Vec3:
        down = dwell.attitude(0.0).inverse().rotate(_DOWN)
        upward_deg_h = EARTH_RATE_DEG_H * math.sin(math.radians(self.latitude_deg or 0.0))
        return dwell.rate_rad_s * (1 / RAD_S_PER_DEG_H) + down * upward_deg_h

    def _sigma_deg_h(self, dwell: Dwell) -> float:
        noise = self.random_walk_deg_sqrt_h / math.sqrt(dwell.duration_s / 3600)
        wander = self.bias_walk_deg_h_sqrt_s * math.sqrt(dwell.duration_s / 3)
        earth = EARTH_RATE_DEG_H / math.sqrt(2) if self.latitude_deg is None else 0.0
        return math.hypot(noise, wander, earth)
