"""Every reason not to arm."""

from simsat.flight.actuators.wheel import Wheel
from simsat.flight.subsystems import Subsystems


def prearm_failures(parts: Subsystems, *, unloading: bool = False) -> list[str]:
    reasons = [parts.navigation.why_not_ready(), *map(_failure_of, parts.wheels.wheels)]
    faults = parts.monitors.prearm_failures(unloading=unloading)
    return [*faults, *filter(None, reasons), *parts.equipment.prearm_failures()]


def _failure_of(wheel: Wheel) -> str:
    motor = wheel.motor
    if wheel.isolated:
        return ""
    if motor.obstacle and not wheel.reading.online:
        return f"wheel {wheel.name} {motor.obstacle}"
    if not motor.seen:
        return f"wheel {wheel.name} does not answer; check its power and its port"
    if not (wheel.driven or motor.steady):
        return f"wheel {wheel.name} is not yet seen at a steady speed"
    return ""
