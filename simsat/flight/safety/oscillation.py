"""Tells a loop that oscillates from one that answers a step, follows a slew or sees noise.

Each axis's rate error is cut into swings, from one turning point to the next. Two swings make a
period, and a quarter of their sum is the amplitude, whatever offset or slope they ride on. A
*train* is a row of swings of like period that do not die away. Its first few may be the answer to
a step or a push, and prove nothing. After those, each swing is one piece of evidence that the loop
oscillates, and each new height that the amplitude reaches is another: two, if the train has
grown steeply all along.

A slew's own error can be steep enough to hide small swings. So each axis is monitored twice: as it
is, and through two high-pass filters that leave little of a slew.
"""

import math

from simsat.flight.algebra import Vec3
from simsat.settings.profile import Profile

DEFAULT_THRESHOLD_RAD_S = 0.002
"""About 0.1°/s. The torque limit holds an unstable pitch or yaw loop to a few times this."""

_TRANSIENT_SWINGS = 3
_EVIDENCE_NEEDED = 6
_DECAYED_SHARE = 0.8  # Over those nine swings, a damping ratio of 0.01 loses more.
_NEW_HEIGHT = 1.15
_STEEP_GROWTH = 1.25
_LIKE_PERIOD_SHARE = 0.2
_LIKE_PERIOD_TICKS = 1.1
_OVERDUE_PERIODS = 1.5
_HIGH_PASS_RAD_S = 3.0
_LEAST_GAIN = 0.4
_LONGEST_PERIOD_S = 20.0
_NOISE_SIGMAS = 8
_VIBRATION_RAD = 4e-5  # Bounded in angle, so a shorter tick sees more of it in the rate.


class _Swings:
    """Of one signal."""

    __slots__ = (
        "amplitude_rad_s",
        "direction",
        "evidence",
        "excused",
        "farthest_rad_s",
        "farthest_s",
        "height_rad_s",
        "largest_rad_s",
        "period_s",
        "steep",
        "swing_rad_s",
        "swing_s",
        "swings",
        "tick_s",
        "turn_rad_s",
        "turn_s",
    )

    def __init__(self, tick_s: float) -> None:
        self.tick_s = tick_s
        self.direction = 1.0
        self.farthest_rad_s = self.farthest_s = 0.0  # Of the swing under way.
        self.turn_rad_s = self.turn_s = 0.0  # Where and when it began.
        self.swing_rad_s = self.swing_s = 0.0  # The size and length of the one before.
        self.period_s = 0.0
        """The mean over the train."""
        self.amplitude_rad_s = 0.0
        """Zero until the evidence is enough."""
        self.swings = self.excused = self.evidence = 0
        self.largest_rad_s = self.height_rad_s = 0.0
        self.steep = False
        """Every swing of the train has been well above the last."""

    def turn(self) -> None:
        """Ends the swing at its farthest point."""
        swing_rad_s = abs(self.farthest_rad_s - self.turn_rad_s)
        swing_s = self.farthest_s - self.turn_s
        self._weigh((swing_rad_s + self.swing_rad_s) / 4, swing_s + self.swing_s)
        self.swing_rad_s, self.swing_s = swing_rad_s, swing_s
        self.turn_rad_s, self.turn_s = self.farthest_rad_s, self.farthest_s
        self.direction = -self.direction

    def _weigh(self, amplitude_rad_s: float, period_s: float) -> None:
        leeway_s = max(_LIKE_PERIOD_SHARE * self.period_s, _LIKE_PERIOD_TICKS * self.tick_s)
        alike = abs(period_s - self.period_s) <= leeway_s and period_s <= _LONGEST_PERIOD_S
        if not alike or amplitude_rad_s < _DECAYED_SHARE * self.largest_rad_s:
            self.swings, self.excused, self.evidence = 0, _TRANSIENT_SWINGS, 0
            self.largest_rad_s, self.steep = 0.0, True
        self.swings += 1
        self.steep &= amplitude_rad_s > _STEEP_GROWTH * self.largest_rad_s
        self.period_s += (period_s - self.period_s) / self.swings
        self.largest_rad_s = max(self.largest_rad_s, amplitude_rad_s)
        if self.swings <= _TRANSIENT_SWINGS:
            self.height_rad_s = self.largest_rad_s
        elif amplitude_rad_s > _NEW_HEIGHT * self.height_rad_s:
            self.evidence += 2 if self.steep else 1
            self.height_rad_s = amplitude_rad_s
        if self.excused:
            self.excused -= 1
        else:
            self.evidence += 1
        self.amplitude_rad_s = amplitude_rad_s if self.evidence >= _EVIDENCE_NEEDED else 0.0


