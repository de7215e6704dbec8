"""The tensor and the balancing advice of some files, as text and as JSON."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from simsat.analysis.tensor import TensorEstimate, estimate_tensor
from simsat.analysis.tensor.body import USUAL_BIAS_RAD_S
from simsat.analysis.tensor.result import Measured
from simsat.analysis.trim import Advice, Move, advise
from simsat.errors import NoEstimateError
from simsat.estimation.comparison import Comparison
from simsat.estimation.options import Files, Options
from simsat.estimation.result import Result
from simsat.estimation.tensor_overlay import check_destination, measured_keys, write_overlay
from simsat.measurements.run import AXES, Floats
from simsat.output.notation import plus_minus
from simsat.output.text import table
from simsat.settings.wheels import wheel_names

_WORTH_MOVING_SIGMAS = 2.0
_WORTH_SHOWING_SIGMAS = 3.0
_NOTABLE_DELAY_S = 0.03
# Each one's heading, and the size of the unit in it.
_LABELS = {
    "gyro_position_m": ("Gyro position, m", 1.0),
    "windage_nms2_rad2": ("Windage, 10⁻⁹ N·m·s²/rad²", 1e-9),
    "drag_nms_rad": ("Drag, N·m·s/rad", 1.0),
    "quadratic_drag_nms2_rad2": ("Quadratic drag, N·m·s²/rad²", 1.0),
    "flexing_s2": ("Flexing, 10⁻⁶ s²", 1e-6),
    "spring_nm_rad": ("Spring, N·m/rad", 1.0),
}


def tensor_from_files(
    files: Files, options: Options | None = None, output: str | Path | None = None
) -> Result[TensorEstimate]:
    """The tensor, the wheels' axes, the imbalance and the trim moves: `simsat estimate tensor`.

    Args:
        files: Runs with motion about all three axes, all in one trim.
        options: The window, the wheel inertia and the profile. docs/tensor.md gives the method.
        output: A new YAML file, for a profile with the tensor, wheel axes and gyro position.

    Returns:
        `value.inertia_kg_m2`, `value.imbalance_kg_m` and `value.wheel_axes` with their errors. A
        term that the runs do not determine is NaN. The trim moves are in `fields["moves"]`.

    Raises:
        InputError: A file or an option cannot be used.
        NoEstimateError: The runs allow no estimate. The message names the cause.
    """
    if output:
        check_destination(Path(output))
    comparison = Comparison(options, runs=files)
    profile, wheel_inertia_kg_m2 = comparison.profile, comparison.wheel_inertia_kg_m2
    if profile.bearing == "vertical":
        raise NoEstimateError(
            f"the table turns about z alone: profile {profile.name} has a vertical bearing, so "
            "there is no tensor or imbalance to measure; `simsat estimate moi` gives Jzz"
        )
    bias_rad_s = np.radians(profile.gyro.bias_deg_h) / 3600
    runs = [replace(run, rate_rad_s=run.rate_rad_s - bias_rad_s) for run in comparison.runs["runs"]]
    doubt_rad_s = max(math.radians(profile.gyro.bias_sigma_deg_h) / 3600, USUAL_BIAS_RAD_S)
    tensor = estimate_tensor(runs, wheel_inertia_kg_m2, profile.wheels.axes, doubt_rad_s)
    advice = Advice((), tensor.imbalance_kg_m, ())
    if np.isfinite(tensor.imbalance_kg_m).any():
        advice = advise(tensor.imbalance_kg_m, tensor.imbalance_covariance, profile.trim_masses)
    if output:
        keys = measured_keys(tensor, profile, wheel_inertia_kg_m2)
        write_overlay(Path(output), keys, tensor, comparison)
    warnings = [
        *comparison.warnings,
        *tensor.warnings,
        *_implausible(comparison, tensor),
        *advice.warnings,
    ]
    fields = _as_fields(comparison, tensor, advice)
    fields |= {"warnings": warnings, "profile": output and str(output)}
    fields["simulated"] = comparison.simulated
    text = "\n".join([_as_text(comparison, tensor, advice), *comparison.origin_lines])
    return Result(tensor, fields, text, warnings)


def _implausible(comparison: Comparison, tensor: TensorEstimate) -> list[str]:
    """Once if all the moments are as far from the profile's, and else for each that is."""
    found = {
        axis: comparison.implausible(moment, axis)
        for axis, moment in zip(AXES, np.diag(tensor.inertia_kg_m2), strict=True)
        if not math.isnan(moment)
    }
    causes = {warning.partition(":")[2] for each in found.values() for warning in each}
    if all(found.values()) and len(causes) == 1:
        return found[max(found)]
    return [f"about {axis}, {warning}" for axis, each in found.items() for warning in each]


