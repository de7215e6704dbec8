"""The battery's voltage, smoothed so that a motor's brief draw does not pass for an empty one."""

from drivers.guarded_board import finite
from simsat.settings.actuators import Supply as Settings

_SMOOTHING_S, _FRESH_S = 2.0, 2.5
_RECOVERY = 1.02  # A battery gains a little as soon as its load is off.


class Supply:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.volts: float | None = None
        self.unread_s = 0.0
        self.is_low = self.is_empty = False

    @property
    def fresh_v(self) -> float | None:
        return self.volts if self.unread_s <= _FRESH_S else None

    def update(self, read_v: float | None, dt_s: float) -> None:
        self.unread_s += dt_s
        if (read_v := finite(read_v)) is None:
            return
        before_v, weight = self.volts, self.unread_s / (self.unread_s + _SMOOTHING_S)
        volts = read_v if before_v is None else before_v + (read_v - before_v) * weight
        self.volts, self.unread_s = volts, 0.0
        self.is_low = volts < self.settings.low_v * (_RECOVERY if self.is_low else 1.0)
        self.is_empty = volts < self.settings.empty_v * (_RECOVERY if self.is_empty else 1.0)
