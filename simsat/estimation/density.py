"""The air's density, from a recording or a log of a satellite."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from simsat.analysis.density.estimate import Density, Method, estimate_density
from simsat.errors import InputError
from simsat.estimation.inputs import load_inputs
from simsat.estimation.options import Options
from simsat.estimation.outputs import Outputs
from simsat.estimation.plot import write_figure
from simsat.estimation.provenance import SIMULATED, Provenance
from simsat.estimation.remedies import with_remedies
from simsat.estimation.result import Result
from simsat.estimation.shared_profile import shared_profile
from simsat.importing.momentum import with_wheels
from simsat.output.tables import Table, require_table_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = ("time_s", "density_kg_m3", "sigma_kg_m3")


def density_from_file(
    file: str | Path,
    method: Method = "smoother",
    options: Options | None = None,
    table: str | Path | None = None,
) -> Result[Density]:
    """The density along the track, from the outside torque: `simsat estimate density`.

    Args:
        file: One recording or log.
        method: Our smoother, or the published causal filters.
        options: The profile with the orbit and the plates, the wheels' inertia and sign, a plot.
        table: A CSV, Markdown or LaTeX file for the values.

    Returns:
        `value.time_s`, `value.density_kg_m3` and `value.sigma_kg_m3`.

    Raises:
        InputError: The file or the profile cannot be used.
        NoEstimateError: The run allows no estimate. The message names the cause.
    """
    options = options or Options()
    if table:
        require_table_file(Path(table))
    inputs = load_inputs([Path(file)], options.wheel_sign)
    if len(inputs.runs) != 1:
        raise InputError(f"a density takes one whole run, and {file} has {len(inputs.runs)}")
    profile = shared_profile(options, [inputs], inputs.warnings.append)
    if options.wheel_inertia:
        wheels = profile.wheels.model_copy(update={"inertia_kg_m2": options.wheel_inertia})
        profile = profile.model_copy(update={"wheels": wheels})
    axes, wheel_kg_m2 = profile.wheels.weighted_axes, profile.wheels.inertia_kg_m2
    warn, provenance = inputs.warnings.append, Provenance([inputs], profile, options)
    run = with_wheels(inputs.runs[0], axes, wheel_kg_m2, options.wheel_sign, warn)
    found = with_remedies(estimate_density)(run, profile, method)

    assert profile.orbit
    drag, density = profile.orbit.drag_coefficient, found.density_kg_m3
    remarks = [
        f"It rests on an assumed drag coefficient of {drag:g}: what is measured is their product.",
        "The error leaves out that, the plates, wind, and any torque but sunlight and gravity.",
        *[SIMULATED] * inputs.simulated,
    ]
    summary = (
        f"Density: {density.mean():.3g} kg/m³ on average, from {density.min():.3g} to "
        f"{density.max():.3g}; each of {len(density)} values ± {np.median(found.sigma_kg_m3):.2g}"
    )
    columns = {name: getattr(found, name).tolist() for name in _COLUMNS}
    warnings = [*inputs.warnings, *found.warnings]
    outputs = Outputs(warnings.append)
    rows = list(zip(*columns.values(), strict=True))
    outputs.write("Table", table, Table(_COLUMNS, rows, " ".join(remarks)).save)
    plot = partial(write_figure, draw=partial(_figure, found, drag), simulated=inputs.simulated)
    outputs.write("Plot", options.plot, plot)
    fields = {"method": method, "axis": found.axis, "drag_coefficient": drag}
    fields |= {**provenance.fields(), "warnings": warnings}
    text = "\n".join(dict.fromkeys([summary, *remarks, *provenance.lines()]))
    return Result(found, columns | fields, text, warnings, outputs)


def _figure(found: Density, drag: float, width_in: float) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure((width_in, 2.3), layout="constrained")
    axes = figure.add_subplot(xlabel="time, min", ylabel=f"density if $C_D$ = {drag:g}, kg/m³")
    minutes, density, error = found.time_s / 60, found.density_kg_m3, 1.96 * found.sigma_kg_m3
    axes.fill_between(minutes, density - error, density + error, alpha=0.3, linewidth=0)
    axes.plot(minutes, density, linewidth=0.8)
    axes.grid(alpha=0.3)
    return figure
