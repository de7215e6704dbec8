"""Dials for the body's rates and the wheels' speeds, each against its limit."""

import math

from simsat.console.history import Moment
from simsat.console.page.parts import AXIS_COLORS, Tone, box, card, set_tone, text
from simsat.flight.frame import WheelFrame
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.profile import Profile

_HALF_SWEEP_DEG = 120
_SOON_S = 60
_FAR_OFF_S = 3600


class _Dial:
    """Zero is at the top. The style sheet draws it from `--turn`."""

    def __init__(self, axis: int, limit: float, digits: int) -> None:
        self._limit, self._digits = limit, digits
        with box("dial").style(f"--axis: {AXIS_COLORS[axis]}"):
            with box("face") as self._face:
                self._value = text(classes="value")
                text(AXIS_NAMES[axis], "name")
            self._remark = text(classes="hint")

    def show(self, value: float, remark: str = "", tone: Tone = "idle") -> None:
        share = min(max(value / self._limit, -1), 1)
        turn = f"{share * _HALF_SWEEP_DEG:z.0f}deg"
        if self._face.style.get("--turn") != turn:
            self._face.style["--turn"] = turn
        self._value.text = f"{value:+z.{self._digits}f}"
        self._remark.text = remark
        set_tone(self._remark, tone)


class Dials:
    def __init__(self, profile: Profile) -> None:
        wheel_limit = profile.wheels.speed_limit_rad_s
        # The rate at which one wheel, from rest to its limit, can turn the body.
        rate_limits = [
            math.degrees(profile.wheels.momentum_limit_nms / profile.inertia_kg_m2[axis][axis])
            for axis in range(3)
        ]
        trip = math.degrees(profile.monitors.body_rate_rad_s.threshold) or math.inf
        self._rate_limits = [min(limit, trip) for limit in rate_limits]
        with card("dials"):
            with box("group"):
                text("Body rates, °/s", "title")
                self._rates = [_Dial(*each, 2) for each in enumerate(self._rate_limits)]
            with box("group"):
                text(f"Wheels, of ±{wheel_limit:g} rad/s", "title")
                self._wheels = [_Dial(axis, wheel_limit, 0) for axis in range(3)]

    def show(self, moment: Moment) -> None:
        frame = moment.sample.frame
        for dial, rate, limit in zip(self._rates, frame.rate_rad_s, self._rate_limits, strict=True):
            dial.show(math.degrees(rate), f"of ±{limit:.1f}")
        for dial, wheel in zip(self._wheels, frame.wheels, strict=True):
            dial.show(wheel.speed_rad_s, *_forecast(wheel))


def _forecast(wheel: WheelFrame) -> tuple[str, Tone]:
    left_s = wheel.saturates_in_s
    if not wheel.valid:
        return "no reading", "warning"
    if left_s >= _FAR_OFF_S:
        return "full in >1 h", "idle"
    if left_s >= 2 * _SOON_S:
        return f"full in {left_s / 60:.0f} min", "idle"
    return f"full in {left_s:.0f} s", "error" if left_s < _SOON_S else "warning"
