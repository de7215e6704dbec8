"""The page about a watch."""

from collections.abc import Iterator, Sequence

from simsat.analysis.watch import Watch
from simsat.estimation.provenance import Provenance
from simsat.estimation.report import report_page
from simsat.estimation.watch.sequence import Timeline
from simsat.estimation.watch.timeline import timeline_figure
from simsat.estimation.watch.wording import describe, verdict
from simsat.estimation.wording import Topic
from simsat.output.notation import significant
from simsat.output.page import image, section, table

_TOPIC = Topic(
    "Watch for impacts, dockings and changes of load",
    "The momentum of the body and its wheels together changes only slowly, unless something "
    "strikes the body. The watch looks for steps in that momentum, and measures the inertia in "
    "each maneuver to see whether a mass has come or gone.",
)
_TIMELINE = (
    "Each blue point is the inertia from one maneuver. The lowest plot shows the events, each at "
    "the size of its step of momentum, or at zero if it has none. Bars are 95 % intervals."
)
_EVENTS = (
    "A step of momentum is an impact if the inertia stays the same, a docking if it rises and a "
    "release if it falls. It is undecided if the maneuvers do not tell. A change of inertia "
    "without a step is a load change."
)
_NOT_WATCHED = (
    "These stretches are grey in the timeline. An impact in one would be missed, but a change of "
    "inertia across it would not."
)


def watch_page(
    watch: Watch,
    timeline: Timeline,
    result: Sequence[str],
    warnings: Sequence[str],
    provenance: Provenance,
) -> str:
    return report_page(_TOPIC, result, warnings, _sections(watch, timeline), provenance)


def _sections(watch: Watch, timeline: Timeline) -> Iterator[str]:
    several = len(timeline.parts) > 1

    def when(time_s: float) -> str:
        """On the figure's axis, and in the file's own time."""
        return f"{time_s:z.1f} ({timeline.when(time_s)})" if several else f"{time_s:z.1f}"

    parts = [image(timeline_figure(watch), "The inertia from each maneuver, and the events")]
    if several:
        starts = [(part.name, f"{part.start_s:z.1f}") for part in timeline.parts]
        parts.append(table(("File", "Starts on this timeline at, s"), starts))
    yield section("Timeline", _TIMELINE, *parts)
    if events := [(when(each.time_s), verdict(each), describe(each)) for each in watch.events]:
        yield section("Events", _EVENTS, table(("Time, s", "Verdict", "What was seen"), events))
    left_out = [
        (when(each.start_s), significant(each.end_s - each.start_s, 2), each.reason)
        for each in watch.left_out
    ]
    if left_out:
        yield section("Not watched", _NOT_WATCHED, table(("From, s", "For, s", "Reason"), left_out))
