"""The gyro's clock, measured against the host's.

A packet holds the angle turned in one period of the gyro's own clock, so a rate is only as right
as the packet rate that is assumed. Packets carry no time stamp, but their count does: while none
is lost, packet number n was sent at n / rate, and it arrived a bounded delay later.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simsat.measurements.run import Floats, Mask, bridged

_LONGEST_DELAY_S = 0.12  # Adapters batch for less. Packets that come later were held up or lost.
_BLOCK_S = 2.4
_FEWEST_IN_BLOCK = 8
_LEAST_LOSS = 2.2  # In packets. The count itself moves the delay by one.
_OUTLIER_MADS = 6.0
_WANDER_PER_ROOT_LOSS = 0.08  # Random loss leaves 0.26 √(packets lost) about the fitted line.
_LEAST_WANDER = 0.6


@dataclass(frozen=True)
class GyroClock:
    """The packet rate, and when the packets of each tick were sent."""

    rate_hz: float
    """The nominal rate, unless the count shows another."""
    counted_hz: float
    """Lower than `rate_hz` if packets are lost here and there."""
    sent_s: Floats
    """Of the newest packet so far, on the host's clock, plus the usual delay."""
    whole: Mask
    """The ticks that brought packets, in time and with none lost."""

    def over_ticks(self, time_s: Floats, means: Floats) -> Floats:
        """Move means over each tick's packets to the intervals of the ticks themselves."""
        knots = np.flatnonzero(np.diff(self.sent_s, prepend=-np.inf) > 0)
        sent_s, values = self.sent_s[knots], np.where(self.whole, means, np.nan)[knots]
        if len(knots) < 3 or np.allclose(self.sent_s, time_s, rtol=0, atol=1e-7):
            return np.where(self.whole, means, np.nan)
        span_s = np.diff(sent_s)
        middle_s = sent_s[1:] - span_s / 2
        filled = bridged(middle_s, values[1:])

        def integral(steps: Floats) -> Floats:
            return np.asarray(np.interp(time_s, sent_s, np.append(0, np.cumsum(steps * span_s))))

        # Between two knots the integral is a parabola.
        span = np.clip(np.searchsorted(sent_s, time_s) - 1, 0, len(span_s) - 1)
        sag = np.maximum((time_s - sent_s[span]) * (sent_s[span + 1] - time_s), 0) / 2
        total = integral(filled) - np.gradient(filled, middle_s)[span] * sag
        known = np.diff(integral(np.isfinite(values[1:]).astype(float))) / np.diff(time_s)
        moved = np.where(known > 1 - 1e-6, np.diff(total) / np.diff(time_s), np.nan)
        return np.append(np.nan, moved)


def measure_clock(time_s: Floats, count: Floats, unbroken: Mask, nominal_hz: float) -> GyroClock:
    """Fit a straight line to the count of packets, with a new start after each loss.

    Args:
        time_s: Of each tick, on the host's clock.
        count: Of the packets that have arrived by then.
        unbroken: False for a tick that follows lost frames, or whose packets are not to be trusted.
        nominal_hz: The packet rate that the profile gives.
    """
    brought = np.diff(count, prepend=0) > 0
    rows = np.flatnonzero(brought)
    at_s: Floats = time_s[rows]
    number, whole = count[rows], np.zeros_like(brought)
    if len(rows) < 2 * _FEWEST_IN_BLOCK:
        return GyroClock(nominal_hz, nominal_hz, time_s, brought & unbroken)

    block = max(round(_BLOCK_S / float(np.median(np.diff(at_s)))), _FEWEST_IN_BLOCK)
    counted_hz = float(np.median(np.diff(number) / np.diff(at_s)))
    for _ in range(3):
        starts = ~unbroken[rows] | _losses(at_s - number / counted_hz, block, counted_hz)
        stretch = np.cumsum(starts, dtype=np.intp)
        counted_hz, resolution_hz = _slope(at_s, number, stretch, nominal_hz)

    late = counted_hz * _centred(at_s - number / counted_hz, stretch)
    missing = (nominal_hz - counted_hz) * np.ptp(at_s)
    most_wander = max(_LEAST_WANDER, _WANDER_PER_ROOT_LOSS * abs(missing) ** 0.5)
    if missing > 0 and _rms(_block_medians(late, block)) > most_wander:
        # A slow clock falls behind steadily, and a link that loses packets does so by chance.
        return GyroClock(nominal_hz, counted_hz, time_s, brought & unbroken)

    rate_hz = counted_hz if abs(counted_hz - nominal_hz) > resolution_hz else nominal_hz
    sent_s = np.full_like(time_s, -np.inf)
    sent_s[rows] = at_s - _centred(at_s - number / rate_hz, stretch)
    sent_s[: rows[0]] = time_s[: rows[0]]
    whole[rows] = ~starts
    return GyroClock(rate_hz, rate_hz, np.maximum.accumulate(sent_s), whole)


def _losses(delay_s: Floats, block: int, rate_hz: float) -> Mask:
    """The arrivals at which the delay jumps far, or moves for good."""
    found = np.abs(np.diff(delay_s, prepend=delay_s[0])) > _LONGEST_DELAY_S
    steps_s = np.diff(_block_medians(delay_s, block))
    if len(steps_s):
        steps_s = np.abs(steps_s - np.median(steps_s))
        limit_s = _LEAST_LOSS / rate_hz + _OUTLIER_MADS * np.median(steps_s)
        for first in block * np.flatnonzero(steps_s > limit_s):
            both = slice(first, first + 2 * block)
            if not found[both].any():
                excess_s = np.cumsum(delay_s[both] - delay_s[both].mean())
                found[first + np.abs(excess_s[:-1]).argmax() + 1] = True
    return found


def _slope(
    time_s: Floats, number: Floats, stretch: NDArray[np.intp], nominal_hz: float
) -> tuple[float, float]:
    """Packets a second, and the least difference from another rate that the count would show."""
    time_s, number = _centred(time_s, stretch), _centred(number, stretch)
    if not (spread := float(time_s @ time_s)):
        return nominal_hz, np.inf
    rate_hz = float(time_s @ number) / spread
    scatter = _rms(number - rate_hz * time_s)
    return rate_hz, 1 / float(np.ptp(time_s)) + 3 * scatter / spread**0.5


def _centred(values: Floats, stretch: NDArray[np.intp]) -> Floats:
    means = np.bincount(stretch, values) / np.maximum(np.bincount(stretch), 1)
    return np.asarray(values - means[stretch])


def _block_medians(values: Floats, block: int) -> Floats:
    blocks = values[: len(values) // block * block].reshape(-1, block)
    return np.asarray(np.median(blocks, axis=1)) if len(blocks) else np.zeros(1)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
