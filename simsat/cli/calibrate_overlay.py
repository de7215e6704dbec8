"""Writes a calibration as a profile overlay, with its Allan deviation plot beside it."""

import contextlib
import math
import os
import time
from dataclasses import dataclass
from pathlib import Path

from simsat.bringup.allan import allan_figure
from simsat.bringup.overlay import overlay_text
from simsat.cli.calibrate_report import Report
from simsat.cli.devices import Devices
from simsat.errors import InputError
from simsat.settings.profile import Ports, Profile
from simsat.telemetry.disk import Disk, refuse_existing

_TURN_ON_SIGMA_DEG_H = 1.0  # Assumed: how far the bias moves from one power-up to the next.
_LEAST_WALK_DEG_SQRT_H = 0.001


@dataclass(frozen=True)
class Destination:
    path: Path

    def require_free(self) -> None:
        """Called before the minutes of measuring, so that they are not spent in vain."""
        refuse_existing(self.path)
        refuse_existing(self._plot_path)
        folder = next(each for each in self.path.absolute().parents if os.path.lexists(each))
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"cannot create {self.path}: {folder} is no folder open to writing")

    def write(self, report: Report, base: str, believed: Profile, devices: Devices) -> None:
        """`believed` is `base` with any `--set` changes, which the overlay keeps."""
        profile = _calibrated(believed, report)
        if not devices.simulated:  # A wheel's axis belongs to the port that it was found on.
            gyro, x, y, z = devices.paths(believed)
            profile = profile.model_copy(update={"ports": Ports(gyro=gyro, wheels=(x, y, z))})
        rig = "the simulated rig" if report.simulated else "the rig"
        comments = [f"Measured on {rig} by simsat calibrate, {time.strftime('%Y-%m-%d %H:%M')}."]
        text = overlay_text(base, profile, self.path, comments + report.gyro_lines())
        report.overlay = _create(self.path, text.encode())
        if report.allan is not None:
            title = f"Gyro of {rig}, table held"
            report.plot = _create(self._plot_path, allan_figure(report.allan, title))

    @property
    def _plot_path(self) -> Path:
        return self.path.with_name(f"{self.path.stem}-allan.png")


def _calibrated(profile: Profile, report: Report) -> Profile:
    settings = profile.model_dump()
    if (bias := report.bias) and report.allan:
        walk = max(report.allan.random_walk_deg_sqrt_h, _LEAST_WALK_DEG_SQRT_H)
        settings["gyro"]["random_walk_deg_sqrt_h"] = round(walk, 4)
        settings["gyro"]["bias_deg_h"] = [round(each, 2) + 0.0 for each in bias.bias_deg_h]
        if bias.horizontal_sigma_deg_h is not None:
            sigma = math.hypot(bias.horizontal_sigma_deg_h, _TURN_ON_SIGMA_DEG_H)
            settings["gyro"]["bias_sigma_deg_h"] = round(sigma, 2)
    if report.mountings:
        settings["wheels"]["axes"] = [mounting.axis for mounting in report.mountings]
    return Profile.model_validate(settings)


def _create(path: Path, data: bytes) -> Path:
    """Returns where the file went, which is elsewhere if the disk was full."""
    with contextlib.closing(Disk(path)) as disk:
        disk.write(data)
    return disk.path
