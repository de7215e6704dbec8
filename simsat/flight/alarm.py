"""When a person must catch the table: the software cannot stop it, or cannot tell that it has.

Each row gives its reason, or nothing. The first reason stands, and its words stay the same for as
long as it does.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from simsat.flight.actuators.spindown import AT_REST_RAD_S
from simsat.flight.actuators.wheel import Wheel
from simsat.flight.algebra import ZERO
from simsat.flight.modes import CONTROLLED, TABLE_HELD, Mode
from simsat.flight.safety.monitors import Fault
from simsat.flight.subsystems import Subsystems

_ANSWERS_WITHIN_S = 2.0
_ANY_MODE = tuple(Mode)
_WHEELS_STOP_IT = tuple(mode for mode in CONTROLLED if mode is not Mode.DETUMBLE)
_NO_GYRO = "the gyro gives no data, so nothing can tell whether it moves"


class _Row(NamedTuple):
    modes: tuple[Mode, ...]
    reason: Callable[[Subsystems], str]


def alarm(mode: Mode, parts: Subsystems, *, finished: bool) -> str:
    for modes, reason in _AT_THE_END if finished else _IN_FLIGHT:
        if mode in modes and (words := reason(parts)):
            return words
    return ""


def alarm_if_left(parts: Subsystems) -> str:
    """What may yet be done to the table if the ticks end now, in good order or not."""
    reasons = (
        *(_faulted_wheel, _uncommanded_wheel, _wheel_behind, _unheard_wheel),
        *(_beyond_control, _actuator_on, _kept_by_wheels),
    )
    return next(filter(None, (reason(parts) for reason in reasons)), "")


def _coasting(parts: Subsystems) -> str:
    cause = parts.safing.coasting
    return cause and f"the wheels are coasting, so nothing stops it ({cause})"


def _beyond_control(parts: Subsystems) -> str:
    faults = parts.monitors.faults
    return next((f.message for f in faults.values() if f.check.raises_alarm), "") if faults else ""


def _actuator_on(parts: Subsystems) -> str:
    for each in parts.equipment.actuators.actuators:
        if not each.is_quiet:
            return f"{each.title} turns it until its board times out, in {each.board.timeout_s:g} s"
    return ""


def _gyro_out(parts: Subsystems) -> str:
    return _NO_GYRO if parts.navigation.lost or parts.navigation.never_came else ""


def _gyro_not_yet_read(parts: Subsystems) -> str:
    return "" if parts.navigation.filter.aligned_s else _NO_GYRO


def _gyro_untrusted(parts: Subsystems) -> str:
    faults = parts.monitors.faults.values()
    return _gyro_faulted(each for each in faults if each.response != "warn") if faults else ""


def _cannot_tell_rest(parts: Subsystems) -> str:
    return "" if parts.rest.can_tell else _gyro_faulted(parts.monitors.faults.values())


def _gyro_faulted(faults: Iterable[Fault]) -> str:
    names = [fault.name for fault in faults if fault.gyro_share < 1.0]
    return f"the gyro may not show that it moves ({names[0]})" if names else ""


def _bias_too_unsure(parts: Subsystems) -> str:
    if parts.rest.can_tell:
        return ""
    return "gyro.bias_sigma_deg_h is too large for the gyro to tell that it has stopped"


def _struck_in_a_stall(parts: Subsystems) -> str:
    forecast = parts.health.forecast
    if forecast.stalled is not ZERO and forecast.envelope.past_alarm(forecast.stalled):
        return "it may have struck the pedestal while the loop stalled"
    return ""


def _unarmed_near_a_stop(parts: Subsystems) -> str:
    forecast = parts.health.forecast
    if forecast.envelope.past_monitor(forecast.unarmed):
        return "it is near the pedestal, and the wheels are not armed"
    return ""


def _cannot_brake_in_time(parts: Subsystems) -> str:
    forecast = parts.health.forecast
    if forecast.envelope.past_alarm(forecast.braking):
        return "the wheels may not stop it short of the pedestal"
    return ""


def _axis_out_of_control(parts: Subsystems) -> str:
    for wheel in parts.wheels.wheels:
        if not (wheel.driven or parts.wheels.in_control):
            return f"wheel {wheel.name} gets no commands, so nothing stops it about that axis"
        if wheel.stored_share > 1.0:
            return f"wheel {wheel.name} has too little speed left to stop it"
    return ""


def _faulted_wheel(parts: Subsystems) -> str:
    return _any_spins(fault.wheel for fault in parts.monitors.faults.values() if fault.wheel)


def _uncommanded_wheel(parts: Subsystems) -> str:
    return _any_spins(parts.safing.unsteady_wheels())


def _any_spins(wheels: Iterable[Wheel]) -> str:
    for wheel in wheels:
        if abs(wheel.speed_rad_s) > AT_REST_RAD_S:
            return f"wheel {wheel.name} spins while at fault, and may turn the table"
    return ""


def _wheel_behind(parts: Subsystems) -> str:
    for wheel in parts.wheels.wheels:
        if wheel.is_behind:
            return f"wheel {wheel.name} has not reached its command, and may yet turn the table"
    return ""


def _unheard_wheel(parts: Subsystems) -> str:
    wheels = parts.wheels.wheels  # A run that ends at once has not yet asked them.
    asked = any(each.motor.settled or each.reading.silent_s > _ANSWERS_WITHIN_S for each in wheels)
    for wheel in wheels:
        if not wheel.motor.seen and (asked or wheel.unplugged):
            return f"wheel {wheel.name} has not answered, so it may spin and turn the table"
    return ""


def _kept_by_wheels(parts: Subsystems) -> str:
    opposed_nm = -parts.health.body.response.short.wheels_nm
    if parts.rest.ends_within_a_tick(opposed_nm) and not parts.health.restraint.expected:
        return "only the wheels kept it still, against an imbalance or another outside torque"
    return ""


_IN_FLIGHT = (
    _Row(_ANY_MODE, _beyond_control),
    _Row((Mode.SAFE,), _coasting),
    _Row(_ANY_MODE, _gyro_out),
    _Row(TABLE_HELD, _gyro_not_yet_read),
    _Row(_ANY_MODE, _gyro_untrusted),
    _Row(_ANY_MODE, _struck_in_a_stall),
    _Row((Mode.STANDBY, *TABLE_HELD), _faulted_wheel),
    _Row((Mode.STANDBY,), _unarmed_near_a_stop),
    _Row(_WHEELS_STOP_IT, _axis_out_of_control),
    _Row(CONTROLLED, _cannot_brake_in_time),
)
_AT_THE_END = (
    *_IN_FLIGHT,
    _Row(_ANY_MODE, _cannot_tell_rest),
    _Row(CONTROLLED, _bias_too_unsure),
    _Row(_ANY_MODE, _faulted_wheel),
    _Row(_ANY_MODE, _uncommanded_wheel),
)
