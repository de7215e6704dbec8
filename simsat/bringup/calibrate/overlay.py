"""Writes a calibration as a profile overlay, with its Allan deviation plot beside it."""

import contextlib
import math
import time
from dataclasses import dataclass
from pathlib import Path

from simsat.bringup.calibrate.allan import allan_figure
from simsat.bringup.calibrate.result import CalibrationResult
from simsat.bringup.gyro_grade import is_coarse
from simsat.output.new_file import require_creatable
from simsat.output.pictures import picture, require_picture_name
from simsat.runtime.devices import Devices, SerialDevices
from simsat.settings.files import load_profile
from simsat.settings.overlay import changed_keys, overlay_text
from simsat.settings.overrides import overridden
from simsat.settings.profile import Ports, Profile
from simsat.telemetry.disk import Disk

_TURN_ON_SIGMA_DEG_H = 1.0  # Assumed: how far the bias moves from one power-up to the next.
_LEAST_WALK_DEG_SQRT_H = 0.001


@dataclass(frozen=True)
class Destination:
    path: Path
    plot: Path | None = None

    def require_free(self) -> None:
        require_picture_name(self._plot_path)
        require_creatable(self.path)
        require_creatable(self._plot_path)

    def write(
        self, result: CalibrationResult, base: str, believed: Profile, devices: Devices
    ) -> None:
        """`believed` is `base` with any `--set` changes, which the overlay keeps."""
        profile = calibrated(believed, result)
        if isinstance(devices, SerialDevices):  # A wheel's axis belongs to its port.
            gyro, *wheels = devices.paths(believed)
            profile = profile.model_copy(update={"ports": Ports(gyro=gyro, wheels=tuple(wheels))})
        rig = "the simulated rig" if result.simulated else "the rig"
        comments = [f"Measured on {rig} by simsat calibrate, {time.strftime('%Y-%m-%d %H:%M')}."]
        keys = changed_keys(load_profile(base), profile)
        flown = believed if result.simulated else None
        text = overlay_text(base, keys, self.path, comments + result.gyro_lines(), flown=flown)
        result.overlay = _create(self.path, text.encode())
        if result.allan is not None:
            figure, path = allan_figure(result.allan, f"Gyro of {rig}, table held"), self._plot_path
            result.plot = _create(path, picture(figure, path.suffix, "simsat calibrate"))

    @property
    def _plot_path(self) -> Path:
        return self.plot or self.path.with_name(f"{self.path.stem}-allan.png")


def calibrated(profile: Profile, result: CalibrationResult) -> Profile:
    keys: dict[str, object] = {}
    if (bias := result.bias) and result.allan:
        walk = max(result.allan.random_walk_deg_sqrt_h, _LEAST_WALK_DEG_SQRT_H)
        keys["gyro.random_walk_deg_sqrt_h"] = round(walk, 4)
        keys["gyro.bias_deg_h"] = [round(each, 2) + 0.0 for each in bias.bias_deg_h]
        # A coarse gyro's bias changes with each power-up, by more than one dwell can show.
        if bias.horizontal_sigma_deg_h is not None and not is_coarse(profile.gyro):
            sigma = math.hypot(bias.horizontal_sigma_deg_h, _TURN_ON_SIGMA_DEG_H)
            keys["gyro.bias_sigma_deg_h"] = round(sigma, 2)
    if result.mountings:
        keys["wheels.axes"] = [mounting.axis for mounting in result.mountings]
    for sensor in result.sensors:
        keys |= sensor.own_keys()
    for actuator in result.actuators:
        keys |= actuator.keys()
    if result.sensors:
        keys |= min(result.sensors, key=lambda each: each.scale_sigma_percent).gyro_keys(profile)
    return overridden(profile, keys)


def _create(path: Path, data: bytes) -> Path:
    """Returns where the file went. It took minutes to measure, so a full disk only moves it."""
    with contextlib.closing(Disk(path)) as disk:
        disk.write(data)
    return disk.path
