"""What a fit found besides the inertia, in numbers and in words."""

import math

from simsat.analysis.model.terms import FLEXING, ONE_AXIS_SPRING_KEY, RESISTANCES, SPRING
from simsat.analysis.model_error import Effects
from simsat.analysis.remedies import Action, Message
from simsat.analysis.single_axis.coupling import OBLIQUE
from simsat.analysis.single_axis.pairing import Readings
from simsat.analysis.single_axis.selection import Selection
from simsat.analysis.single_axis.terms import MODE, TRUNCATION
from simsat.output.notation import plus_minus

_NOTABLE_DELAY_S = 0.02
_NOTABLE_PERCENT_A_DEGREE = 0.2


def details(found: Selection, moi: float, delay_s: float) -> dict[str, float]:
    equation, variances = found.equation, found.equation.fit.variances
    numbers = {
        "wheel_lag_s": delay_s,
        "wheel_jitter_s": math.sqrt(variances["jitter"]) / equation.response,
        "gyro_walk_rad_sqrt_s": math.sqrt(variances["rate"]),
        "draught_walk_nm_sqrt_s": math.sqrt(variances["draught"]) * moi,
    }
    for law in (SPRING, *RESISTANCES):
        if fitted := equation.fitted(law):
            numbers[ONE_AXIS_SPRING_KEY if law == SPRING else law.key] = moi * fitted[0]
    if fitted := equation.fitted(FLEXING, MODE):
        numbers[FLEXING.key] = fitted[0] + equation.delay_s**2 / 2
    return numbers


def notes(found: Selection, readings: Readings, moi: float, delay_s: float) -> list[str]:
    equation, said = found.equation, []
    if spring := equation.fitted(SPRING):
        stiffness = plus_minus(moi * spring[0], moi * spring[1])
        said.append(f"fitted a spring about the axis, of stiffness {stiffness} N·m/rad")
    if drags := [law.name for law in RESISTANCES if equation.fitted(law)]:
        said.append(f"fitted {' and '.join(drags)}")
    if flexing := equation.fitted(FLEXING, MODE):
        cause = "flexing" if flexing[0] > 2 * flexing[1] else "flexing or a sensor's own response"
        said.append(f"fitted {cause}; the inertia is that of slow motion")
    if abs(delay_s) >= _NOTABLE_DELAY_S:
        late, other = ("wheel", "gyro") if delay_s > 0 else ("gyro", "wheel")
        said.append(f"fitted a delay: the {late} reads {abs(delay_s):.3f} s behind the {other}")
    for sensor, reading in (("wheel", readings.wheel), ("gyro", readings.rate)):
        if reading.zero_order_hold or reading.resolution:
            how = "held between updates" if reading.zero_order_hold else "coarse"
            said.append(f"the {sensor}'s reading is {how}, and is used only where it changes")
    if equation.fitted(TRUNCATION):
        said.append("fitted the rounding of the wheel's reading towards zero")
    if untested := [laws[0].name for laws in ([SPRING], [FLEXING, MODE]) if found.is_open(*laws)]:
        said.append(f"this maneuver cannot tell {' or '.join(untested)} from inertia")
    return said


def common_misalignment(effects: Effects) -> list[str]:
    """A misalignment that all wheels share creates no momentum about the other axes."""
    gain = sum(abs(each.sensitivity) for name, each in effects.items() if name.startswith(OBLIQUE))
    if (percent := 100 * math.radians(gain)) < _NOTABLE_PERCENT_A_DEGREE:
        return []
    note = (
        f"if all wheels lie 1° nearer this axis than their given axes, the result is {percent:.1f} "
        "% low; the run cannot show that"
    )
    return [Message(note, Action.CALIBRATE_SCALE)]
