"""The moment of inertia about one axis."""

from simsat.analysis.model_error import chief
from simsat.analysis.series import Series
from simsat.estimation.comparison import Comparison
from simsat.estimation.options import Files, Options
from simsat.estimation.result import Result
from simsat.estimation.wording import describe, summarise
from simsat.output.notation import plus_minus

_NOTABLE_SHARE = 0.3


def moi_from_files(files: Files, options: Options | None = None) -> Result[Series]:
    """The moment of inertia about one axis, from one run or several: `simsat estimate moi`.

    Args:
        files: Recordings, logs, or folders of them.
        options: The axis, the method and the rest. By default the likelihood fit about z.

    Returns:
        `value.moi` and `value.sigma` in kg·m², and each run's estimate. `sigma` includes
        `value.model_sigma`, and leaves out only the scale error.

    Raises:
        InputError: A file or an option cannot be used.
        NoEstimateError: The runs allow no estimate. The message names the cause.
    """
    comparison = Comparison(options, runs=files)
    options, series = comparison.options, comparison.estimate(comparison.runs["runs"])
    lines = [
        summarise(f"Inertia about {options.axis}", series),
        comparison.scale_line(series.moi, "kg·m²"),
    ]
    if series.model_sigma > _NOTABLE_SHARE * series.sigma:
        lines.insert(
            1,
            f"Model error: ± {series.model_sigma:.2g} kg·m² of that, which more runs do not shrink "
            f"(chiefly: {chief(series.effects)})",
        )
    if len(series.estimates) > 1 and not options.report:
        lines += [f"  {plus_minus(e.moi, e.sigma)}  {e.name}" for e in series.estimates]
    fields = describe(series) | {"scale_sigma": comparison.scale_sigma(series.moi)}
    title = f"Moment of inertia ({options.method})"
    return comparison.result(title, series, fields, lines, {"runs": series})