def _as_fields(comparison: Comparison, tensor: TensorEstimate, advice: Advice) -> dict[str, object]:
    return {
        "inertia": _nullable(tensor.inertia_kg_m2),
        "inertia_sigma": _nullable(tensor.inertia_sigma_kg_m2),
        "imbalance_kg_m": _nullable(tensor.imbalance_kg_m),
        "imbalance_sigma": _nullable(tensor.imbalance_sigma_kg_m),
        "wheel_axes": tensor.wheel_axes.tolist(),
        "wheel_axes_sigma_deg": _nullable(tensor.wheel_axes_sigma_deg),
        "gyro_position_m": _nullable(tensor.gyro_position_m),
        "gyro_position_sigma_m": _nullable(tensor.gyro_position_sigma_m),
        "effects": {
            name: {"value": _nullable(effect.value), "sigma": _nullable(effect.sigma)}
            for name, effect in tensor.effects.items()
        },
        "undetermined": tensor.undetermined,
        "moves": [
            {"name": move.mass.name}
            | {
                key: _nullable(getattr(move, key))
                for key in ("mm", "sigma_mm", "turns", "sigma_turns")
            }
            for move in advice.moves
        ],
        "remaining_imbalance_kg_m": _nullable(advice.remaining_kg_m),
        "wheel_inertia_kg_m2": comparison.wheel_inertia_kg_m2,
        "scale_sigma_percent": comparison.scale_sigma(100),
        "runs": [
            {"name": name, "left_out": [vars(stretch) for stretch in stretches]}
            | {"wheel_delay_s": _nullable(tensor.wheel_delay_s[name])}
            for name, stretches in tensor.left_out.items()
        ],
    }


def _as_text(comparison: Comparison, tensor: TensorEstimate, advice: Advice) -> str:
    rows = [
        [axis, *_cells(values, sigmas)]
        for axis, values, sigmas in zip(
            AXES, tensor.inertia_kg_m2, tensor.inertia_sigma_kg_m2, strict=True
        )
    ]
    imbalance = ["m·r", *_cells(tensor.imbalance_kg_m, tensor.imbalance_sigma_kg_m)]
    parts = [
        table(["Inertia, kg·m²", *AXES], rows),
        table(["Imbalance, kg·m", *AXES], [imbalance]),
    ]
    if wheels := _wheel_rows(tensor, np.array(comparison.profile.wheels.axes)):
        parts.append(table(["Wheel", "Axis", "From the profile's, °"], wheels))
    if found := _effect_rows(tensor):
        parts.append(table(["Also found", *AXES], found))
    if moves := advice.moves:
        parts.append(table(["Trim mass", "Move, mm", "Turns", "Note"], map(_move_row, moves)))
    return "\n\n".join([*parts, comparison.scale_line(100, "%")])


def _wheel_rows(tensor: TensorEstimate, given: Floats) -> list[list[str]]:
    sines = np.linalg.norm(np.cross(tensor.wheel_axes, given), axis=1)
    return [
        [name, "[{:z.4f}, {:z.4f}, {:z.4f}]".format(*axis), plus_minus(tilt_deg, sigma_deg)]
        for name, axis, tilt_deg, sigma_deg in zip(
            wheel_names(len(given)),
            tensor.wheel_axes,
            np.degrees(np.arcsin(sines)),
            tensor.wheel_axes_sigma_deg,
            strict=True,
        )
        if not math.isnan(sigma_deg)
    ]


def _effect_rows(tensor: TensorEstimate) -> list[list[str]]:
    """Only what stands clear of its error. The JSON has the rest."""
    position = Measured(tensor.gyro_position_m, tensor.gyro_position_sigma_m)
    rows = []
    for name, effect in {"gyro_position_m": position, **tensor.effects}.items():
        label, unit = _LABELS[name]
        values, sigmas = (np.resize(each, 3) / unit for each in (effect.value, effect.sigma))
        if np.any(np.abs(values) > _WORTH_SHOWING_SIGMAS * sigmas):
            rows.append([label, *_cells(values, sigmas)])
    delays_s = np.mean(list(tensor.wheel_delay_s.values()), axis=0)
    if np.any(np.abs(delays_s) > _NOTABLE_DELAY_S):
        cells = ["" if math.isnan(delay_s) else f"{delay_s:.3f}" for delay_s in delays_s]
        names = wheel_names(len(cells))
        for first in range(0, len(cells), 3):
            which = "" if names == AXES else " " + ", ".join(names[first : first + 3])
            rows.append([f"Wheel{which} logged late by, s", *[*cells[first:], "", ""][:3]])
    return rows


def _move_row(move: Move) -> list[str]:
    cells = _cells([move.mm, move.turns], [move.sigma_mm, move.sigma_turns], "+")
    slight = abs(move.mm) <= _WORTH_MOVING_SIGMAS * move.sigma_mm
    return [move.mass.name, *cells, "within the noise" if slight else ""]


def _cells(values: Iterable[float], sigmas: Iterable[float], sign: str = "") -> list[str]:
    return [
        "not determined" if math.isnan(value) else plus_minus(value, sigma, sign)
        for value, sigma in zip(values, sigmas, strict=True)
    ]


def _nullable(values: Floats | float) -> object:
    return np.where(np.isnan(values), np.array(None), values).tolist()
