"""Water in equal spherical tanks, at equal distances from the yaw axis."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import next_fast_len
from scipy.optimize import brentq

from simsat.measurements.run import Run, bridged

_GRAVITY_M_S2 = 9.80665
# The equivalent pendulum of an 8 in sphere, by depth over diameter (Hines 2007).
_TABLE_RADIUS_M = 0.1016
_TABLE_DEPTH = (0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99)
_TABLE_LENGTH_CM = (10.09, 9.47, 8.77, 8.05, 7.30, 6.51, 5.67, 4.74, 3.67, 2.35, 0.47)
# More than water has, so that a small error in the frequency cannot ring through the run.
_SLOSH_DAMPING = 0.05
_RING_DOWN_S = 20.0


@dataclass(frozen=True)
class Tanks:
    """Equal spheres, filled equally.

    Args:
        radius_m: Inside one sphere.
        arm_m: From the yaw axis to a sphere's centre.
        count: Of spheres.
        density_kg_m3: Of the liquid.
    """

    radius_m: float
    arm_m: float
    count: int = 2
    density_kg_m3: float = 1000.0

    @property
    def capacity_kg(self) -> float:
        return self.count * self.density_kg_m3 * 4 / 3 * math.pi * self.radius_m**3

    def depth(self, mass_kg: float) -> float:
        """The water's depth over the diameter: the root of 3h² - 2h³ = fill."""
        fill = min(max(mass_kg / self.capacity_kg, 0.0), 1.0)
        return 0.5 - math.sin(math.asin(1 - 2 * fill) / 3)

    def inertia_kg_m2(self, mass_kg: float) -> float:
        """What still water adds about yaw: m d², and its own inertia about each tank's axis."""
        h = self.depth(mass_kg)
        # A stack of discs: ½ ρ π ∫ (R² - z²)² dz, from the bottom to the surface.
        discs = 16 * (h**3 / 3 - h**4 / 2 + h**5 / 5)
        own = self.count * self.density_kg_m3 * math.pi * self.radius_m**5 * discs
        return mass_kg * self.arm_m**2 + own

    def mass_kg(self, added_inertia_kg_m2: float) -> float:
        """The water that adds this inertia. Noise can make both negative."""
        point_mass_kg = added_inertia_kg_m2 / self.arm_m**2
        if point_mass_kg <= 0:
            return point_mass_kg
        return float(
            brentq(lambda m: self.inertia_kg_m2(m) - added_inertia_kg_m2, 0, 2 * point_mass_kg)
        )

    def slosh(self, mass_kg: float) -> tuple[float, float]:
        """The mass that swings, in kg, and its natural frequency, in rad/s."""
        depth = self.depth(mass_kg)
        share = np.interp(depth, (0.0, 0.6, 1.0), (1.0, 0.5, 0.0))
        length_m = np.interp(depth, _TABLE_DEPTH, _TABLE_LENGTH_CM) / 100
        length_m *= self.radius_m / _TABLE_RADIUS_M
        return max(mass_kg, 0.0) * float(share), math.sqrt(_GRAVITY_M_S2 / length_m)


def without_slosh(run: Run, tanks: Tanks, mass_kg: float, wheel_inertia_kg_m2: float) -> Run:
    """The run as if the water were still, with the slosh's momentum counted as the wheel's.

    Below resonance the water swings further than its tank, and so seems heavier than it is.
    Its momentum relative to the body is -m d² s² ω / (s² + 2 ζ ωn s + ωn²).
    """
    swinging_kg, natural_rad_s = tanks.slosh(mass_kg)
    step_s = float(np.median(np.diff(run.time_s)))
    even_s = np.arange(run.time_s[0], run.time_s[-1] + step_s, step_s)
    rate = np.interp(even_s, run.time_s, bridged(run.time_s, run.rate_rad_s[:, 2]))
    # A straight line excites nothing, and without it the padding adds no jump.
    rate -= np.linspace(rate[0], rate[-1], len(rate))
    length = next_fast_len(len(rate) + math.ceil(_RING_DOWN_S / step_s))
    s = 2j * np.pi * np.fft.rfftfreq(length, step_s)
    swing = -(s**2) / (s**2 + 2 * _SLOSH_DAMPING * natural_rad_s * s + natural_rad_s**2)
    relative_rate = np.fft.irfft(swing * np.fft.rfft(rate, length), length)[: len(rate)]
    momentum = swinging_kg * tanks.arm_m**2 * np.interp(run.time_s, even_s, relative_rate)
    wheels = run.wheel_rad_s.copy()
    wheels[:, 2] += momentum / wheel_inertia_kg_m2
    return replace(run, wheel_rad_s=wheels)
