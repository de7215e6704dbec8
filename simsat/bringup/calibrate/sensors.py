"""Flies sines about each axis, and calibrates attitude sensors and the gyro by one another."""

import math
from dataclasses import dataclass

import numpy as np

from simsat.analysis.camera_fit import Beliefs, CameraFit, Turns, fit_camera, hard_iron_ut
from simsat.bringup.calibrate.motion import FinalMotion, fly_unrecorded
from simsat.bringup.holding import holding_gains
from simsat.bringup.user_drivers import with_built_in_control
from simsat.errors import SimsatError
from simsat.flight.guidance.feasibility import Feasibility, is_feasible
from simsat.measurements.run import Floats
from simsat.runtime.connection import Connection
from simsat.settings.control import natural_frequency_rad_s
from simsat.settings.drivers import Classes
from simsat.settings.maneuver import AXIS_NAMES, Maneuver
from simsat.settings.overrides import overridden
from simsat.settings.profile import Profile, table_of
from simsat.telemetry.recording import Recording

_EACH_AXIS_S, _FEWEST_PERIODS = 90.0, 3
_WIDEST_RAD = (math.radians(20), math.radians(20), math.radians(60))
_SHARE_OF_THE_STOPS, _SHARE_OF_THE_WHEELS = 0.6, 0.35
_SMALLER, _TRIES = 0.8, 10
_SHOWN_SIGMA, _SHOWN_DEG = 0.01, 2.0
_LEANING_SIGMAS, _WRONG_SIGMAS = 2.0, 4.0
_SHOWN_UT = 1.0


@dataclass(frozen=True)
class SensorCalibration:
    name: str
    fit: CameraFit
    hard_iron: tuple[Floats, Floats] | None
    """With its errors, if there is a magnetometer."""
    free_axes: tuple[int, ...]

    @property
    def scale_error_percent(self) -> Floats:
        """By how much each axis read too high, with the correction that was in force."""
        return np.asarray(100 * (1 / np.diag(self.fit.gyro_matrix) - 1))

    @property
    def scale_sigma_percent(self) -> float:
        return 100 * float(np.diag(self.fit.gyro_sigma)[list(self.free_axes)].max())

    @property
    def _shown_change(self) -> Floats:
        """Of the gyro's matrix: the scales that were seen, and each leaning beyond chance."""
        change, sigma = self.fit.gyro_matrix - np.eye(3), self.fit.gyro_sigma
        real = np.eye(3, dtype=bool) | (abs(change) > _LEANING_SIGMAS * sigma)
        return np.where(real & (sigma < _SHOWN_SIGMA), change, 0.0)

    def own_keys(self) -> dict[str, object]:
        fit = self.fit
        keys = {
            "axes": _rounded(fit.axes),
            "room_axes": _rounded(fit.room_axes),
            "delay_s": round(min(max(fit.delay_s, -0.1), 1.0), 4),
            "noise_deg": float(f"{max(fit.noise_deg, 1e-4):.2g}"),
        }
        return {f"sensors.{self.name}.{key}": value for key, value in keys.items()}

    def gyro_keys(self, profile: Profile) -> dict[str, object]:
        """A gyro that is known better than this can measure is left alone, unless it is wrong."""
        fit, keys = self.fit, dict[str, object]()
        change = self._shown_change
        better = self.scale_sigma_percent < profile.gyro.scale_sigma_percent
        if better or (abs(change) > _WRONG_SIGMAS * fit.gyro_sigma).any():
            keys["gyro.correction"] = _rounded((np.eye(3) + change) @ profile.gyro.correction)
            keys["gyro.scale_sigma_percent"] = float(f"{self.scale_sigma_percent:.2g}")
        if self.hard_iron:
            found, sigma = self.hard_iron
            shown = np.where(sigma < _SHOWN_UT, found, profile.attitude.hard_iron_ut)
            keys["attitude.hard_iron_ut"] = _rounded(shown, 2)
        return keys

    def as_fields(self) -> dict[str, object]:
        fit, (iron, iron_sigma) = self.fit, self.hard_iron or (None, None)
        return {
            "name": self.name,
            "axes": fit.axes.tolist(),
            "room_axes": fit.room_axes.tolist(),
            "mounting_sigma_deg": fit.mounting_sigma_deg.tolist(),
            "delay_s": fit.delay_s,
            "delay_sigma_s": fit.delay_sigma_s,
            "noise_deg": fit.noise_deg,
            "gyro_matrix": fit.gyro_matrix.tolist(),
            "gyro_matrix_sigma": fit.gyro_sigma.tolist(),
            "gyro_scale_error_percent": self.scale_error_percent.tolist(),
            "hard_iron_ut": None if iron is None else iron.tolist(),
            "hard_iron_sigma_ut": None if iron_sigma is None else iron_sigma.tolist(),
        }

    def lines(self) -> list[str]:
        fit, leaning = self.fit, np.degrees(self._shown_change[~np.eye(3, dtype=bool)])
        mounting = ", ".join(
            f"± {sigma:.2g}°" if sigma < _SHOWN_DEG else "not seen"
            for sigma in fit.mounting_sigma_deg
        )
        scales = _with_errors(self.scale_error_percent, 100 * np.diag(fit.gyro_sigma), 1.0, 3)
        delay_ms = f"{1e3 * fit.delay_s:z.1f} ± {1e3 * fit.delay_sigma_s:.1f}"
        lines = [
            f"Sensor {self.name}: {delay_ms} ms behind the gyro, noise {fit.noise_deg:.2g}°",
            f"  mounting about x, y and z: {mounting}",
            f"  gyro's scale error, %: {scales}",
            f"  gyro's misalignment: up to {np.abs(leaning).max(initial=0):.2f}°",
        ]
        if self.hard_iron:
            lines.append(f"  hard iron, µT: {_with_errors(*self.hard_iron, _SHOWN_UT, 2)}")
        return lines


