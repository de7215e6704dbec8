"""The Allan deviation of a restrained gyro, and the random walk that it shows.

    σ²(τ) = 3 Q² / τ² + N² / τ + F²

N is the angle random walk. Q is noise that is bounded in angle, from counting and vibration, and
F is the floor at which the bias wanders. Both are fitted only so that they stay out of N.
"""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import nnls

from simsat.flight.navigation.attitude import RAD_S_PER_DEG_H
from simsat.measurements.run import Floats

_POINTS = 30
_LEAST_CLUSTERS = 5
_SQRT_S_PER_SQRT_H = 60.0


@dataclass(frozen=True)
class Allan:
    tau_s: Floats
    deviation_deg_h: Floats
    """One column for each body axis."""
    relative_sigma: Floats
    axis_walks_deg_sqrt_h: tuple[float, ...]

    @property
    def random_walk_deg_sqrt_h(self) -> float:
        return math.hypot(*self.axis_walks_deg_sqrt_h) / math.sqrt(3)


def allan_deviation(rates_rad_s: Floats, tick_s: float) -> Allan:
    """From overlapping clusters."""
    count = len(rates_rad_s)
    sizes = np.unique(np.geomspace(1, count // _LEAST_CLUSTERS, _POINTS).round().astype(int))
    sums = np.cumsum(rates_rad_s / RAD_S_PER_DEG_H, axis=0)
    variance = np.array(
        [
            np.mean((sums[2 * n :] - 2 * sums[n:-n] + sums[: -2 * n]) ** 2, axis=0) / (2 * n**2)
            for n in sizes
        ]
    )
    tau_s, relative_sigma = sizes * tick_s, 1 / np.sqrt(2 * (count / sizes - 1))
    walks = tuple(_random_walk(tau_s, column, relative_sigma) for column in variance.T)
    return Allan(tau_s, np.sqrt(variance), relative_sigma, walks)


def allan_figure(allan: Allan, title: str) -> Figure:
    figure = Figure((4.8, 3.8), layout="constrained")
    axes = figure.add_subplot(xlabel="averaging time τ, s", ylabel="Allan deviation, °/h")
    axes.set(xscale="log", yscale="log", title=title)
    for name, deviation, walk in zip(
        "xyz", allan.deviation_deg_h.T, allan.axis_walks_deg_sqrt_h, strict=True
    ):
        (line,) = axes.plot(allan.tau_s, deviation, ".-", label=f"{name}: {walk:.3f} °/√h")
        low, high = (deviation * (1 + sign * allan.relative_sigma) for sign in (-1, 1))
        axes.fill_between(allan.tau_s, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
    walk = allan.random_walk_deg_sqrt_h
    slope = walk * _SQRT_S_PER_SQRT_H / np.sqrt(allan.tau_s)
    axes.plot(allan.tau_s, slope, "k--", label=f"random walk of {walk:.3f} °/√h alone")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.grid(which="both", alpha=0.3)
    axes.legend(title="Bands are ±1σ", fontsize="small", title_fontsize="small")
    return figure


def _random_walk(tau_s: Floats, variance: Floats, relative_sigma: Floats) -> float:
    if not variance.all():
        return 0.0
    terms = np.column_stack([3 / tau_s**2, 1 / tau_s, np.ones_like(tau_s)])
    expected = variance
    for _ in range(3):  # Weights from the data themselves would favour the points that fell low.
        weights = 1 / (expected * relative_sigma)
        squares = nnls(terms * weights[:, None], variance * weights)[0]
        expected = terms @ squares
    return math.sqrt(squares[1]) / _SQRT_S_PER_SQRT_H
