"""Speed from position differences, and whether it is steady."""

from collections import deque
from collections.abc import Sequence
from itertools import combinations, pairwise
from statistics import median

_HALF_RANGE = 2**31
TIMING_ERROR_S = 0.012
_MOST_JITTER_SHARE = 0.45  # A stale or doubled position is off by a whole speed.
_NOISE_FLOOR_RAD_S = 2.0
STEADY_WINDOW_S = 1.5
_STEADY_RAD_S = 0.05
_SLOPE_NOISE_PER_S = 3.0  # About two sigma between the halves' slopes, for each radian of scatter.
_CHANGE_NOISE_PER_S = 2.8  # About four and a half sigma between two whole windows' slopes.
_INNOVATION_RAD, _INNOVATION_SCATTERS = 0.05, 5
_FEWEST_POSITIONS, _MOST_POSITIONS = 5, 40
_LATEST_S = 0.3
_LEAST_COVERAGE_S = 1.0  # Of the window. Over less, timing jitter can shift the speed by a step.

Track = Sequence[tuple[float, float]]
"""Times and unwrapped angles."""


class Tachometer:
    """Gives a speed only when the wheel could have reached it, so a bad reply makes no spike."""

    def __init__(self, rad_per_count: float, acceleration_rad_s2: float) -> None:
        self._rad_per_count = rad_per_count
        self._acceleration_rad_s2 = acceleration_rad_s2
        self.angle_rad = 0.0
        """Unwrapped, from the first position."""
        self._count = 0
        self._steady: bool | None = None  # Worked out at most once for each position.
        self._track: deque[tuple[float, float]] = deque()
        self._earlier: deque[tuple[float, float]] = deque()  # The window before the track.
        self._last_s: float | None = None
        self._believed_rad_s: float | None = None
        self._previous_rad_s: float | None = None

    def update(self, time_s: float, count: int, late_s: float = 0.0) -> float | None:
        """The mean speed since the last position, if it is believable.

        A position that arrives `late_s` after its poll may have been read at any time between.
        """
        step = count - self._count
        if abs(step) > _HALF_RANGE:
            step = (step + _HALF_RANGE) % (2 * _HALF_RANGE) - _HALF_RANGE
        self._count, self._steady = count, None
        track, last_s = self._track, self._last_s
        if last_s is None:
            self._last_s = time_s
            track.append((time_s, 0.0))
            return None
        if time_s <= last_s:
            return None
        self._last_s, step_rad, span_s = time_s, step * self._rad_per_count, time_s - last_s
        self.angle_rad += step_rad
        if late_s < _LATEST_S:
            track.append((time_s, self.angle_rad))
        while len(track) > 2 and time_s - track[1][0] >= STEADY_WINDOW_S:
            self._earlier.append(track.popleft())
            while track[0][0] - self._earlier[0][0] > STEADY_WINDOW_S and len(self._earlier) > 1:
                self._earlier.popleft()

        # Two outlying speeds that agree are a real change, such as a wheel that has tripped.
        speed = step_rad / span_s
        previous, self._previous_rad_s = self._previous_rad_s, speed
        for known in (self._believed_rad_s, previous):
            if known is not None and abs(speed - known) <= self._reach(known, span_s):
                self._believed_rad_s = speed
                return speed
        return None

    def _reach(self, speed_rad_s: float, span_s: float) -> float:
        share = TIMING_ERROR_S / span_s
        jitter = abs(speed_rad_s) * (share if share < _MOST_JITTER_SHARE else _MOST_JITTER_SHARE)
        return 2.0 * self._acceleration_rad_s2 * span_s + jitter + _NOISE_FLOOR_RAD_S

    @property
    def settled(self) -> bool:
        """There are enough positions for `steady_speed_rad_s`."""
        track = self._track
        return len(track) >= _FEWEST_POSITIONS and track[-1][0] - track[0][0] >= STEADY_WINDOW_S

    @property
    def steady(self) -> bool:
        """The speed was the same, but for noise, from the first of those positions to the last."""
        if self._steady is None:
            track = list(self._track)
            self._steady = self.settled and _is_straight(track) and not self._has_changed(track)
        return self._steady

    def _has_changed(self, track: Track) -> bool:
        """Whether the wheel held a different speed just before this window.

        The angle lost in a brief jam tilts both halves of a window alike, and timing jitter can
        hide the kink between them.
        """
        earlier = list(self._earlier)
        if len(earlier) < _FEWEST_POSITIONS or not _is_straight(earlier):
            return False
        speed_rad_s, was_rad_s = _median_slope(track), _median_slope(earlier)
        scatter_rad = max(_scatter_rad(track, speed_rad_s), _scatter_rad(earlier, was_rad_s))
        half_step_rad_s = self._acceleration_rad_s2 * median(_spans_s(track)) / 2
        noise_rad_s = _CHANGE_NOISE_PER_S * scatter_rad
        return abs(speed_rad_s - was_rad_s) > max(half_step_rad_s, noise_rad_s)

    def steady_speed_rad_s(self) -> float:
        return _median_slope(list(self._track))


def _is_straight(track: Track) -> bool:
    if _coverage_s(track) < _LEAST_COVERAGE_S:
        return False
    half = len(track) // 2
    slopes = [_median_slope(part) for part in (track, track[: half + 1], track[half:])]
    scatter_rad = _scatter_rad(track, slopes[0])
    if max(slopes) - min(slopes) > _STEADY_RAD_S + _SLOPE_NOISE_PER_S * scatter_rad:
        return False
    # A median shrugs off the newest positions, which are all that show a change just begun.
    (before_s, before_rad), (newest_s, newest_rad) = track[-3], track[-1]
    innovation_rad = abs(newest_rad - before_rad - slopes[0] * (newest_s - before_s))
    timing_rad = abs(slopes[0]) * TIMING_ERROR_S + _INNOVATION_SCATTERS * scatter_rad
    return innovation_rad <= _INNOVATION_RAD + timing_rad


def _coverage_s(track: Track) -> float:
    """An outage lengthens the track, but adds nothing to what it shows."""
    spans_s = _spans_s(track)
    outage_s = max(_LATEST_S, 2 * median(spans_s))
    return sum([span_s for span_s in spans_s if span_s < outage_s])


def _spans_s(track: Track) -> list[float]:
    return [later[0] - earlier[0] for earlier, later in pairwise(track)]


def _scatter_rad(track: Track, slope_rad_s: float) -> float:
    return median(
        abs(rad - last_rad - slope_rad_s * (s - last_s))
        for (last_s, last_rad), (s, rad) in pairwise(track)
    )


def _median_slope(track: Track) -> float:
    """Between all pairs of positions, so that timing errors barely move it."""
    pairs = combinations(track[:: 1 + len(track) // _MOST_POSITIONS], 2)
    return median([(rad - first_rad) / (s - first_s) for (first_s, first_rad), (s, rad) in pairs])
