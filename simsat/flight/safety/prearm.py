"""Every reason not to arm."""

from simsat.flight.actuators.wheel import Wheel
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.monitors import MonitorTable


def prearm_failures(navigation: Navigation, wheels: WheelSet, monitors: MonitorTable) -> list[str]:
    reasons = [navigation.why_not_ready(), *map(_failure_of, wheels.wheels)]
    return [*monitors.prearm_failures(), *filter(None, reasons)]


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
