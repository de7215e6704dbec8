"""The figure and the page of a comparison."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter1d

from simsat.estimation.options import PLOT_MAKER
from simsat.estimation.provenance import Provenance
from simsat.estimation.report import report_page
from simsat.estimation.wording import Topic
from simsat.measurements.run import Floats
from simsat.output.page import image, section, table
from simsat.output.pictures import COLOURS, literal, save_picture
from simsat.twin.prediction import Kind, Prediction, Residual, Signal
from simsat.twin.verdict import HEADING, ComparedRun, Verdict

_MEASURED, _SIMULATED, _RESTARTED, _FAILED = "#222222", COLOURS[0], COLOURS[1], "#cc3311"
_UNITS: dict[Kind, tuple[str, float]] = {
    "angle": ("°", 1.0),
    "rate": ("°/s", float(np.degrees(1))),
    "wheel": ("rad/s", 1.0),
    "wheels along an axis": ("rad/s", 1.0),
}
_BAND_SIGMAS = 2.0
_BAND_POINTS = 300  # A few flights make a ragged band, so it is smoothed to this many.
_EXPLANATION = (
    "The scenario starts from the measured state. In a closed loop it flies the recording's own "
    "commands, and in an open loop the measured wheel speeds drive it. A fit is 100 × (1 - rms of "
    "the residual / SD of the signal). A free table integrates its draught, so the scores of a "
    'horizon are of simulations that each start from the measurements again. The columns "From '
    "noise\" and the bands, which are two SDs wide on each side, come from the scenario's own "
    "flights, with its draught, its sensors' noise and the errors of its fit. The verdict tests "
    "the residual against those flights in each octave of frequency, and for a part in proportion "
    "to the signal itself."
)


def comparison_page(
    verdict: Verdict, scenario: str, warnings: Sequence[str], provenance: Provenance
) -> str:
    sections = [
        section(
            run.title,
            " ".join(run.sentences()),
            table(HEADING, run.rows()),
            image(signals_figure(run), "Measured and simulated signals, with their residuals"),
            image(_spectrum_figure(run), "The residual over the scenario's noise, by frequency"),
        )
        for run in verdict.runs
    ]
    failed = (run.sentences()[0] for run in verdict.runs if run.unexplained)
    result = [*verdict.conclusion(), *failed]
    topic = Topic(f"Scenario {scenario} against measurements", _EXPLANATION)
    return report_page(topic, result, warnings, sections, provenance)


def write_figure(run: ComparedRun, scenario: str, simulated: bool, path: Path) -> None:
    figure = signals_figure(run)
    origin = " (a simulated run)" if simulated else ""
    explains = "does not explain" if run.unexplained else "explains"
    title = (
        f"{run.title[-90:]}{origin}\nThe noise of scenario {scenario[:40]} {explains} the residual"
    )
    figure.suptitle(title, size="medium", parse_math=False)
    save_picture(figure, path, PLOT_MAKER)


def signals_figure(run: ComparedRun) -> Figure:
    """A row for each kind of signal, each with its residual below."""
    prediction, failed = run.prediction, {each.name for each in run.unexplained}
    rows = [row for kind in _UNITS if (row := [s for s in prediction.signals if s.kind == kind])]
    heights = [3 if row[0].whole else 1.8 for row in rows]
    width = max(1.5 + 3.5 * min(max(map(len, rows)), 4), 7)
    figure = Figure((width, 0.8 + 1.05 * sum(heights)), layout="constrained")
    parts = figure.subfigures(len(rows), squeeze=False, height_ratios=heights)[:, 0]
    for part, row in zip(parts, rows, strict=True):
        ratios = (3, 2) if row[0].whole else (1,)
        grid = part.subplots(
            len(ratios), len(row), sharex=True, squeeze=False, height_ratios=ratios
        )
        for signal, column in zip(row, grid.T, strict=True):
            _draw(prediction, signal, column, signal.name in failed)
        grid[0, 0].set_ylabel(_UNITS[row[0].kind][0])
        if row[0].whole:
            grid[1, 0].set_ylabel("residual")
        part.align_ylabels()
    for axes in grid[-1]:
        axes.set_xlabel("time, s")
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw(prediction: Prediction, signal: Signal, column: Sequence[Axes], failed: bool) -> None:
    time_s, scale, top = prediction.time_s, _UNITS[signal.kind][1], column[0]
    measured = signal.continuous * scale
    note = ": not explained" if failed else "" if signal.whole else ", which drives it"
    name = signal.name.removesuffix("_rad_s").removesuffix("_deg").replace("_", " ")
    top.set_title(literal(name + note), size=10, color=_FAILED if failed else "black")
    top.plot(time_s, measured, color=_MEASURED, lw=0.7, label="measured")
    for axes in column:
        axes.set(xmargin=0)
        axes.grid(alpha=0.3)
    if not (signal.whole and signal.horizon):
        return
    low, high = top.get_ylim()
    simulated, band = measured - signal.whole.measured * scale, _band(signal.whole) * scale
    top.plot(time_s, simulated, color=_SIMULATED, lw=1, label="simulated")
    _shade(top, time_s, simulated, band, _SIMULATED, "its own noise")
    shown, colour = signal.whole, _SIMULATED
    if prediction.mode == "open-loop":
        # One simulation of a free table drifts far off, and would flatten all else.
        shown, colour, label = (
            signal.horizon,
            _RESTARTED,
            f"restarted every {prediction.horizon_s:.3g} s",
        )
        top.plot(time_s, measured - shown.measured * scale, color=colour, lw=0.8, label=label)
        top.set_ylim(1.3 * low - 0.3 * high, 1.3 * high - 0.3 * low)
    _shade(column[1], time_s, 0 * time_s, _band(shown) * scale, colour, "")
    column[1].plot(time_s, shown.measured * scale, color=_MEASURED, lw=0.5)


def _shade(
    axes: Axes, time_s: Floats, middle: Floats, band: Floats, colour: str, label: str
) -> None:
    axes.fill_between(
        time_s, middle - band, middle + band, color=colour, alpha=0.25, lw=0, label=label
    )


def _band(residual: Residual) -> Floats:
    width = 1 + residual.twins.shape[1] // _BAND_POINTS
    squares, counts = np.nansum(residual.twins**2, axis=0), np.isfinite(residual.twins).sum(axis=0)
    squares, counts = (uniform_filter1d(each.astype(float), width) for each in (squares, counts))
    return np.asarray(
        _BAND_SIGMAS * np.sqrt(np.abs(squares) / np.where(counts > 0.5, counts, np.nan))
    )


def _spectrum_figure(run: ComparedRun) -> Figure:
    figure = Figure((9, 3.2), layout="constrained")
    axes = figure.subplots()
    tested = [score for score in run.scores if score.bands]
    for number, score in enumerate(tested):
        style = {"color": COLOURS[number % len(COLOURS)], "ls": "-:"[number // len(COLOURS) % 2]}
        octaves = [each for each in score.bands if each.gain is None]
        middles_hz = [(each.low_hz + each.high_hz) / 2 for each in octaves]
        shares = [each.rms / each.limit_rms for each in octaves]
        axes.loglog(middles_hz, shares, marker=".", label=score.name, **style)
    axes.axhline(1, color=_FAILED, lw=1.5)
    axes.set(xlabel="frequency, Hz", ylabel="residual over the most\nthat noise explains")
    axes.grid(alpha=0.3)
    if tested:
        figure.legend(loc="outside right center", frameon=False, fontsize=9)
    return figure
