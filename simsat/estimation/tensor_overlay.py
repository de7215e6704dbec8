"""A measured tensor, as a profile that extends another."""

from pathlib import Path

import numpy as np

from simsat.analysis.model.body import MOMENTS
from simsat.analysis.tensor import TensorEstimate
from simsat.analysis.tensor.result import IMBALANCE, TERMS
from simsat.errors import InputError, NoEstimateError
from simsat.estimation.comparison import Comparison
from simsat.measurements.wheel_axes import are_oblique
from simsat.output.new_file import write_new
from simsat.settings.files import built_in, load_profile
from simsat.settings.overlay import changed_keys, overlay_text
from simsat.settings.overrides import changes_for, overridden
from simsat.settings.plug_ins import PLUG_INS
from simsat.settings.profile import Profile

_MOVED_SIGMAS = 3.0

_AS_ASKED = ("control", "ports", "testbed", "sensors", "boards", "actuators", "supply")


def measured_keys(
    tensor: TensorEstimate, profile: Profile, wheel_inertia_kg_m2: float
) -> dict[str, object]:
    """The profile's keys that an estimate measures, in the form that `--set` takes.

    The tensor is measured in wheel inertias and against the wheels' axes, so the three are only
    right together. What is not determined keeps the profile's value.
    """
    inertia = np.where(np.isnan(tensor.inertia_kg_m2), profile.inertia_kg_m2, tensor.inertia_kg_m2)
    keys: dict[str, object] = {
        "inertia_kg_m2": [[float(f"{value:.6g}") for value in row] for row in inertia],
        "wheels.inertia_kg_m2": wheel_inertia_kg_m2,
    }
    wheels = profile.wheels
    if wheels.each and (factor := wheel_inertia_kg_m2 / wheels.inertia_kg_m2) != 1:
        keys["wheels.each"] = [
            own.model_dump(exclude_none=True)
            | {"inertia_kg_m2": float(f"{factor * wheels.of(index).inertia_kg_m2:.6g}")}
            for index, own in enumerate(wheels.each)
        ]
    if np.isfinite(tensor.wheel_axes_sigma_deg).any():
        keys["wheels.axes"] = (tensor.wheel_axes.round(6) + 0.0).tolist()
        if are_oblique(np.array(wheels.weighted_axes)):
            # What these axes leave open scales every later inertia, as it does these moments.
            moments = 100 * np.max(tensor.sigmas[MOMENTS] / tensor.terms[MOMENTS])
            percent = float(np.hypot(wheels.inertia_sigma_percent, moments))
            keys["wheels.inertia_sigma_percent"] = round(percent, 3)
    known_m = np.array(profile.gyro.position_m)
    off_m = np.nan_to_num(tensor.gyro_position_m - known_m)
    if np.any(np.abs(off_m) > _MOVED_SIGMAS * tensor.gyro_position_sigma_m):
        keys["gyro.position_m"] = ((known_m + off_m).round(4) + 0.0).tolist()
    return keys


def write_overlay(path: Path, tensor: TensorEstimate, comparison: Comparison) -> None:
    """Extends the profile that the user chose, or else the built-in one that was flown.

    It keeps all in which the profile that was `used` differs from that one.
    """
    used, options = comparison.profile, comparison.options
    if options.profile is None and used.name not in built_in("profile"):
        raise InputError(
            f"{path} is not written: {used.name} is not built in; give its file to extend with "
            "--profile"
        )
    # Not the nominal inertia by which logged momentum was converted.
    wheel_kg_m2 = comparison.options.wheel_inertia or comparison.profile.wheels.inertia_kg_m2
    keys = measured_keys(tensor, used, wheel_kg_m2)
    open_terms = ", ".join(name for name in tensor.undetermined if name not in TERMS[IMBALANCE])
    parent = options.profile or used.name
    base = load_profile(parent)
    # A recording's own settings could name a file that a run executes, or a device to open.
    asked = overridden(base, changes_for("profile", options.overrides))
    own = {key: getattr(asked, key) for key in _AS_ASKED}
    if any(mass.board for mass in used.trim_masses):
        own["trim_masses"] = asked.trim_masses
    try:
        kept = overridden(
            used.model_copy(update=own),
            {key: asked.choices[key] for key in used.plug_ins if key in PLUG_INS},
        )
        # A recording holds derived values too. Those that it shares with the base go on deriving.
        measured = overridden(overridden(base, changed_keys(base, kept)), keys)
    except InputError as error:
        reason = str(error).removeprefix("--set").lstrip(": ")
        if open_terms:
            reason += (
                f". The runs do not determine {open_terms}, so those were taken from profile "
                f"{used.name}; give this table's own with --profile, or add runs about the other "
                "axes"
            )
        raise NoEstimateError(f"{path} is not written, as it would not load: {reason}") from None

    comments = ["Measured by `simsat estimate tensor`."]
    if open_terms:
        comments.append(f"Not determined, and kept from {base.name!r}: {open_terms}.")
    lines = changed_keys(base, measured)
    for dotted, value in keys.items():
        section, _, key = dotted.rpartition(".")
        (lines.setdefault(section, {}) if section else lines)[key] = value
    flown = used if comparison.simulated else None
    write_new(path, overlay_text(parent, lines, path, comments, flown=flown).encode())
