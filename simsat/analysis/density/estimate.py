"""From a run and a profile to the density along the track."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.integrate import cumulative_trapezoid

from simsat.analysis.density.chain import causal_density, outside_torque
from simsat.analysis.density.smoother import smooth_density
from simsat.analysis.density.torques import Torques
from simsat.analysis.model.samples import screen
from simsat.analysis.remedies import Action, Message
from simsat.errors import InputError, NoEstimateError
from simsat.measurements.run import AXES, Floats, Mask, Run, bridged
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.profile import Profile

Method = Literal["smoother", "published"]

_BLOCK_S, _FEWEST_BLOCKS = 10.0, 30
_INERTIA_DOUBT = 0.1  # Of the momentum that a maneuver puts into the body.
_LEAST_SHARE = 0.05  # Of the largest torque that the plates could give.
_IMPOSSIBLE_SIGMAS = 5.0


@dataclass(frozen=True)
class Density:
    """It is in inverse proportion to the drag coefficient, whose error is not in `sigma_kg_m3`."""

    time_s: Floats
    density_kg_m3: Floats
    sigma_kg_m3: Floats
    axis: str
    """The body axis about which the drag turns the satellite most, and which was used."""
    warnings: tuple[str, ...] = ()


def estimate_density(run: Run, profile: Profile, method: Method = "smoother") -> Density:
    """The air's density along the track, from the momentum that its drag gives the satellite.

    Any torque that the profile does not know, such as that of a magnetic dipole, is taken for drag.

    Args:
        run: Rates and wheel speeds, with time zero where the profile's orbit has it. The attitude
            is `roll_deg`, `pitch_deg` and `yaw_deg` among its extras, and zero where not given.
        profile: It needs an `orbit` with `plates`.
        method: Our smoother, or the filters of Fitzgerald and Cahoy (2019). Those use no hindsight
            and lag by 20 s; their error is taken from how far they are from the smoother.

    Raises:
        InputError: The profile has no plates, or the run is malformed.
        NoEstimateError: The run allows no estimate. The message names the cause.

    Example:
        >>> recording = simsat.simulate("hold", "spatula", "spatula").recording
        >>> estimate_density(recording.run, recording.profile).density_kg_m3.mean()
    """
    if not (orbit := profile.orbit) or not orbit.plates:
        cause = f"profile {profile.name} has no orbit.plates for the air to push on"
        raise InputError(Message(cause, Action.GIVE_ORBIT))
    time_s, inertia = run.time_s, np.array(profile.inertia_kg_m2)
    torques = Torques(orbit, time_s, _attitude_deg(run))
    gains = torques.drag_per_density()
    index = int(np.abs(gains).mean(axis=0).argmax())
    _require_lever(gains[:, index], profile)
    usable = screen(run, AXES[index]).usable

    rate, wheel = (
        np.column_stack([bridged(time_s, column) for column in vectors.T])
        for vectors in (run.rate_rad_s, run.wheel_rad_s)
    )
    body, stored = rate @ inertia, profile.wheels.inertia_kg_m2 * wheel
    known = torques.sunlight() + torques.gravity_gradient(inertia) - np.cross(rate, body + stored)
    body, stored, known, gain = (values[:, index] for values in (body, stored, known, gains))
    walk_nms = inertia[index, index] * math.radians(profile.gyro.bias_walk_deg_h_sqrt_s) / 3600
    at_s, density, sigma = _smoothed(time_s, usable, (body, stored, known, gain), walk_nms)
    warnings = _doubts(run, profile, density, sigma)
    if method == "published":
        causal = _causal(time_s, body, stored, known, gain, at_s)
        kept = np.isfinite(causal)
        apart = np.sqrt(np.mean((causal - density)[kept] ** 2))
        at_s, density, sigma = at_s[kept], causal[kept], np.hypot(sigma[kept], apart)
    return Density(at_s, density, sigma, AXES[index], tuple(warnings))


def _attitude_deg(run: Run) -> Floats:
    angles = [run.extras.get(f"{name}_deg", 0 * run.time_s) for name in AXIS_NAMES]
    return np.column_stack([bridged(run.time_s, angle) for angle in angles])


def _require_lever(gain: Floats, profile: Profile) -> None:
    assert profile.orbit
    orbit = profile.orbit
    speed_m_s = orbit.mean_motion_rad_s * orbit.radius_m
    moment_m3 = sum(each.area_m2 * float(np.linalg.norm(each.centre_m)) for each in orbit.plates)
    if np.abs(gain).max() <= _LEAST_SHARE * moment_m3 * orbit.drag_coefficient * speed_m_s**2 / 2:
        raise NoEstimateError(
            "in this attitude the drag on the plates passes through the centre of mass, or nearly "
            "so, and turns nothing"
        )


def _smoothed(
    time_s: Floats, usable: Mask, terms: Sequence[Floats], walk_nms: float
) -> tuple[Floats, Floats, Floats]:
    """On means over blocks, of which some may be missing. `walk_nms` is over a second."""
    body, stored, known, gain = terms
    interval_s = float(np.median(np.diff(time_s)))
    block_s = max(min(_BLOCK_S, np.ptp(time_s) / _FEWEST_BLOCKS) // interval_s, 1) * interval_s
    block = ((time_s - time_s[0] + interval_s / 2) // block_s).astype(int)
    counts = np.bincount(block, usable)
    counts[counts < np.median(counts[counts > 0]) / 2] = np.nan
    edges_s = time_s[0] + block_s * np.arange(len(counts)) - interval_s

    def means(values: Floats) -> Floats:
        return np.asarray(np.bincount(block, np.where(usable, values, 0)) / counts)

    added, per_density = (cumulative_trapezoid(v, time_s, initial=0) for v in (known, gain))
    # Each sample is a mean over its interval, so its integral ends half way through that.
    added, per_density = added - known * interval_s / 2, per_density - gain * interval_s / 2
    exposure = means(per_density)
    exposure = np.where(
        np.isnan(exposure), np.interp(edges_s + block_s / 2, time_s, per_density), exposure
    )
    doubt = _INERTIA_DOUBT * np.nan_to_num(np.abs(means(body) - np.median(body)))
    momentum, walk = means(body + stored - added), walk_nms * math.sqrt(block_s)
    return edges_s[1:], *smooth_density(momentum, doubt, np.diff(exposure), walk)


def _causal(
    time_s: Floats, body: Floats, stored: Floats, known: Floats, gain: Floats, at_s: Floats
) -> Floats:
    interval_s = float(np.median(np.diff(time_s)))
    even_s = np.arange(time_s[0], time_s[-1], interval_s)
    body, stored, known, gain = (np.interp(even_s, time_s, v) for v in (body, stored, known, gain))
    wheel_nm = -np.diff(stored, prepend=stored[0]) / interval_s
    torque_nm = outside_torque(body, wheel_nm, gain, interval_s)
    return np.interp(at_s, even_s, causal_density(torque_nm, known, gain, interval_s))


def _doubts(run: Run, profile: Profile, density: Floats, sigma: Floats) -> list[str]:
    assert profile.orbit
    found = []
    if not any(f"{name}_deg" in run.extras for name in AXIS_NAMES):
        found.append(
            f"the log has no attitude, so it is taken as zero in the {profile.orbit.frame} frame"
        )
    if profile.orbit.sun is None:
        found.append("the profile has no orbit.sun, so the torque of sunlight is taken for drag")
    if np.mean(density < -_IMPOSSIBLE_SIGMAS * sigma) > _LEAST_SHARE:
        found.append(
            "the density comes out negative, so the torque is not that of drag on these plates: "
            "check them, the attitude and the wheel's sign"
        )
    return found
