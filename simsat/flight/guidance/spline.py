"""Interpolates samples at any spacing, with a continuous rate and acceleration.

Between two samples it is the quintic that has their values and first two derivatives. Those come
from the polynomial through the five nearest samples. So it needs no solve before it starts, which
a long trajectory could not afford within a tick.
"""

from bisect import bisect_right
from collections.abc import Sequence

Knot = tuple[float, float, float]
"""A value, and its first and second derivatives."""

_NEAREST = 5


class Spline:
    """Beyond its ends, the first and last pieces go on."""

    def __init__(self, times_s: Sequence[float], values: Sequence[float]) -> None:
        self._times_s, self._values = times_s, values
        self._pieces: dict[int, Quintic] = {}

    def __call__(self, time_s: float) -> float:
        times_s = self._times_s
        index = min(max(bisect_right(times_s, time_s) - 1, 0), len(times_s) - 2)
        if index not in self._pieces:
            span_s = times_s[index + 1] - times_s[index]
            self._pieces[index] = Quintic(self.knot(index), self.knot(index + 1), span_s)
        return self._pieces[index](time_s - times_s[index])

    def knot(self, index: int) -> Knot:
        """By Newton's divided differences."""
        first = max(min(index - _NEAREST // 2, len(self._times_s) - _NEAREST), 0)
        times_s = self._times_s[first : first + _NEAREST]
        terms = list(self._values[first : first + _NEAREST])
        for order in range(1, len(terms)):
            for n in range(len(terms) - 1, order - 1, -1):
                terms[n] = (terms[n] - terms[n - 1]) / (times_s[n] - times_s[n - order])
        value = rate = change = 0.0
        for time_s, term in zip(reversed(times_s), reversed(terms), strict=True):
            since_s = self._times_s[index] - time_s
            change, rate = change * since_s + 2 * rate, rate * since_s + value
            value = value * since_s + term
        return self._values[index], rate, change


class Quintic:
    """From one knot at time 0 to another at `span_s`."""

    def __init__(self, start: Knot, end: Knot, span_s: float) -> None:
        a, b, c = start[0], start[1] * span_s, start[2] * span_s**2 / 2
        value, rate, change = (
            end[0] - a - b - c,
            end[1] * span_s - b - 2 * c,
            end[2] * span_s**2 - 2 * c,
        )
        self._span_s = span_s
        self._terms = (
            6 * value - 3 * rate + change / 2,
            7 * rate - 15 * value - change,
            10 * value - 4 * rate + change / 2,
            *(c, b, a),
        )

    def __call__(self, time_s: float) -> float:
        share, value = time_s / self._span_s, 0.0
        for term in self._terms:
            value = value * share + term
        return value
