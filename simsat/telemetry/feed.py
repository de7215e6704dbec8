"""The measurements in a stream of ticks, a few seconds at a time.

Unlike a whole `Recording`, it cannot put the gyro on the host's clock, which takes hindsight.
"""

import numpy as np
from msgspec import Struct
from msgspec.structs import astuple

from simsat.flight.frame import GyroFrame, WheelFrame, WheelFrames
from simsat.measurements.run import Run
from simsat.measurements.wheel_axes import numbered_wheels, resolve
from simsat.settings.profile import Profile
from simsat.telemetry.format import Tick

_PIECE_S = 2.0
_NO_RATE = (np.nan,) * 3


class _Time(Struct, gc=False):
    time_ns: int


class _Sensors(Struct, gc=False):
    mode: int
    gyro: GyroFrame
    wheels: WheelFrames | tuple[WheelFrame, ...]
    signals: dict[str, float] = {}


class SensorTick(Struct, gc=False):
    """As much of a `Tick` as a feed needs, which is faster to decode."""

    index: int
    inputs: _Time
    frame: _Sensors


class Feed:
    def __init__(self, profile: Profile, start_s: float = 0.0, pieces: int = 1) -> None:
        """`start_s` is added to every time. Many `pieces` at once are the same, and quicker."""
        self._axes, self._start_s = np.array(profile.wheels.weighted_axes), start_s
        self._piece = max(round(_PIECE_S * profile.rate_hz), 1)
        self._full = pieces * self._piece
        self._rows: list[tuple[float, ...]] = []
        self._last: Tick | SensorTick | None = None

    def put(self, tick: Tick | SensorTick) -> Run | None:
        """Returns a piece whenever one is full. Its `extras` hold `mode` and `actuating`."""
        last, self._last = self._last, tick
        if last is not None:
            # A wheel's speed over a tick arrives with the next one.
            follows, gyro = tick.index == last.index + 1, last.frame.gyro
            speeds = [w.speed_rad_s if w.valid and follows else np.nan for w in tick.frame.wheels]
            rate = astuple(gyro.rate_rad_s) if gyro.valid and gyro.packets else _NO_RATE
            state = last.frame.mode, last.frame.signals.get("actuating", 0.0)
            self._rows.append((last.inputs.time_ns / 1e9, *state, *rate, *speeds))
        return self.rest() if len(self._rows) >= self._full else None

    def rest(self) -> Run | None:
        if not self._rows:
            return None
        rows, self._rows = np.array(self._rows), []
        time_s, speeds = rows[:, 0] + self._start_s, rows[:, 6:]
        extras = dict(zip(numbered_wheels(len(self._axes)), speeds.T, strict=True))
        pieces = (slice(first, first + self._piece) for first in range(0, len(rows), self._piece))
        wheels = np.vstack([resolve(time_s[each], speeds[each], self._axes) for each in pieces])
        extras["mode"], extras["actuating"] = rows[:, 1], rows[:, 2]
        return Run(time_s, rows[:, 3:6], wheels, extras=extras, wheel_axes=self._axes)
