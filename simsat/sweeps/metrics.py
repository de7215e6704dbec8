"""What is measured of each run: its scores against the truth, and a user's own metrics."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from simsat.errors import InputError
from simsat.flight.modes import STEERING
from simsat.flight.signals import PREFIXES
from simsat.runtime.user_code import SourceImporter, read_code
from simsat.settings.snapshot import is_file
from simsat.sim.simulation import Simulation
from simsat.telemetry.tracking import score, tracking_error_deg

Scores = dict[str, float | None]
Metric = str | Callable[[Simulation], float | Mapping[str, float]]
"""A function of what `simulate` returns, or "FILE.py:FUNCTION". It gives one number or several.

A logged signal's column, such as "law_integral_z", gives its last, rms and peak values.
"""

POINTING_SCORES = ("rms_error_deg", "peak_error_deg", "effort_nms")


def pointing_scores(flown: Simulation) -> Scores:
    """Over the maneuver's steps. The error is from the target to the true attitude.

    It is the angle of the one rotation between the two, with no error about an axis that is not
    pointed. The effort is the integral of the torque's magnitude, summed over the axes.
    """
    recording, true_deg = flown.recording, flown.truth.euler_deg.copy()
    if not (stepping := recording.columns["step"] > 0).any():
        return dict.fromkeys(POINTING_SCORES)
    armed = np.argmax(np.isin(recording.columns["mode"], list(STEERING)))
    true_deg[:, 2] -= true_deg[armed, 2]  # The flight counts yaw from there.
    tracking = score(recording, tracking_error_deg(recording, true_deg))
    return {
        "rms_error_deg": tracking.rms_deg if tracking else None,
        "peak_error_deg": tracking.peak_deg if tracking else None,
        "effort_nms": float(abs(recording.torque_nm[stepping]).sum() / recording.profile.rate_hz),
    }


def own_scores(metric: Metric, flown: Simulation) -> Scores:
    """A value that is None or not finite is missing."""
    function = _function(metric)
    name = getattr(function, "__name__", "metric").strip("<>")
    try:
        result = function(flown)
        named = result if isinstance(result, Mapping) else {name: result}
        numbers = {str(key): math.nan if v is None else float(v) for key, v in named.items()}
    except Exception as error:
        raise InputError(f"the metric {name} failed: {error!r}") from error
    return {key: value if math.isfinite(value) else None for key, value in numbers.items()}


def source_of(metric: Metric) -> list[Any] | None:
    """The text of a metric that is in a file, once it is seen to load."""
    _function(metric)
    if _is_a_signal(metric):
        return [metric]
    if callable(metric):
        return None
    code = read_code(Path(metric.rpartition(":")[0]), "--metric")
    return [metric, code.source, code.helpers]


def _is_a_signal(metric: Metric) -> bool:
    return isinstance(metric, str) and metric.startswith(PREFIXES) and ".py" not in metric


def _signal_scores(column: str, flown: Simulation) -> dict[str, float | None]:
    """Missing for a law that does not log it, since a sweep may compare it with one that does."""
    values = flown.recording.column(column)
    if not (values := values[np.isfinite(values)]).size:
        values = np.array([np.nan])
    rms, peak = np.sqrt(np.mean(values**2)), abs(values).max()
    return {f"{column}_last": values[-1], f"{column}_rms": rms, f"{column}_peak": peak}


def _function(metric: Metric) -> Callable[[Simulation], Any]:
    if callable(metric):
        return metric
    if _is_a_signal(metric):
        return partial(_signal_scores, metric)
    path, _, name = metric.rpartition(":")
    if not is_file(file := Path(path)):
        raise InputError(
            f"--metric {metric}: expected FILE.py:FUNCTION, with a file that exists, "
            "or a signal such as law_NAME"
        )
    code = read_code(file, "--metric")
    try:
        module = SourceImporter(file.parent, code.helpers).run(file, code.source)
    except (Exception, SystemExit) as error:
        raise InputError(f"--metric {metric}: {error!r}") from error
    function: Callable[[Simulation], Any] | None = getattr(module, name, None)
    if not callable(function):
        raise InputError(f"--metric {metric}: {file} has no function {name}")
    return function
