"""Counts each monitor's persistence. The same table gates arming and guards the flight."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from simsat.flight.actuators.wheel import Wheel
from simsat.flight.frame import Event
from simsat.flight.safety.checks import RIG_CHECKS, WHEEL_CHECKS, Check, Health
from simsat.settings.monitors import Monitors, Response

_UNITS = ("_rad_s", "_s", "_share", "_deg", "_nm", "_c")


@dataclass(frozen=True)
class Fault:
    name: str
    """Such as `gyro_lost` or `wheel_z_tripped`."""
    message: str
    response: Response
    wheel: Wheel | None
    """The wheel that is unfit to be driven, if any."""


class _Watch:
    def __init__(self, key: str, check: Check[Any], subject: Any, settings: Monitors) -> None:
        self.monitor = getattr(settings, key)
        self.check, self.subject = check, subject
        self.name = next((key.removesuffix(unit) for unit in _UNITS if key.endswith(unit)), key)
        if isinstance(subject, Wheel):
            self.name = self.name.replace("wheel", f"wheel_{subject.name}")

    def fault(self) -> Fault:
        message, response = self.check.describe(self.subject), self.monitor.response
        if isinstance(self.subject, Wheel):
            message = f"wheel {self.subject.name} {message}"
        releases = self.check.releases_wheel and response != "warn"
        return Fault(self.name, message, response, self.subject if releases else None)


class MonitorTable:
    def __init__(self, settings: Monitors, health: Health, wheels: tuple[Wheel, ...]) -> None:
        self.faults: dict[str, Fault] = {}
        self.pitch_limit_deg = settings.pitch_deg.threshold
        watches = [_Watch(key, check, health, settings) for key, check in RIG_CHECKS.items()]
        for key, check in WHEEL_CHECKS.items():
            watches += [_Watch(key, check, wheel, settings) for wheel in wheels]
        self._rows: list[tuple[Callable[[Any], float], Any, float, _Watch]] = [
            (w.check.measure, w.subject, w.monitor.threshold, w) for w in watches
        ]
        self._ticks_over: dict[_Watch, int] = {}

    def update(self, events: list[Event]) -> None:
        over = [watch for measure, subject, limit, watch in self._rows if measure(subject) > limit]
        if not (over or self._ticks_over):
            return
        self._ticks_over = {watch: self._ticks_over.get(watch, 0) + 1 for watch in over}
        before = self.faults
        self.faults = {
            watch.name: watch.fault()
            for watch, ticks in self._ticks_over.items()
            if ticks >= watch.monitor.persistence
        }
        for name, fault in self.faults.items():
            if name not in before:
                events.append(
                    Event("warning" if fault.response == "warn" else "error", name, fault.message)
                )
        events += [Event("info", "cleared", name) for name in before if name not in self.faults]

    def prearm_failures(self) -> list[str]:
        """Every present fault that is more than a warning, but for those of a spared wheel."""
        return [
            fault.message
            for fault in self.faults.values()
            if fault.response != "warn" and not (fault.wheel and fault.wheel.isolated)
        ]

    @property
    def fault_pending(self) -> bool:
        """A monitor that would act is over its threshold, but not yet for long enough."""
        return any(
            watch.name not in self.faults and watch.monitor.response != "warn"
            for watch in self._ticks_over
        )
