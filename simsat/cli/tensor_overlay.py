"""A measured tensor, as a profile that extends another."""

from pathlib import Path

import numpy as np
import yaml

from simsat.analysis.tensor import TensorEstimate
from simsat.analysis.tensor.result import IMBALANCE, TERMS
from simsat.errors import InputError, NoEstimateError
from simsat.settings.files import built_in, load_profile, overridden


def write_overlay(
    path: Path,
    tensor: TensorEstimate,
    wheel_inertia_kg_m2: float,
    chosen_profile: str | None,
    recorded_name: str,
) -> None:
    """Extends the profile that the user chose, or else the built-in one that was flown."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"--output needs a name that ends in .yaml, not {path}")
    # Copying a recording's own settings could copy the name of a law's file, which a run executes.
    if chosen_profile is None and recorded_name not in built_in("profile"):
        raise InputError(f"{recorded_name} is not built in; give its file to extend with --profile")
    parent = chosen_profile or recorded_name
    base = load_profile(parent)

    inertia = np.where(np.isnan(tensor.inertia_kg_m2), base.inertia_kg_m2, tensor.inertia_kg_m2)
    rows = [[float(f"{value:.6g}") for value in row] for row in inertia]
    settings = {"extends": _reference(parent, path), "inertia_kg_m2": rows}
    # The tensor is measured in wheel inertias, so the two are only right together.
    wheels = {"wheels": {"inertia_kg_m2": wheel_inertia_kg_m2}}
    try:
        overridden(base, [f"inertia_kg_m2={rows}", f"wheels.inertia_kg_m2={wheel_inertia_kg_m2}"])
    except InputError as error:
        reason = str(error).removeprefix("--set").lstrip(": ")
        raise NoEstimateError(f"{path} is not written, as it would not load: {reason}") from None

    notes = ["Measured by `simsat estimate tensor`."]
    if kept := [name for name in tensor.undetermined if name not in TERMS[IMBALANCE]]:
        notes.append(f"Not determined, and kept from {base.name!r}: {', '.join(kept)}.")
    text = "".join(f"# {note}\n" for note in notes)
    text += yaml.safe_dump(settings | wheels, sort_keys=False, default_flow_style=None)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists, and is not overwritten") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _reference(parent: str, overlay: Path) -> str:
    """`extends` counts from the overlay's folder, not from where the command ran."""
    if parent in built_in("profile"):
        return parent
    file, folder = Path(parent).resolve(), overlay.resolve().parent
    return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()
