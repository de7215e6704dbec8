"""A finished watch, in words and as JSON."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from simsat.analysis.watch import Event, Watch
from simsat.analysis.watch.changes import Trend
from simsat.analysis.watch.monitor import PUSHED
from simsat.analysis.watch.verdicts import is_change
from simsat.estimation.watch.sequence import Timeline
from simsat.estimation.watch.wording import describe, describe_trend, verdict
from simsat.measurements.run import AXES
from simsat.output.notation import plus_minus, significant
from simsat.settings.profile import Profile

_MOST_LISTED = 4
_LATEST_TURNS = 5
_OFTEN = 0.3  # For each maneuver.


def summary_lines(watch: Watch, profile: Profile, false_alarms_per_hour: float) -> list[str]:
    count = len(watch.events)
    lines = [
        f"{count or 'No'} event{'s' * (count != 1)} in {watch.watched_s:.0f} s, "
        f"at {false_alarms_per_hour:g} false alarms an hour"
    ]
    trends = {trend.axis: trend for trend in watch.trends()}
    changed_s = max((e.time_s for e in watch.events if is_change(e)), default=-np.inf)
    for axis in sorted({turn.axis for turn in watch.track}):
        turns = [turn for turn in watch.track if turn.axis == axis]
        moi = [turn.moi for turn in turns if turn.time_s > changed_s] or [turns[-1].moi]
        line = (
            f"About {AXES[axis]}: {len(turns)} maneuver{'s' * (len(turns) != 1)}, "
            f"lately {significant(float(np.median(moi[-_LATEST_TURNS:])))} kg·m²"
        )
        if trend := trends.get(axis):
            line += f", {describe_trend(trend)}{_as_fuel(trend, profile)}"
        lines.append(line)
    return [*lines, *unwatched_lines(watch)]


def unwatched_lines(watch: Watch) -> list[str]:
    reasons: dict[str, float] = {}
    for stretch in watch.left_out:
        reasons[stretch.reason] = reasons.get(stretch.reason, 0) + stretch.end_s - stretch.start_s
    spans = [f"{significant(total_s, 2)} s ({why})" for why, total_s in reasons.items()]
    return [f"Not watched: {', '.join(spans)}"] if spans else []


def event_lines(watch: Watch, timeline: Timeline) -> list[str]:
    return [f"  {timeline.when(e.time_s)}: {verdict(e)}. {describe(e)}" for e in watch.events]


def watch_warnings(watch: Watch, when: Callable[[float], str]) -> list[str]:
    """`when` puts a time into words."""
    found = []
    if not watch.track:
        found.append("no maneuver shows the inertia, so a gentle docking would go unseen")
    # A mass that comes or goes in the middle of a maneuver upsets the equation too.
    spans_s = [event.between_s for event in watch.events]
    pushes = [
        when(stretch.start_s)
        for stretch in watch.left_out
        if stretch.reason == PUSHED
        and not any(a <= stretch.end_s and stretch.start_s <= b for a, b in spans_s)
    ]
    if pushes:
        more = f" and {len(pushes) - _MOST_LISTED} more" * (len(pushes) > _MOST_LISTED)
        found.append(
            f"momentum is not conserved at {', '.join(pushes[:_MOST_LISTED])}{more}, but not as in "
            "an impact (a hand on the table, a lasting push, or bad data); left out"
        )
    if len(pushes) > max(_MOST_LISTED, _OFTEN * len(watch.track)):
        found.append(
            "that is so often that the model does not seem to fit this table, and any event may be "
            "false; `simsat estimate moi` may name the cause"
        )
    return found


def fields_of(watch: Watch, timeline: Timeline) -> dict[str, Any]:
    return {
        "events": [_event(event, timeline) for event in watch.events],
        "track": [
            {"time_s": turn.time_s, "axis": AXES[turn.axis], "moi": turn.moi, "sigma": turn.sigma}
            for turn in watch.track
        ],
        "trends": [
            asdict(trend) | {"axis": AXES[trend.axis], "detected": trend.detected}
            for trend in watch.trends()
        ],
        "left_out": list(map(asdict, watch.left_out)),
        "watched_s": watch.watched_s,
        "files": list(map(asdict, timeline.parts)),
    }


def _event(event: Event, timeline: Timeline) -> dict[str, Any]:
    step, location, part = event.step, event.location, timeline.part_at(event.time_s)
    changes = [
        {
            "axis": AXES[change.axis],
            "change_percent": change.percent,
            "change_sigma_percent": change.sigma_percent,
            "excluded_percent": change.excluded_percent,
        }
        for change in event.changes
    ]
    unmeasured = dict.fromkeys(
        ["axis", "change_percent", "change_sigma_percent", "excluded_percent"]
    )
    return {
        "time_s": event.time_s,
        "kind": event.kind,
        "momentum_nms": step and step.size_nms,
        "momentum_sigma_nms": step and step.size_sigma_nms,
        "momentum_vector_nms": step and list(step.momentum_nms),
        **(changes[0] if changes else unmeasured),
        "changes": changes,
        "location": location and asdict(location),
        "between_s": list(event.between_s),
        "found_s": event.found_s,
        "file": part.name,
        "file_time_s": event.time_s - part.offset_s,
    }


def _as_fuel(trend: Trend, profile: Profile) -> str:
    """The tanks lie on the x axis."""
    if not (trend.detected and trend.axis and trend.percent_h < 0):
        return ""
    kg_h = -trend.kg_m2_h / profile.tanks.arm_m**2
    sigma_kg_h = kg_h * trend.sigma_percent_h / -trend.percent_h
    return f", as if the tanks lost {plus_minus(kg_h, sigma_kg_h)} kg an hour"
