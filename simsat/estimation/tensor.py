"""The tensor and the balancing advice of some files, as text and as JSON."""

import math
from functools import partial
from pathlib import Path

import numpy as np

from simsat.analysis.tensor import TensorEstimate, estimate_tensor
from simsat.analysis.trim import Advice
from simsat.estimation.balancing import (
    imbalance_fields,
    nullable,
    require_a_sphere,
    trim_advice,
    unbiased_runs,
)
from simsat.estimation.comparison import Comparison
from simsat.estimation.options import Files, Options
from simsat.estimation.outputs import Outputs
from simsat.estimation.plausibility import likely_slips
from simsat.estimation.remedies import with_remedies
from simsat.estimation.result import Result
from simsat.estimation.tensor_overlay import write_overlay
from simsat.estimation.tensor_tables import tensor_exhibits
from simsat.measurements.run import AXES, Floats
from simsat.output.text import table
from simsat.settings.overlay import require_yaml_file


def tensor_from_files(
    files: Files, options: Options | None = None, output: str | Path | None = None
) -> Result[TensorEstimate]:
    """The tensor, the wheels' axes, the imbalance and the trim moves: `simsat estimate tensor`.

    Args:
        files: Runs with motion about all three axes, all in one trim.
        options: The window, the wheel inertia, the profile and a report. docs/tensor.md gives
            the method.
        output: A new YAML file, for a profile with the tensor, wheel axes and gyro position.

    Returns:
        `value.inertia_kg_m2`, `value.imbalance_kg_m` and `value.wheel_axes` with their errors. A
        term that the runs do not determine is NaN. The trim moves are in `fields["moves"]`. If
        a file cannot be written after all, a warning and `outputs.failures` say why.

    Raises:
        InputError: A file or an option cannot be used.
        NoEstimateError: The runs allow no estimate. The message names the cause.
    """
    if output:
        require_yaml_file(Path(output))
    comparison = Comparison(options, runs=files)
    profile, wheel_inertia_kg_m2 = comparison.profile, comparison.wheel_inertia_kg_m2
    require_a_sphere(comparison.profile)
    runs, bias_sigma_rad_s = unbiased_runs(comparison)
    tensor = with_remedies(estimate_tensor)(
        runs, wheel_inertia_kg_m2, profile.wheels.axes, bias_sigma_rad_s
    )
    advice = trim_advice(tensor, comparison)
    warnings = [
        *comparison.warnings,
        *tensor.warnings,
        *implausible_moments(comparison, tensor.inertia_kg_m2),
        *advice.warnings,
    ]
    exhibits = tensor_exhibits(tensor, advice, np.array(profile.wheels.axes))
    scale_line = comparison.scale_line(100, "%")

    def page() -> str:
        from simsat.estimation.tensor_report import tensor_page

        return tensor_page(tensor, exhibits, [scale_line], warnings, comparison.provenance)

    outputs = Outputs(warnings.append)
    outputs.write("Profile", output, partial(write_overlay, tensor=tensor, comparison=comparison))
    outputs.write_report(comparison.options.report, page)
    fields = _as_fields(comparison, tensor, advice) | {
        "warnings": warnings,
        "profile": str(output) if "Profile" in outputs.written else None,
        **comparison.provenance.fields(),
    }
    tables = [table(each.heading, each.rows) for each in exhibits]
    text = "\n".join(["\n\n".join([*tables, scale_line]), *comparison.origin_lines])
    return Result(tensor, fields, text, warnings, outputs)


def implausible_moments(comparison: Comparison, inertia_kg_m2: Floats) -> list[str]:
    """Once if all the moments are as far from the profile's, and else for each that is."""
    diagonal = zip(AXES, np.diag(inertia_kg_m2), strict=True)
    moments = {axis: moment for axis, moment in diagonal if not math.isnan(moment)}
    found = {axis: comparison.implausible(moment, axis) for axis, moment in moments.items()}
    ratios = (comparison.over_profile(moment, axis) for axis, moment in moments.items())
    if all(found.values()) and len({tuple(likely_slips(ratio)) for ratio in ratios}) == 1:
        return found[max(found)]
    return [f"about {axis}, {warning}" for axis, each in found.items() for warning in each]


def _as_fields(comparison: Comparison, tensor: TensorEstimate, advice: Advice) -> dict[str, object]:
    return {
        "inertia": nullable(tensor.inertia_kg_m2),
        "inertia_sigma": nullable(tensor.inertia_sigma_kg_m2),
        **imbalance_fields(tensor, advice),
        "wheel_axes": tensor.wheel_axes.tolist(),
        "wheel_axes_sigma_deg": nullable(tensor.wheel_axes_sigma_deg),
        "gyro_position_m": nullable(tensor.gyro_position_m),
        "gyro_position_sigma_m": nullable(tensor.gyro_position_sigma_m),
        "effects": {
            name: {"value": nullable(effect.value), "sigma": nullable(effect.sigma)}
            for name, effect in tensor.effects.items()
        },
        "undetermined": tensor.undetermined,
        "wheel_inertia_kg_m2": comparison.wheel_inertia_kg_m2,
        "scale_sigma_percent": comparison.scale_sigma(100),
        "runs": [
            {"name": name, "left_out": [vars(stretch) for stretch in stretches]}
            | {"wheel_delay_s": nullable(tensor.wheel_delay_s[name])}
            for name, stretches in tensor.left_out.items()
        ],
    }
