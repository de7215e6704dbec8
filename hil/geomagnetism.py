"""The Earth's field along an orbit, by the World Magnetic Model of 2025 from `pygeomag`."""

import math

import numpy as np

from hil.body import EARTH_RATE_RAD_S
from hil.orbit import EARTH_RADIUS_M, Orbiting
from hil.scenario import ZERO, Orbit, Vector
from hil.vectors import plus

_FLATTENING = 1 / 298.257
_YEAR = 2026.0
_EVERY_S = 2.0


class EarthField:
    """The model is evaluated every 2 s, and carried on in a straight line from the last two.

    Latitude is taken as geocentric, which turns the field by up to 0.2°.
    """

    def __init__(self, orbit: Orbit, flight: Orbiting) -> None:
        from pygeomag import GeoMag  # Most rigs never leave the room.

        self._orbit, self._flight, self._model = orbit, flight, GeoMag()
        self._at_s, self._field_ut, self._change_ut_s = 0.0, self._evaluated(0.0), ZERO

    def at(self, time_s: float) -> Vector:
        """In µT and in the orbit's axes, where the satellite is now."""
        if (span_s := time_s - self._at_s) >= _EVERY_S:
            before_ut, self._field_ut, self._at_s = self._field_ut, self._evaluated(time_s), time_s
            self._change_ut_s = plus(ZERO, plus(self._field_ut, before_ut, -1.0), 1 / span_s)
        return plus(self._field_ut, self._change_ut_s, time_s - self._at_s)

    def _evaluated(self, time_s: float) -> Vector:
        if self._orbit.field_ut is not None:
            return self._orbit.field_ut
        pole, node = np.array(self._flight.pole), np.array([0.0, 0.0, -1.0])
        up = np.array(self._flight.position_m) / (radius_m := math.hypot(*self._flight.position_m))
        from_node_rad = math.atan2(up @ np.cross(pole, node), up @ node)
        east = np.cross(
            pole, node * math.cos(from_node_rad) + np.cross(pole, node) * math.sin(from_node_rad)
        )
        sine = min(max(float(up @ pole), -1.0), 1.0)
        longitude_deg = self._orbit.node_longitude_deg + math.degrees(
            from_node_rad - EARTH_RATE_RAD_S * time_s
        )
        height_km = (radius_m - EARTH_RADIUS_M * (1 - _FLATTENING * sine**2)) / 1e3
        found = self._model.calculate(
            math.degrees(math.asin(sine)), math.remainder(longitude_deg, 360), height_km, _YEAR
        )
        x, y, z = ((found.x * np.cross(up, east) + found.y * east - found.z * up) / 1e3).tolist()
        return x, y, z
