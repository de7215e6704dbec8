"""Two-body motion with J2, and the torques of gravity gradient, drag and sunlight.

The air stands still, the Sun does not move, and neither force bends the orbit.
"""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from hil.scenario import ZERO, Orbit, Vector
from hil.vectors import cross, dot, plus

MU_M3_S2 = 3.986004418e14
EARTH_RADIUS_M = 6378137.0
_J2 = 0.00108263
_SUNLIGHT_PA = 1361 / 299792458
_SUN_RADIUS_RAD = 0.004653


class Satellite(Protocol):
    inertia_kg_m2: NDArray[np.float64]

    def in_body(self, vector: Vector) -> Vector: ...


class Orbiting:
    """Takes the place of `RoomTorque`. Its axes do not turn."""

    def __init__(self, orbit: Orbit, body: Satellite) -> None:
        self._orbit, self._body = orbit, body
        self._first_m = perigee_m = EARTH_RADIUS_M + 1e3 * orbit.altitude_km
        apogee_m = EARTH_RADIUS_M + 1e3 * (orbit.apogee_km or orbit.altitude_km)
        speed_m_s = math.sqrt(MU_M3_S2 * (2 / perigee_m - 2 / (perigee_m + apogee_m)))
        self.position_m: Vector = (0.0, 0.0, -perigee_m)
        self.velocity_m_s: Vector = (speed_m_s, 0.0, 0.0)
        inclination = math.radians(orbit.inclination_deg)
        self.pole: Vector = (math.sin(inclination), -math.cos(inclination), 0.0)
        self._bulge = orbit.oblate * MU_M3_S2 * _J2 * EARTH_RADIUS_M**2 / 2

    def over(self, start_s: float, step_s: float) -> Vector:
        """Fly a step. Returns the torque to hold over it, in body axes."""
        self.fly(step_s)
        return plus(plus(self.gravity_gradient_nm(), self.drag_nm()), self.sunlight_nm())

    def fly(self, step_s: float) -> None:
        """By the Runge-Kutta-Nyström method."""
        r, v, gravity = self.position_m, self.velocity_m_s, self._gravity_m_s2
        first = gravity(r)
        middle = gravity(plus(plus(r, v, step_s / 2), first, step_s**2 / 8))
        coasted = plus(r, v, step_s)
        last = gravity(plus(coasted, middle, step_s**2 / 2))
        self.position_m = plus(coasted, plus(first, middle, 2), step_s**2 / 6)
        self.velocity_m_s = plus(v, plus(plus(first, middle, 4), last), step_s / 6)

    @property
    def density_kg_m3(self) -> float:
        orbit, (x, _, z) = self._orbit, self.position_m
        flown_rad, risen_m = math.atan2(x, -z), math.hypot(*self.position_m) - self._first_m
        level = sum(term * math.cos(n * flown_rad) for n, term in enumerate(orbit.density_kg_m3))
        return max(level, 0.0) * math.exp(-risen_m / 1e3 / orbit.scale_height_km)

    def gravity_gradient_nm(self) -> Vector:
        r = self._body.in_body(self.position_m)
        a, b, c = (dot(row, r) for row in self._body.inertia_kg_m2.tolist())
        return plus(ZERO, cross(r, (a, b, c)), 3 * MU_M3_S2 / math.hypot(*r) ** 5)

    def drag_nm(self) -> Vector:
        torque, v = ZERO, self._body.in_body(self.velocity_m_s)
        push = -self.density_kg_m3 * self._orbit.drag_coefficient / 2
        for plate in self._orbit.plates if push else ():
            swept_m3_s = plate.area_m2 * abs(dot(plate.normal, v))
            torque = plus(torque, cross(plate.centre_m, v), push * swept_m3_s)
        return torque

    def sunlight_nm(self) -> Vector:
        orbit, torque = self._orbit, ZERO
        if orbit.sun is None or not (lit := self._lit_share(orbit.sun)):
            return torque
        sun, specular = self._body.in_body(orbit.sun), orbit.specular_share
        for plate in orbit.plates:
            cosine = dot(plate.normal, sun)
            outward = 2 * specular * cosine + math.copysign(2 / 3 * orbit.diffuse_share, cosine)
            away = plus(plus(ZERO, sun, 1 - specular), plate.normal, outward)
            size_n = _SUNLIGHT_PA * lit * plate.area_m2 * abs(cosine)
            torque = plus(torque, cross(plate.centre_m, away), -size_n)
        return torque

    def sun_in_view(self) -> Vector | None:
        sun = self._orbit.sun
        return sun if sun is not None and self._lit_share(sun) > 0.5 else None

    def _lit_share(self, sun: Vector) -> float:
        radius_m = math.hypot(*self.position_m)
        from_earth_rad = math.acos(max(min(-dot(sun, self.position_m) / radius_m, 1.0), -1.0))
        clear_rad = from_earth_rad - math.asin(EARTH_RADIUS_M / radius_m)
        return min(max(0.5 + clear_rad / (2 * _SUN_RADIUS_RAD), 0.0), 1.0)

    def _gravity_m_s2(self, r: Vector) -> Vector:
        size, north = math.hypot(*r), dot(r, self.pole)
        inward = -MU_M3_S2 / size**3 + self._bulge * (15 * north**2 / size**7 - 3 / size**5)
        return plus(plus(ZERO, r, inward), self.pole, -6 * self._bulge * north / size**5)
