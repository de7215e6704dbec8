"""Water in two spherical tanks: a fixed part and a slosh pendulum in each.

Pressure on a sphere acts through its centre, so both parts load the body there. A swing along the
x axis pushes through the bearing and turns nothing; the sideways swing, which couples to yaw, is
the one modelled. Swings and tilts are taken as small.
"""

import math
from dataclasses import dataclass

import numpy as np

from hil.scenario import WATER_KG_M3, Tanks

_GRAVITY_M_S2 = 9.80665
# By depth over diameter, from Hines (2007).
_DEPTHS = (0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99)
_LENGTHS_CM = (10.09, 9.47, 8.77, 8.05, 7.30, 6.51, 5.67, 4.74, 3.67, 2.35, 0.47)
_TABLE_DIAMETER_M = 0.2032
_SLOSHING_SHARE = ((0.0, 0.6, 1.0), (1.0, 0.5, 0.0))


@dataclass
class _Pendulum:
    arm_m: float
    offset_m: float = 0.0
    """From the tank's centre."""
    velocity_m_s: float = 0.0
    """Through the room."""


class Water:
    """The bobs hold yaw momentum as a wheel does, so what they gain the body loses."""

    def __init__(self, tanks: Tanks, sloshes: bool = True) -> None:
        """Without weight there is no pendulum, and the water is taken as held still."""
        self._sloshes = sloshes
        self._tanks, self._damping_ratio = tanks, tanks.damping_ratio
        self._pendulums = (_Pendulum(tanks.arm_m), _Pendulum(-tanks.arm_m))
        self.fill(tanks.water_kg)

    def fill(self, water_kg: float) -> None:
        """Set the level. The water keeps swinging as it did."""
        self.water_kg, tanks = water_kg, self._tanks
        radius_m, each_kg = tanks.diameter_m / 2, water_kg / 2
        # A cap of depth h holds π h² (3r - h) / 3; this is that cubic's root.
        fill = each_kg / (WATER_KG_M3 * 4 / 3 * math.pi * radius_m**3)
        depth = 0.5 + math.sin(math.asin(min(2 * fill - 1, 1.0)) / 3)
        level = 2 * depth - 1
        own_kg_m2 = (math.pi * WATER_KG_M3 * radius_m**5) * (
            8 / 15 + level - 2 * level**3 / 3 + level**5 / 5
        )
        length_m = float(np.interp(depth, _DEPTHS, _LENGTHS_CM)) / 100
        self._bob_kg = self._sloshes * each_kg * float(np.interp(depth, *_SLOSHING_SHARE))
        self.frequency_rad_s = math.sqrt(
            _GRAVITY_M_S2 / (length_m * tanks.diameter_m / _TABLE_DIAMETER_M)
        )
        self.pitch_inertia_kg_m2 = water_kg * tanks.arm_m**2
        self.yaw_inertia_kg_m2 = self.pitch_inertia_kg_m2 + own_kg_m2
        self.sloshing_inertia_kg_m2 = 2 * self._bob_kg * tanks.arm_m**2

    @property
    def yaw_momentum(self) -> float:
        return sum([self._bob_kg * p.arm_m * p.velocity_m_s for p in self._pendulums])

    def settle(self, yaw_rate_rad_s: float) -> None:
        for p in self._pendulums:
            p.offset_m, p.velocity_m_s = 0.0, yaw_rate_rad_s * p.arm_m

    def kick(self, step_s: float, yaw_rate_rad_s: float) -> None:
        """The half of a leapfrog step in which the bobs change speed."""
        frequency = self.frequency_rad_s
        for p in self._pendulums:
            swing_m_s = p.velocity_m_s - yaw_rate_rad_s * p.arm_m
            drag = 2 * self._damping_ratio * frequency * swing_m_s
            p.velocity_m_s -= (frequency**2 * p.offset_m + drag) * step_s

    def drift(self, step_s: float, yaw_turn_rad: float) -> None:
        """The half in which they move."""
        for p in self._pendulums:
            p.offset_m += p.velocity_m_s * step_s - yaw_turn_rad * p.arm_m
