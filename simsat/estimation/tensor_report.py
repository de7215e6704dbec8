"""The page about a tensor."""

from collections.abc import Sequence

import numpy as np

from simsat.analysis.tensor import TensorEstimate
from simsat.estimation.provenance import Provenance
from simsat.estimation.report import report_page
from simsat.estimation.sections import fit_section
from simsat.estimation.tensor_tables import Exhibit
from simsat.estimation.wording import Topic
from simsat.measurements.run import AXES
from simsat.output.notation import plus_minus
from simsat.output.page import section, table

_TOPIC = Topic(
    "Inertia tensor and imbalance",
    "The body turns in answer to its wheels and to gravity. Euler's equation is fitted to that "
    "motion, about all axes and in all runs at once. Every inertia and imbalance is in proportion "
    "to the wheel inertia, so the scale error comes on top of the errors in the tables.",
)


def tensor_page(
    tensor: TensorEstimate,
    exhibits: Sequence[Exhibit],
    remarks: Sequence[str],
    warnings: Sequence[str],
    provenance: Provenance,
) -> str:
    sections = [
        section(each.title, each.explanation, table(each.heading, each.rows)) for each in exhibits
    ]
    sections += [
        fit_section(number, name, traces, tensor.left_out[name])
        for number, (name, traces) in enumerate(tensor.traces.items(), start=1)
        if traces
    ]
    return report_page(_TOPIC, [_moments(tensor), *remarks], warnings, sections, provenance)


def _moments(tensor: TensorEstimate) -> str:
    moments, sigmas = np.diag(tensor.inertia_kg_m2), np.diag(tensor.inertia_sigma_kg_m2)
    found = [
        f"J{axis}{axis} = {plus_minus(moment, sigma)}"
        for axis, moment, sigma in zip(AXES, moments, sigmas, strict=True)
        if np.isfinite(moment)
    ]
    return f"{', '.join(found)} kg·m²"
