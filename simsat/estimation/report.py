"""The HTML page about an estimate. Every report is one `report_page`, with sections of its own."""

import time
from collections.abc import Iterable, Mapping, Sequence

from simsat.analysis.series import Series
from simsat.estimation.provenance import FILE_HEADING, SIMULATED, Provenance, date
from simsat.estimation.sections import series_sections
from simsat.estimation.wording import Topic
from simsat.output.page import block, page, section, table
from simsat.version import __version__

_CONVENTIONS = "A number after ± is one standard error. Times are in seconds."


def report_page(
    topic: Topic,
    result: Sequence[str],
    warnings: Sequence[str],
    sections: Iterable[str],
    provenance: Provenance | None,
) -> str:
    """The result, its warnings, what it means and what it rests on, and then the `sections`.

    Those are HTML, from `simsat.output.page`. All else is text.
    """
    simulated = provenance is not None and provenance.simulated
    parts = [
        block("byline", [f"Written on {date(time.time())} by simsat {__version__}."]),
        block("notice", [SIMULATED] if simulated else []),
        block("result", result),
        block("warnings", [f"Warning: {warning}" for warning in warnings]),
        section("What this shows", f"{topic.explanation} {_CONVENTIONS}".strip()),
    ]
    if provenance is not None:
        files = table(FILE_HEADING, provenance.file_rows())
        parts.append(section("Recordings and profile", " ".join(provenance.sentences()), files))
    title = f"{topic.title} (simulated)" if simulated else topic.title
    return page(title, [*parts, *sections])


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
    topic = Topic(title, "Each run gives a moment of inertia, and those of a group are combined.")
    return report_page(topic, result, warnings, series_sections(groups), None)