class OscillationDetector:
    """Finds a sustained or growing oscillation, with a period from two ticks to 20 s.

    It knows a growing one after three periods and a steady one after five, so a monitor on it
    needs no persistence of its own.
    """

    def __init__(self, profile: Profile) -> None:
        self.amplitude_rad_s = 0.0
        """Of the axis that oscillates most, or zero if none does."""
        self.axis = 0
        self.period_s = 0.0
        """These two describe the last oscillation seen."""
        self._noise_rad_s = max(
            _NOISE_SIGMAS * profile.gyro.random_walk_rad_sqrt_s * math.sqrt(profile.rate_hz),
            _VIBRATION_RAD * profile.rate_hz,
        )
        self._signals = tuple(_Swings(1 / profile.rate_hz) for _ in range(6))
        """The three axes, then the same high-passed."""
        self._smoothing = 1 - math.exp(-_HIGH_PASS_RAD_S / profile.rate_hz)
        self._slow = (0.0,) * 6
        self._now_s = 0.0

    def update(self, rate_error_rad_s: Vec3, dt_s: float) -> None:
        """Takes one tick's commanded less measured body rate: zero on an open-loop axis."""
        self._now_s = now_s = self._now_s + dt_s
        errors_rad_s, turned = self._with_high_passed(rate_error_rad_s), False
        for signal, rad_s in zip(self._signals, errors_rad_s):  # noqa: B905
            onward_rad_s = (rad_s - signal.farthest_rad_s) * signal.direction
            if onward_rad_s < -self._noise_rad_s:
                signal.turn()
                turned = True
            elif not onward_rad_s > 0.0:
                continue
            signal.farthest_rad_s, signal.farthest_s = rad_s, now_s
        if turned or self.amplitude_rad_s:
            self._report()

    def restart(self) -> None:
        """Says that the target has jumped, a step has begun or the mode has changed.

        The restart is partial, so that frequent steps cannot hide an oscillation. It excuses only
        the next three swings, and those not from counting as growth. Evidence is kept, except
        that an oscillation already reported must prove itself again.
        """
        reported, self.amplitude_rad_s = self.amplitude_rad_s, 0.0
        for signal in self._signals:
            signal.amplitude_rad_s, signal.excused = 0.0, _TRANSIENT_SWINGS
            if reported:
                signal.evidence = 0

    def _with_high_passed(self, error: Vec3) -> tuple[float, ...]:
        """Each filter takes away what a first-order lag lets through."""
        x, y, z, k = error.x, error.y, error.z, self._smoothing
        x1, y1, z1, x2, y2, z2 = self._slow
        x1, y1, z1 = x1 + k * (x - x1), y1 + k * (y - y1), z1 + k * (z - z1)
        x2, y2, z2 = x2 + k * (x - x1 - x2), y2 + k * (y - y1 - y2), z2 + k * (z - z1 - z2)
        self._slow = x1, y1, z1, x2, y2, z2
        return x, y, z, x - x1 - x2, y - y1 - y2, z - z1 - z2

    def _report(self) -> None:
        self.amplitude_rad_s = 0.0
        for index, signal in enumerate(self._signals):
            amplitude_rad_s, period_s = signal.amplitude_rad_s, signal.period_s
            if not amplitude_rad_s or self._now_s - signal.turn_s > _OVERDUE_PERIODS * period_s:
                continue
            high_passed, axis = divmod(index, 3)
            if high_passed:  # Make up what the filters took.
                cosine, kept = math.cos(math.tau * signal.tick_s / period_s), 1 - self._smoothing
                gain = kept**2 * (2 - 2 * cosine) / (1 - 2 * kept * cosine + kept**2)
                amplitude_rad_s = amplitude_rad_s / gain if gain > _LEAST_GAIN else 0.0
            if amplitude_rad_s > self.amplitude_rad_s:
                self.amplitude_rad_s, self.axis, self.period_s = amplitude_rad_s, axis, period_s
