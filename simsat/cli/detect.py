"""`simsat detect`: has the inertia changed from the baseline?"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from simsat.cli import estimate_options as options
from simsat.cli.common import JsonFlag


def detect(
    baseline: options.BaselineOption,
    test: Annotated[
        list[Path], typer.Option(metavar="FILE|DIR", help="Runs to test, in order. Repeatable.")
    ],
    false_alarm: Annotated[
        float, typer.Option(metavar="RATE", help="How often no change may pass for one.")
    ] = 0.01,
    arm: Annotated[
        float | None, typer.Option(metavar="M", help="Give the change as a mass at this distance.")
    ] = None,
    axis: options.AxisOption = "z",
    keep_outliers: options.KeepOutliersFlag = False,
    window: options.WindowOption = None,
    wheel_inertia: options.WheelInertiaOption = None,
    scale_sigma: options.ScaleSigmaOption = None,
    wheel_sign: options.WheelSignOption = 1,
    profile: options.RecordedProfileOption = None,
    report: options.ReportOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Say whether the inertia has changed from the baseline, and by how much."""
    from simsat.analysis import detection
    from simsat.analysis.notation import plus_minus
    from simsat.cli.estimate_job import Job, describe, summarise

    job = Job(options.Choices.among(locals()), baseline=baseline, test=test)
    before = job.estimate(job.runs["baseline"])
    # The one test run that differs from the others may be the very thing that is sought.
    after = job.estimate(job.runs["test"], keep_outliers=True)
    change = detection.detect_change(before, after, false_alarm)
    result = {
        "detected": change.detected,
        "change_percent": change.percent,
        "sigma_percent": change.sigma_percent,
        "p_value": change.p_value,
        "false_alarm_rate": false_alarm,
        "smallest_detectable_percent": change.smallest_percent,
        "baseline": describe(before),
        "test": describe(after),
    }
    lines = [
        f"{change.verdict} about {axis}, at {100 * false_alarm:g} % false alarms",
        f"These runs would show {change.smallest_percent:.2g} % or more, "
        f"{100 * detection.POWER:g} % of the time",
        summarise("Baseline", before),
        summarise("Test", after),
    ]
    if arm is not None:
        kg_per_percent = detection.point_mass_kg(1.0, before.moi, arm)
        mass_kg, sigma_kg = kg_per_percent * change.percent, kg_per_percent * change.sigma_percent
        result |= {"mass_kg": mass_kg, "sigma_kg": sigma_kg}
        result |= {"scale_sigma_kg": job.scale_sigma(mass_kg)}
        lines.append(f"As a mass at {arm:g} m: {plus_minus(mass_kg, sigma_kg, '+')} kg")
        lines.append(job.scale_line(mass_kg, "kg"))
    if len(after.estimates) >= detection.FEWEST_FOR_TREND:
        trend = detection.detect_trend(before, after.estimates, false_alarm)
        result["trend"] = asdict(trend)
        slope = plus_minus(trend.percent_per_run, trend.sigma_percent_per_run, "+")
        lines.append(
            f"{'Trend' if trend.detected else 'No trend'} in the test runs: {slope} % a run"
        )
    groups = {"baseline": before, "test": after}
    job.publish("Change of inertia", result, lines, groups, as_json=as_json)
