"""The HTML page about an estimate."""

from collections.abc import Mapping, Sequence

from simsat.analysis.estimate import Estimate
from simsat.analysis.series import Series
from simsat.estimation.figures import fit_figure, scatter_figure
from simsat.output.notation import plus_minus
from simsat.output.page import image, page, table, tag


def render_report(
    title: str, result: Sequence[str], warnings: Sequence[str], groups: Mapping[str, Series]
) -> str:
    """One self-contained HTML page: the result, the scatter of the runs, then each run's fit.

    Args:
        title: The heading.
        result: Lines of text. Like all text here, they are escaped.
        warnings: Shown under them.
        groups: The series to plot, by name.
    """
    runs = [
        (group, estimate, weight)
        for group, series in groups.items()
        for estimate, weight in zip(series.estimates, series.weights, strict=True)
    ]
    rows = [
        (str(number), each.name, group, plus_minus(each.moi, each.sigma), f"{weight:.0%}")
        for number, (group, each, weight) in enumerate(runs, start=1)
    ]
    parts = [
        tag("h2", "Run by run"),
        image(scatter_figure(groups), "Each run's inertia with its 95 % interval"),
        tag("p", "Bars and bands are 95 % intervals; ± is one standard error."),
        table(("Run", "Name", "Group", "Inertia, kg·m²", "Weight"), rows),
        *(_section(number, each) for number, (_, each, _) in enumerate(runs, start=1)),
    ]
    return page(title, result, warnings, parts)


def _section(number: int, estimate: Estimate) -> str:
    parts = [
        tag("h2", f"Run {number}: {estimate.name}"),
        image(fit_figure(estimate), "Measured against fitted, and the residuals"),
        table(("Also fitted", ""), [(k, f"{v:.3g}") for k, v in estimate.details.items()]),
    ]
    if estimate.left_out:
        total_s = sum(each.end_s - each.start_s for each in estimate.left_out)
        rows = [(f"{e.start_s:.2f}", f"{e.end_s:.2f}", e.reason) for e in estimate.left_out]
        summary = tag("summary", f"Left out: {total_s:.1f} s in all")
        listed = table(("From, s", "To, s", "Reason"), rows)
        parts.append(f"<details{' open' if len(rows) <= 5 else ''}>{summary}{listed}</details>")
    else:
        parts.append(tag("p", "Nothing was left out."))
    return "\n".join(parts)
