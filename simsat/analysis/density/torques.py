"""The outside torques that a profile's orbit predicts, in body axes, shape (samples, 3)."""

import numpy as np
from scipy.spatial.transform import Rotation

from simsat.measurements.run import Floats
from simsat.settings.orbit import EARTH_RADIUS_M, Orbit

_SUNLIGHT_PA = 1361 / 299792458
_SUN_RADIUS_RAD = 0.004653


class Torques:
    def __init__(self, orbit: Orbit, time_s: Floats, euler_deg: Floats) -> None:
        """`euler_deg` are roll, pitch and yaw in the orbit's `frame`."""
        self._orbit, flown_rad = orbit, orbit.mean_motion_rad_s * time_s
        frame = Rotation.from_rotvec(np.outer(time_s, orbit.frame_rate_rad_s))
        self._to_body = (frame * Rotation.from_euler("ZYX", euler_deg[:, ::-1], degrees=True)).inv()
        sine, cosine, zero = np.sin(flown_rad), np.cos(flown_rad), 0 * flown_rad
        self._ahead = self._to_body.apply(np.column_stack([cosine, zero, sine]))
        self._down = self._to_body.apply(np.column_stack([-sine, zero, cosine]))
        self._area_m2 = np.array([plate.area_m2 for plate in orbit.plates])
        self._normals = np.array([plate.normal for plate in orbit.plates])
        self._centres_m = np.array([plate.centre_m for plate in orbit.plates])

    def drag_per_density(self) -> Floats:
        """In N·m for each kg/m³."""
        speed_m_s = self._orbit.mean_motion_rad_s * self._orbit.radius_m
        moment_m3 = np.abs(self._ahead @ self._normals.T) * self._area_m2 @ self._centres_m
        return np.cross(self._ahead, moment_m3) * self._orbit.drag_coefficient * speed_m_s**2 / 2

    def gravity_gradient(self, inertia_kg_m2: Floats) -> Floats:
        turning = np.cross(self._down, self._down @ inertia_kg_m2)
        return 3 * self._orbit.mean_motion_rad_s**2 * turning

    def sunlight(self) -> Floats:
        orbit = self._orbit
        if orbit.sun is None:
            return np.zeros_like(self._down)
        sun = self._to_body.apply(orbit.sun)
        from_earth_rad = np.arccos(np.clip(np.sum(sun * self._down, axis=1), -1, 1))
        clear_rad = from_earth_rad - np.arcsin(EARTH_RADIUS_M / orbit.radius_m)
        lit = np.interp(clear_rad, [-_SUN_RADIUS_RAD, _SUN_RADIUS_RAD], [0, 1])
        cosines = sun @ self._normals.T
        shown_m2 = cosines * self._area_m2  # Negative where the light is on the back.
        reflected = shown_m2 * (2 * orbit.specular_share * abs(cosines) + orbit.diffuse_share / 1.5)
        along_light = (1 - orbit.specular_share) * np.cross(abs(shown_m2) @ self._centres_m, sun)
        along_normals = reflected @ np.cross(self._centres_m, self._normals)
        return np.asarray(-_SUNLIGHT_PA * lit[:, None] * (along_light + along_normals))
