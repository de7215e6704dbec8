"""When a person must catch the table: the software cannot stop it, or cannot tell that it has."""

import math

from simsat.flight.actuators.spindown import AT_REST_RAD_S
from simsat.flight.modes import CONTROLLED, TABLE_HELD, Mode
from simsat.flight.safety.checks import Health, coming_pitch_deg
from simsat.flight.supervisor import Subsystems, Supervisor

_BEYOND_THE_MONITOR_DEG = 3.0
_ANSWERS_WITHIN_S = 2.0


def alarm(supervisor: Supervisor, parts: Subsystems, health: Health) -> str:
    """Why, or nothing. The words stay the same for as long as the reason does."""
    mode, navigation, wheels = supervisor.mode, parts.navigation, parts.wheels
    limit_deg = parts.monitors.pitch_limit_deg
    too_far_rad = math.radians(limit_deg + _BEYOND_THE_MONITOR_DEG)
    if coasting := supervisor.safing.coasting:
        return f"the wheels are coasting, so nothing stops it ({coasting})"
    held_unseen = mode in TABLE_HELD and not navigation.filter.aligned_s
    if navigation.lost or navigation.never_came or held_unseen:
        return "the gyro gives no data, so nothing can tell whether it moves"
    if health.stall_pitch_rad > too_far_rad:
        return "it may have struck the pedestal while the loop stalled"
    if mode not in CONTROLLED:
        if cause := _unsound_wheel(supervisor, parts, supervisor.finished):
            return cause
        near = mode is Mode.STANDBY and coming_pitch_deg(health) > limit_deg
        return "it is near the pedestal, and the wheels are not armed" if near else ""
    for wheel in wheels.wheels:
        if not (wheel.driven or wheels.in_control):
            return f"wheel {wheel.name} gets no commands, so nothing stops it about that axis"
        if wheel.stored_share > 1.0:
            return f"wheel {wheel.name} has too little speed left to stop it"
    if max(health.braking_pitch_rad, abs(navigation.euler_rad.y)) > too_far_rad:
        return "the wheels may not stop it short of the pedestal"
    if supervisor.finished and not parts.rest.can_tell:
        return "gyro.bias_sigma_deg_h is too large for the gyro to tell that it has stopped"
    return _unsound_wheel(supervisor, parts, ending=True) if supervisor.finished else ""


def alarm_if_left(supervisor: Supervisor, parts: Subsystems) -> str:
    """What the wheels may yet do to the table if the ticks end now, in good order or not."""
    wheels = parts.wheels.wheels
    if cause := _unsound_wheel(supervisor, parts, ending=True):
        return cause
    for wheel in wheels:
        if wheel.is_behind:
            return f"wheel {wheel.name} has not reached its command, and may yet turn the table"
    # A run that ends at once has not yet asked them.
    asked = any(each.motor.settled or each.reading.silent_s > _ANSWERS_WITHIN_S for each in wheels)
    for wheel in wheels:
        if not wheel.motor.seen and (asked or wheel.unplugged):
            return f"wheel {wheel.name} has not answered, so it may spin and turn the table"
    return ""


def _unsound_wheel(supervisor: Supervisor, parts: Subsystems, ending: bool) -> str:
    unsound = [fault.wheel for fault in parts.monitors.faults.values() if fault.wheel]
    unsound += supervisor.safing.unsteady_wheels() if ending else []
    for wheel in unsound:
        if abs(wheel.speed_rad_s) > AT_REST_RAD_S:
            return f"wheel {wheel.name} spins while at fault, and may turn the table"
    return ""