def fly_sines(
    connection: Connection, profile: Profile, drivers: Classes
) -> tuple[Recording, FinalMotion, str]:
    """With no aid, since none is calibrated yet. Also returns why it ended early, if it did."""
    changes: dict[str, object] = {"attitude.heading_aid": "none", "control.feedforward": True}
    changes["dumping.when"] = "never"
    changes |= {f"sensors.{name}.aids": False for name in profile.sensors}
    profile = overridden(with_built_in_control(profile), changes)
    return fly_unrecorded(connection, profile, _sines(profile), drivers)


def calibrate_sensor(name: str, recording: Recording) -> SensorCalibration:
    """Raises `SimsatError` if the run cannot show it."""
    profile, rows = recording.profile, recording.columns["step"] > 0
    sensor, gyro = profile.sensors[name], profile.gyro
    if f"sensor_{name}_x" in recording.columns:
        raise SimsatError("it gives a direction, and only a whole attitude can be calibrated")
    if f"sensor_{name}_qw" not in recording.columns or not rows.any():
        raise SimsatError("it gave no attitude while the table turned; run `simsat doctor`")
    turns = Turns(
        recording.time_s[rows],
        recording.rate_rad_s[rows],
        _at_the_centre(recording)[rows],
        recording.vectors(f"sensor_{name}_q{{}}", tuple("wxyz"))[rows],
    )
    beliefs = Beliefs(
        *(np.array(sensor.axes), np.array(sensor.room_axes), gyro.random_walk_rad_sqrt_s),
        math.radians(gyro.bias_sigma_deg_h + math.hypot(*gyro.bias_deg_h)) / 3600,
        math.radians(gyro.bias_walk_deg_h_sqrt_s) / 3600,
    )
    fit, iron = fit_camera(turns, beliefs), None
    if "field_x_ut" in recording.columns:
        field_ut = recording.vectors("field_{}_ut")[rows]
        field_ut -= np.cross(turns.rate_rad_s, field_ut) / profile.rate_hz / 2  # To the tick's end.
        iron = hard_iron_ut(fit.attitudes, field_ut, np.array(profile.attitude.hard_iron_ut))
    return SensorCalibration(name, fit, iron, profile.free_axes)


def _sines(profile: Profile) -> Maneuver:
    """As wide and as quick as a third of the wheels allows. Yaw is first, as it fills them."""
    table, feasibility = table_of(profile), Feasibility(profile)
    stops_rad = [_SHARE_OF_THE_STOPS * bound.planned_rad for bound in feasibility.envelope.bounds]
    sizes = {}
    for axis in reversed(profile.free_axes):
        loop_rad_s = natural_frequency_rad_s(table, axis)
        rate = _SHARE_OF_THE_WHEELS * feasibility.top_rate_rad_s(axis)
        change = _SHARE_OF_THE_WHEELS * table.acceleration_rad_s2[axis]
        slowest_rad_s = math.tau * _FEWEST_PERIODS / _EACH_AXIS_S
        widest_rad = min([_WIDEST_RAD[axis], *stops_rad * (axis != 2)])
        size_rad = min(widest_rad, rate / slowest_rad_s, change / slowest_rad_s**2)
        sizes[axis] = size_rad, min(rate / size_rad, math.sqrt(change / size_rad), loop_rad_s)
    for smaller in (_SMALLER**n for n in range(_TRIES)):
        steps = [
            {
                f"{AXIS_NAMES[axis]}_sine_deg": math.degrees(smaller * size_rad),
                "frequency_hz": frequency_rad_s / math.tau,
                "hold_s": _EACH_AXIS_S,
            }
            for axis, (size_rad, frequency_rad_s) in sizes.items()
        ]
        fields = {"name": "sines", **holding_gains(profile), "steps": steps}
        if is_feasible(profile, maneuver := Maneuver.model_validate(fields)):
            break
    return maneuver


def _at_the_centre(recording: Recording) -> Floats:
    """The specific force without ω' × r + ω × (ω × r)."""
    rate, position = recording.rate_rad_s, recording.profile.gyro.position_m
    change = np.nan_to_num(np.gradient(rate, recording.time_s, axis=0))
    swung = np.cross(change, position) + np.cross(rate, np.cross(rate, position))
    return np.asarray(recording.vectors("accel_{}_m_s2") - swung)


def _with_errors(values: Floats, sigmas: Floats, largest: float, digits: int) -> str:
    return ", ".join(
        f"{value:+z.{digits}f} ± {sigma:.{digits}f}" if sigma < largest else "not seen"
        for value, sigma in zip(values, sigmas, strict=True)
    )


def _rounded(values: Floats, digits: int = 6) -> object:
    return (np.round(values, digits) + 0.0).tolist()
