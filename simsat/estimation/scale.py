"""The wheel inertia, calibrated with a known mass."""

import math

from simsat.analysis.scale import Scale, calibrate_scale
from simsat.analysis.validity import require_positive
from simsat.errors import InputError
from simsat.estimation.comparison import Comparison
from simsat.estimation.options import Files, Options
from simsat.estimation.result import Result
from simsat.estimation.wording import Topic, describe
from simsat.output.notation import plus_minus


def scale_from_files(
    baseline: Files,
    loaded: Files,
    added_mass_kg: float,
    arm_m: float,
    added_sigma_percent: float = 0.0,
    options: Options | None = None,
) -> Result[Scale]:
    """Calibrate the scale that every estimate shares: `simsat estimate scale`.

    Args:
        baseline: Runs without the mass.
        loaded: Runs with it.
        added_mass_kg: All the mass that was added.
        arm_m: Its distance from the axis.
        added_sigma_percent: The error of mass × arm².
        options: The axis and the rest.

    Returns:
        `value.factor`, by which the wheel inertia is to be multiplied, and its relative error.

    Raises:
        InputError: A file or an option cannot be used.
        NoEstimateError: The runs allow no estimate. The message names the cause.
    """
    require_positive("added mass", added_mass_kg)
    require_positive("arm", arm_m)
    comparison = Comparison(options, baseline=baseline, loaded=loaded)
    if comparison.logs_momentum:
        raise InputError("these logs hold wheel momentum; a wheel inertia is calibrated on speeds")
    groups = {name: comparison.estimate(runs) for name, runs in comparison.runs.items()}
    bare, added_kg_m2 = groups["baseline"], added_mass_kg * arm_m**2
    found = calibrate_scale(
        bare, groups["loaded"], added_kg_m2, added_kg_m2 * added_sigma_percent / 100
    )
    wheel_kg_m2, percent = found.factor * comparison.wheel_inertia_kg_m2, 100 * found.relative_sigma
    bare_kg_m2 = found.factor * bare.moi
    bare_sigma = math.hypot(bare.sigma, bare_kg_m2 * found.relative_sigma)
    lines = [
        f"Scale factor: {plus_minus(found.factor, found.factor * found.relative_sigma)}",
        f"Baseline inertia, calibrated: {plus_minus(bare_kg_m2, bare_sigma)} kg·m²",
        f"From now on give: --wheel-inertia {wheel_kg_m2:.6g} --scale-sigma {percent:.2g}",
    ]
    fields = {
        "factor": found.factor,
        "calibrated_wheel_inertia_kg_m2": wheel_kg_m2,
        "scale_sigma_percent": percent,
        **{name: describe(series) for name, series in groups.items()},
    }
    topic = Topic(
        "Scale calibration",
        f"A known mass of {added_mass_kg:g} kg, {arm_m:g} m from the {comparison.options.axis} "
        f"axis, adds {added_kg_m2:.4g} kg·m². The scale factor is that over the difference that "
        "is measured between the loaded runs and the baseline, and the wheel inertia is to be "
        "multiplied by it. The inertias of the runs below are not yet calibrated.",
    )
    return comparison.result(topic, found, fields, lines, groups)
