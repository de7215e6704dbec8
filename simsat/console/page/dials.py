"""Dials for the body's rates and the wheels' speeds, each against its limit."""

import math

from simsat.console.history import Moment
from simsat.console.page.parts import AXIS_COLORS, Tone, box, card, set_tone, text
from simsat.console.page.sizes import decimals, top_rate_rad_s
from simsat.console.page.wheels import wheel_colors, wheel_labels
from simsat.flight.actuators.allocation import allocation_for
from simsat.flight.frame import WheelFrame
from simsat.settings.maneuver import AXIS_NAMES
from simsat.settings.profile import Profile

_HALF_SWEEP_DEG = 120
_SOON_S = 60
_FAR_OFF_S = 3600


class _Dial:
    """Zero is at the top. The style sheet draws it from `--turn`."""

    def __init__(self, name: str, color: str, limit: float, digits: int) -> None:
        self._limit, self._digits = limit, digits
        with box("dial").style(f"--axis: {color}"):
            with box("face") as self._face:
                self._value = text(classes="value")
                text(name, "name")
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
        self._rates: list[tuple[int, _Dial, str]] = []
        with card("dials"):
            with box("group"):
                text("Body rates, °/s", "title")
                for axis in profile.free_axes:
                    limit = math.degrees(top_rate_rad_s(profile, axis))
                    digits = max(decimals(limit), 2)
                    dial = _Dial(AXIS_NAMES[axis], AXIS_COLORS[axis], limit, digits)
                    self._rates.append((axis, dial, f"of ±{limit:.{digits - 1}f}"))
            limits = [wheel.speed_limit_rad_s for wheel in allocation_for(profile).specs]
            with box("group").style(f"--dials: {max(len(limits), 3)}"):
                common = f"of ±{limits[0]:g} " if len(set(limits)) == 1 else ""
                text(f"Wheels, {common}rad/s", "title")
                each = zip(wheel_labels(profile), wheel_colors(profile), limits, strict=True)
                self._wheels = [_Dial(*wheel, decimals(min(limits))) for wheel in each]

    def show(self, moment: Moment) -> None:
        frame = moment.sample.frame
        for axis, dial, scale in self._rates:
            dial.show(math.degrees(frame.rate_rad_s[axis]), scale)
        for dial, wheel in zip(self._wheels, frame.wheels, strict=True):
            dial.show(wheel.speed_rad_s, *_forecast(wheel))


def _forecast(wheel: WheelFrame) -> tuple[str, Tone]:
    left_s = wheel.saturates_in_s
    if not wheel.valid:
        return "no reading", "warning"
    tone: Tone = "idle"
    if left_s >= _FAR_OFF_S:
        left = ">1 h"
    elif left_s >= 2 * _SOON_S:
        left = f"{left_s / 60:.0f} min"
    else:
        left, tone = f"{left_s:.0f} s", "error" if left_s < _SOON_S else "warning"
    return "full in " + left.replace(" ", "\N{NO-BREAK SPACE}"), tone
