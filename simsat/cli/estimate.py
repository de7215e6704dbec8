"""`simsat estimate`: inertia, fuel, and the scale that both share."""

import math
from pathlib import Path
from typing import Annotated, Literal

import typer

from simsat.cli import estimate_options as options
from simsat.cli.common import JsonFlag, SetOption

app = typer.Typer(
    help="Estimate inertia or fuel from recordings and logs.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def moi(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Recordings, logs, or folders of them.")
    ],
    axis: options.AxisOption = "z",
    method: options.MethodOption = "likelihood",
    weight: options.WeightOption = None,
    wheel_gain: Annotated[
        float | None, typer.Option(help="response-match: torque delivered over commanded.")
    ] = None,
    combine: Annotated[
        options.Combination | None,
        typer.Option(help="Default: precision for the likelihood fit, mean for the others."),
    ] = None,
    keep_outliers: options.KeepOutliersFlag = False,
    window: options.WindowOption = None,
    wheel_inertia: options.WheelInertiaOption = None,
    scale_sigma: options.ScaleSigmaOption = None,
    wheel_sign: options.WheelSignOption = 1,
    profile: options.RecordedProfileOption = None,
    overrides: SetOption = None,
    report: options.ReportOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The moment of inertia about one axis, from one run or several."""
    from simsat.analysis.notation import plus_minus
    from simsat.cli.estimate_job import Job, describe, summarise

    job = Job(options.Choices.among(locals()), runs=files)
    series = job.estimate(job.runs["runs"])
    lines = [summarise(f"Inertia about {axis}", series), job.scale_line(series.moi, "kg·m²")]
    if len(series.estimates) > 1 and not report:
        lines += [f"  {plus_minus(e.moi, e.sigma)}  {e.name}" for e in series.estimates]
    result = describe(series) | {"scale_sigma": job.scale_sigma(series.moi)}
    job.publish(f"Moment of inertia ({method})", result, lines, {"runs": series}, as_json=as_json)


@app.command()
def fuel(
    baseline: options.BaselineOption,
    loaded: options.LoadedOption,
    method: Annotated[
        Literal["likelihood", "momentum", "rate-match"],
        typer.Option(help="The published methods take the water to be still."),
    ] = "likelihood",
    weight: options.WeightOption = None,
    keep_outliers: options.KeepOutliersFlag = False,
    window: options.WindowOption = None,
    wheel_inertia: options.WheelInertiaOption = None,
    scale_sigma: options.ScaleSigmaOption = None,
    wheel_sign: options.WheelSignOption = 1,
    profile: options.RecordedProfileOption = None,
    overrides: SetOption = None,
    report: options.ReportOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The water in the tanks, from yaw runs with the tanks empty and loaded."""
    from simsat.analysis.fuel import estimate_fuel, fuel_from_inertias
    from simsat.analysis.notation import plus_minus
    from simsat.cli.estimate_job import Job, describe, summarise
    from simsat.cli.estimate_methods import tanks_of

    job = Job(options.Choices.among(locals()), baseline=baseline, loaded=loaded)
    empty, full, tanks = job.runs["baseline"], job.runs["loaded"], tanks_of(job.profile)
    if method == "likelihood":
        water = estimate_fuel(empty, full, tanks, job.wheel_inertia_kg_m2, job.estimate)
    else:
        water = fuel_from_inertias(job.estimate(empty), job.estimate(full), tanks)
    lines = [
        f"Water: {plus_minus(water.mass_kg, water.sigma_kg)} kg",
        job.scale_line(water.mass_kg, "kg"),
        summarise("Empty", water.baseline),
        summarise("Loaded", water.loaded),
    ]
    groups = {"baseline": water.baseline, "loaded": water.loaded}
    result = {
        "mass_kg": water.mass_kg,
        "sigma_kg": water.sigma_kg,
        "scale_sigma_kg": job.scale_sigma(water.mass_kg),
        **{name: describe(series) for name, series in groups.items()},
    }
    job.publish(f"Fuel ({method})", result, lines, groups, water.warnings, as_json=as_json)


@app.command()
def scale(
    baseline: options.BaselineOption,
    loaded: options.LoadedOption,
    added_mass: Annotated[float, typer.Option(metavar="KG", help="All the mass that was added.")],
    arm: Annotated[float, typer.Option(metavar="M", help="Its distance from the axis.")],
    added_sigma: Annotated[
        float, typer.Option(metavar="PERCENT", min=0, max=100, help="The error of mass × arm².")
    ] = 0.0,
    axis: options.AxisOption = "z",
    window: options.WindowOption = None,
    wheel_inertia: options.WheelInertiaOption = None,
    wheel_sign: options.WheelSignOption = 1,
    profile: options.RecordedProfileOption = None,
    report: options.ReportOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Calibrate the wheel inertia, from runs without and with a known mass."""
    from simsat.analysis.notation import plus_minus
    from simsat.analysis.scale import calibrate_scale
    from simsat.analysis.verdict import require_positive
    from simsat.cli.estimate_job import Job, describe

    require_positive("added mass", added_mass)
    require_positive("arm", arm)
    job = Job(options.Choices.among(locals()), baseline=baseline, loaded=loaded)
    groups = {name: job.estimate(runs) for name, runs in job.runs.items()}
    bare, added_kg_m2 = groups["baseline"], added_mass * arm**2
    found = calibrate_scale(bare, groups["loaded"], added_kg_m2, added_kg_m2 * added_sigma / 100)
    wheel_kg_m2, percent = found.factor * job.wheel_inertia_kg_m2, 100 * found.relative_sigma
    bare_kg_m2 = found.factor * bare.moi
    bare_sigma = math.hypot(bare.sigma, bare_kg_m2 * found.relative_sigma)
    lines = [
        f"Scale factor: {plus_minus(found.factor, found.factor * found.relative_sigma)}",
        f"Baseline inertia, calibrated: {plus_minus(bare_kg_m2, bare_sigma)} kg·m²",
        f"From now on give: --wheel-inertia {wheel_kg_m2:.6g} --scale-sigma {percent:.2g}",
    ]
    result = {
        "factor": found.factor,
        "calibrated_wheel_inertia_kg_m2": wheel_kg_m2,
        "scale_sigma_percent": percent,
        **{name: describe(series) for name, series in groups.items()},
    }
    job.publish("Scale calibration", result, lines, groups, as_json=as_json)
