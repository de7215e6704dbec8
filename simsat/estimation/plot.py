"""The picture that `--plot` asks of an estimate."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from simsat.analysis.series import Series
from simsat.estimation.options import PLOT_MAKER
from simsat.output.pictures import COLUMN_IN, save_picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_plot(path: str | Path, groups: Mapping[str, Series], *, simulated: bool) -> None:
    """The fit of a single run. Of several, each one's inertia."""
    from simsat.estimation.figures import fit_figure, scatter_figure

    first, *more = (each for series in groups.values() for each in series.estimates)
    one_fit = partial(fit_figure, {"": first.trace}, first.left_out)
    write_figure(path, partial(scatter_figure, groups) if more else one_fit, simulated=simulated)


def write_figure(path: str | Path, draw: Callable[[float], "Figure"], *, simulated: bool) -> None:
    """`draw` takes the width of a column, in inches."""
    import matplotlib as mpl

    with mpl.rc_context({"font.size": 8}):
        figure = draw(COLUMN_IN)
        if simulated:
            figure.suptitle("Simulated", size="medium")
        save_picture(figure, Path(path), PLOT_MAKER)
