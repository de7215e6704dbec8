"""Events and trends in words, for the command, its report and the console."""

from simsat.analysis.watch.changes import Trend
from simsat.analysis.watch.findings import Change, Event, Location
from simsat.measurements.run import AXES
from simsat.output.notation import plus_minus, significant


def verdict(event: Event) -> str:
    return event.kind.replace("_", " ")


def describe(event: Event) -> str:
    """All but its time and its verdict, in sentences."""
    if step := event.step:
        said = [f"The momentum stepped by {plus_minus(step.size_nms, step.size_sigma_nms)} N·m·s."]
    else:
        gentle = "docking" if event.changes[0].percent > 0 else "release"
        start_s, end_s = event.between_s
        said = [
            f"No step of momentum shows, so a gentle {gentle} would look the same.",
            f"It happened in the {significant(end_s - start_s, 2)} s around this time.",
        ]
    if not event.changes:
        said.append("It takes a maneuver before and after to tell an impact from a docking.")
    elif event.kind == "impact":
        limits = (
            f"{significant(each.excluded_percent, 2)} % about {AXES[each.axis]}"
            for each in event.changes
        )
        said.append(f"The inertia is the same, to within {' and '.join(limits)}.")
    else:
        said.append(f"The inertia changed by {', '.join(map(_change, event.changes))}.")
        if event.kind == "undecided":
            said.append("Another step between the same two maneuvers may be the cause.")
    if event.location:
        said.append(_location(event.location))
    return " ".join(said)


def describe_trend(trend: Trend) -> str:
    slope = plus_minus(trend.percent_h, trend.sigma_percent_h, "+")
    return f"{'trend' if trend.detected else 'no trend'} ({slope} % an hour)"


def _change(change: Change) -> str:
    return f"{plus_minus(change.percent, change.sigma_percent, '+')} % about {AXES[change.axis]}"


def _location(location: Location) -> str:
    if not location.one_point:
        return "No single mass explains the change of the tensor."
    line = ", ".join(f"{part:z.2f}" for part in location.direction)
    size = plus_minus(abs(location.mass_radius2_kg_m2), location.mass_radius2_sigma)
    sigma_deg = f"{location.direction_sigma_deg:.0f}" if location.direction_sigma_deg > 1 else "1"
    return f"That fits a mass on the line ±({line}), to {sigma_deg}°, with m r² = {size} kg·m²."
