"""The measurements of one run, as every estimator takes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
AXES = ("x", "y", "z")


@dataclass(frozen=True)
class Run:
    """Samples in body axes. Each is the mean over the interval that ends at its `time_s`.

    The vectors have shape (samples, 3). NaN is a missing measurement, and an axis that was
    never measured is NaN throughout.
    """

    time_s: Floats
    rate_rad_s: Floats
    """As the gyro reports it: inertial, with its bias."""
    wheel_rad_s: Floats
    """Wheel speed relative to the body, resolved along the body axes."""
    accel_m_s2: Floats | None = None
    """Specific force."""
    extras: Mapping[str, Floats] = field(default_factory=dict)
    """Any other columns, by their plain CSV names."""
    name: str = "run"
    wheel_axes: Floats | None = None
    """The rows by which `wheel_1_rad_s` and so on, among the extras, were resolved, if known."""


def field_of(run: Run) -> Floats | None:
    """The magnetometer's readings in µT, shape (samples, 3), if the run has them."""
    names = [f"field_{axis}_ut" for axis in AXES]
    if not set(names) <= run.extras.keys():
        return None
    return np.column_stack([run.extras[name] for name in names])


def actuated(run: Run) -> Mask:
    """The samples in which fans, jets or rods act on the table, or a trim mass moves."""
    return np.asarray(run.extras.get("actuating", np.zeros_like(run.time_s)) > 0)


def bridged(time_s: Floats, values: Floats) -> Floats:
    """The values with straight lines across their gaps, or zeros if there are none."""
    known = np.isfinite(values)
    if not known.any():
        return np.zeros_like(time_s)
    return np.asarray(np.interp(time_s, time_s[known], values[known]))
