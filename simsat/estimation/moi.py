"""The moment of inertia about one axis."""

from simsat.analysis.model_error import chief
from simsat.analysis.series import Series
from simsat.estimation.comparison import Comparison
from simsat.estimation.options import Files, Options
from simsat.estimation.result import Result
from simsat.estimation.wording import Topic, describe, summarise
from simsat.output.notation import plus_minus, significant

_NOTABLE_SHARE = 0.3
EXPLANATION = (
    "This is the moment of inertia of the whole body, wheels included. It is in proportion to the "
    "wheel inertia and rests on the gyro's scale, so the scale error comes on top of its own."
)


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
            f"Model error: ± {significant(series.model_sigma, 2)} kg·m² of that, which more runs "
            f"do not shrink (chiefly: {chief(series.effects)})",
        )
    runs = series.estimates if len(series.estimates) > 1 else ()
    listing = [f"  {plus_minus(each.moi, each.sigma)}  {each.name}" for each in runs]
    fields = describe(series) | {"scale_sigma": comparison.scale_sigma(series.moi)}
    topic = Topic(f"Moment of inertia about {options.axis}", EXPLANATION)
    return comparison.result(topic, series, fields, lines, {"runs": series}, listing=listing)
