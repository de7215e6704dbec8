"""The pages about a tensor, and about a free swing."""

from collections.abc import Sequence

import numpy as np

from simsat.analysis.imbalance import ImbalanceEstimate
from simsat.analysis.tensor import TensorEstimate
from simsat.estimation.balancing import Imbalance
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
_SWING = Topic(
    "Imbalance from a free swing",
    "Gravity alone turns the table, and Euler's equation is fitted to that motion. The times in "
    "which the table is restrained, pushed or at a stop are left out. A swing shows only the "
    "imbalance over the inertia, so an error of the profile's inertia comes on top of the errors.",
)


def tensor_page(
    tensor: TensorEstimate,
    exhibits: Sequence[Exhibit],
    remarks: Sequence[str],
    warnings: Sequence[str],
    provenance: Provenance,
) -> str:
    sections = _sections(tensor, exhibits)
    return report_page(_TOPIC, [_moments(tensor), *remarks], warnings, sections, provenance)


def imbalance_page(
    found: ImbalanceEstimate,
    exhibits: Sequence[Exhibit],
    remarks: Sequence[str],
    warnings: Sequence[str],
    provenance: Provenance,
) -> str:
    sizes = ", ".join(exhibits[0].rows[0][1:])
    lines = [f"m·r = {sizes} kg·m", *remarks]
    return report_page(_SWING, lines, warnings, _sections(found, exhibits), provenance)


def _sections(found: Imbalance, exhibits: Sequence[Exhibit]) -> list[str]:
    sections = [
        section(each.title, each.explanation, table(each.heading, each.rows)) for each in exhibits
    ]
    sections += [
        fit_section(number, name, traces, found.left_out[name])
        for number, (name, traces) in enumerate(found.traces.items(), start=1)
        if traces
    ]
    return sections


def _moments(tensor: TensorEstimate) -> str:
    moments, sigmas = np.diag(tensor.inertia_kg_m2), np.diag(tensor.inertia_sigma_kg_m2)
    found = [
        f"J{axis}{axis} = {plus_minus(moment, sigma)}"
        for axis, moment, sigma in zip(AXES, moments, sigmas, strict=True)
        if np.isfinite(moment)
    ]
    return f"{', '.join(found)} kg·m²"
