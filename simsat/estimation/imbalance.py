"""The imbalance and the trim moves from a free swing in some files, as text and as JSON."""

import numpy as np

from simsat.analysis.imbalance import ImbalanceEstimate, estimate_imbalance
from simsat.errors import InputError
from simsat.estimation.balancing import (
    imbalance_fields,
    require_a_sphere,
    trim_advice,
    unbiased_runs,
)
from simsat.estimation.comparison import Comparison
from simsat.estimation.options import Files, Options
from simsat.estimation.outputs import Outputs
from simsat.estimation.remedies import with_remedies
from simsat.estimation.result import Result
from simsat.estimation.tensor_tables import imbalance_exhibits
from simsat.output.text import table


def imbalance_from_files(files: Files, options: Options | None = None) -> Result[ImbalanceEstimate]:
    """The imbalance and the trim moves, from a free swing: `simsat estimate imbalance`.

    Args:
        files: Runs in which the table swings or tips over by itself, all in one trim.
        options: The window, a report, and the profile, which gives the inertia.

    Returns:
        `value.imbalance_kg_m` and `value.imbalance_sigma_kg_m`, in proportion to the profile's
        inertia. The trim moves are in `fields["moves"]`.

    Raises:
        InputError: A file or an option cannot be used, or nothing gives the table's inertia.
        NoEstimateError: The runs show no free swing. The message names the cause.
    """
    comparison = Comparison(options, needs_wheels=False, runs=files)
    profile, own_rig = comparison.profile, comparison.own_rig
    if not (own_rig or comparison.sets("inertia_kg_m2")):
        raise InputError(
            "a swing shows the imbalance only beside the table's inertia, which a log does not "
            "hold; give --profile, or --set inertia_kg_m2=[JXX,JYY,JZZ]"
        )
    require_a_sphere(comparison.profile)
    runs, bias_sigma_rad_s = unbiased_runs(comparison)
    knows_wheels = (
        own_rig or comparison.logs_momentum or comparison.options.wheel_inertia is not None
    )
    found = with_remedies(estimate_imbalance)(
        runs,
        profile.inertia_kg_m2,
        comparison.wheel_inertia_kg_m2 if knows_wheels else None,
        profile.limits.stops_deg if own_rig or comparison.sets("limits") else None,
        bias_sigma_rad_s,
    )
    advice = trim_advice(found, comparison)
    warnings = [*comparison.warnings, *found.warnings, *advice.warnings]
    exhibits = imbalance_exhibits(found, advice)
    moments = ", ".join(f"{moment:.4g}" for moment in np.diag(profile.inertia_kg_m2))
    scale_line = (
        f"Scale error: unknown. All is in proportion to the profile's inertia, {moments} kg·m²."
    )

    def page() -> str:
        from simsat.estimation.tensor_report import imbalance_page

        return imbalance_page(found, exhibits, [scale_line], warnings, comparison.provenance)

    outputs = Outputs(warnings.append)
    outputs.write_report(comparison.options.report, page)
    fields = imbalance_fields(found, advice) | {
        "inertia": np.array(profile.inertia_kg_m2).tolist(),
        "runs": [
            {"name": name, "left_out": [vars(stretch) for stretch in stretches]}
            for name, stretches in found.left_out.items()
        ],
        "warnings": warnings,
        **comparison.provenance.fields(),
    }
    tables = [table(each.heading, each.rows) for each in exhibits]
    text = "\n".join(["\n\n".join([*tables, scale_line]), *comparison.origin_lines])
    return Result(found, fields, text, warnings, outputs)
