"""Whether the inertia has changed from a baseline."""

from dataclasses import asdict

from simsat.analysis import detection
from simsat.estimation.comparison import Comparison
from simsat.estimation.options import Files, Options
from simsat.estimation.result import Result
from simsat.estimation.wording import Topic, describe, summarise
from simsat.output.notation import plus_minus, significant

EXPLANATION = (
    "The inertia in the test runs is compared with that in the baseline. A change is detected if "
    "noise alone would give so large a difference less often than the rate of false alarms. "
    "Errors of scale are the same on both sides, and cancel in the percentage."
)


def change_from_files(
    baseline: Files,
    test: Files,
    false_alarm_rate: float = detection.FALSE_ALARM_RATE,
    arm_m: float | None = None,
    options: Options | None = None,
) -> Result[detection.Change]:
    """Test for a change of inertia, such as an attached object makes: `simsat detect`.

    Args:
        baseline: Reference runs.
        test: The runs to test, in the order flown. Enough of them are also tested for a trend.
        false_alarm_rate: How often no change may pass for one, from 0 to 1.
        arm_m: Also give the change as a mass at this distance from the axis.
        options: The axis and the rest.

    Returns:
        `value.detected`, and `value.percent` with `value.sigma_percent`.

    Raises:
        InputError: A file or an option cannot be used.
        NoEstimateError: The runs allow no estimate. The message names the cause.
    """
    comparison = Comparison(options, baseline=baseline, test=test)
    axis = comparison.options.axis
    before = comparison.estimate(comparison.runs["baseline"])
    # The one test run that differs from the others may be the very thing that is sought.
    after = comparison.estimate(comparison.runs["test"], keep_outliers=True)
    change = detection.detect_change(before, after, false_alarm_rate)
    fields = {
        "detected": change.detected,
        "change_percent": change.percent,
        "sigma_percent": change.sigma_percent,
        "p_value": change.p_value,
        "false_alarm_rate": false_alarm_rate,
        "smallest_detectable_percent": change.smallest_percent,
        "baseline": describe(before),
        "test": describe(after),
    }
    lines = [
        f"{change.verdict} about {axis}, at {100 * false_alarm_rate:g} % false alarms",
        sensitivity_line(change),
        summarise("Baseline", before),
        summarise("Test", after),
    ]
    if arm_m is not None:
        kg_per_percent = detection.point_mass_kg(1.0, before.moi, arm_m)
        mass_kg, sigma_kg = kg_per_percent * change.percent, kg_per_percent * change.sigma_percent
        fields |= {"mass_kg": mass_kg, "sigma_kg": sigma_kg}
        fields |= {"scale_sigma_kg": comparison.scale_sigma(mass_kg)}
        lines.append(f"As a mass at {arm_m:g} m: {plus_minus(mass_kg, sigma_kg, '+')} kg")
        lines.append(comparison.scale_line(mass_kg, "kg"))
    if len(after.estimates) >= detection.FEWEST_FOR_TREND:
        trend = detection.detect_trend(before, after.estimates, false_alarm_rate)
        fields["trend"] = asdict(trend)
        slope = plus_minus(trend.percent_per_run, trend.sigma_percent_per_run, "+")
        lines.append(
            f"{'Trend' if trend.detected else 'No trend'} in the test runs: {slope} % a run"
        )
    groups = {"baseline": before, "test": after}
    topic = Topic(f"Change of inertia about {axis}", EXPLANATION)
    return comparison.result(topic, change, fields, lines, groups)


def sensitivity_line(change: detection.Change) -> str:
    return (
        f"These runs would show {significant(change.smallest_percent, 2)} % or more, "
        f"{100 * detection.POWER:g} % of the time"
    )
