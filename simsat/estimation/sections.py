"""The sections of a report that show runs and their fits."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from simsat.analysis.estimate import Estimate, Stretch, Trace
from simsat.analysis.series import Series
from simsat.estimation.figures import fit_figure, scatter_figure, unit_of
from simsat.estimation.quantities import quantity
from simsat.output.notation import plus_minus, significant
from simsat.output.page import folded, image, section, table, tag

_MOST_UNFOLDED = 5
_RUN_BY_RUN = (
    "Each point is the inertia from one run, and its bar is the 95 % interval. The band is that "
    "interval for the runs of a group together. The weight is a run's share in its group's result."
)
_FIT = (
    "The grey curve was measured, and the blue one is the fitted model. The residual is the "
    "measured less the fitted. It may wander slowly with the room's air, and its scatter may grow "
    "with the wheel's speed. A shape that repeats with the maneuver is something the model lacks."
)
_WHITENED = (
    " The whitened residual is what the fitted noise does not predict, in standard deviations. "
    "If the model holds, it has no pattern and lies mostly within ±3."
)


def series_sections(groups: Mapping[str, Series]) -> Iterator[str]:
    """The scatter of the runs, then each run's fit."""
    runs = [
        (group, estimate, weight)
        for group, series in groups.items()
        for estimate, weight in zip(series.estimates, series.weights, strict=True)
    ]
    rows = [
        (str(number), each.name, group, plus_minus(each.moi, each.sigma), _share(weight))
        for number, (group, each, weight) in enumerate(runs, start=1)
    ]
    yield section(
        "Run by run",
        _RUN_BY_RUN,
        image(scatter_figure(groups), "Each run's inertia with its 95 % interval"),
        table(("Run", "Name", "Group", "Inertia, kg·m²", "Weight, %"), rows),
    )
    for number, (_, each, _) in enumerate(runs, start=1):
        yield fit_section(number, each.name, {"": each.trace}, each.left_out, _also_fitted(each))


def fit_section(
    number: int, name: str, traces: Mapping[str, Trace], left_out: Sequence[Stretch], *more: str
) -> str:
    """One run's fit. The `traces` are by axis, or under "" if there is no need to say which.

    The first run's section says how to read them all.
    """
    whitened = any(trace.innovations is not None for trace in traces.values())
    guide = _FIT + (_WHITENED if whitened else "")
    sizes = ", ".join(_residual_size(axis, trace) for axis, trace in traces.items())
    return section(
        f"Run {number}: {name}",
        guide if number == 1 else "",
        image(fit_figure(traces, left_out), "Measured against fitted, and the residuals"),
        tag("p", f"The root mean square of the residual is {sizes}."),
        *more,
        _left_out(left_out),
    )


def _share(weight: float) -> str:
    return significant(100 * weight) if weight else "not used"


def _residual_size(axis: str, trace: Trace) -> str:
    rms = float(np.sqrt(np.nanmean((trace.measured - trace.fitted) ** 2)))
    size = f"{significant(rms, 2)} {unit_of(trace)}"
    return f"{size} about {axis}" if axis else size


def _also_fitted(estimate: Estimate) -> str:
    found = [(quantity(key), value) for key, value in estimate.details.items()]
    rows = [(q.name, significant(value / q.size), q.unit, q.meaning) for q, value in found]
    return table(("Also fitted", "Value", "Unit", "Meaning"), rows) if rows else ""


def _left_out(stretches: Sequence[Stretch]) -> str:
    if not stretches:
        return tag("p", "Nothing was left out of the fit.")
    total_s = sum(each.end_s - each.start_s for each in stretches)
    rows = [(f"{each.start_s:z.2f}", f"{each.end_s:z.2f}", each.reason) for each in stretches]
    return folded(
        f"The fit leaves out {significant(total_s)} s in all, shaded in the plot.",
        table(("From, s", "To, s", "Reason"), rows),
        is_open=len(rows) <= _MOST_UNFOLDED,
    )
