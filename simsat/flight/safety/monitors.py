"""Counts each monitor's persistence. The same table gates arming and guards the flight."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from simsat.flight.actuators.wheel import Wheel
from simsat.flight.frame import Event
from simsat.flight.safety import checks
from simsat.flight.safety.checks import Check
from simsat.flight.safety.health import Health
from simsat.settings.monitors import Monitors, Response

_UNITS = ("_rad_s", "_s", "_share", "_factor", "_deg", "_nm", "_c")


@dataclass(frozen=True)
class Fault:
    name: str
    """Such as `gyro_lost` or `wheel_z_tripped`."""
    message: str
    response: Response
    wheel: Wheel | None
    """The wheel that is unfit to be driven, if any."""
    check: Check[Any]
    """Its row, which says where it acts and when it clears."""
    gyro_share: float = 1.0
    latched: bool = False
    """Its cause no longer shows, and it stands only until the next arming."""


class _Monitor:
    def __init__(self, key: str, check: Check[Any], subject: Any, settings: Monitors) -> None:
        self.setting = getattr(settings, key)
        self.check, self.subject = check, subject
        self.name = next((key.removesuffix(unit) for unit in _UNITS if key.endswith(unit)), key)
        if device := getattr(subject, "name", ""):
            self.name = self.name.replace("_", f"_{device}_", 1)

    def fault(self) -> Fault:
        message, response = self.check.describe(self.subject), self.setting.response
        if isinstance(self.subject, Wheel):
            message = f"wheel {self.subject.name} {message}"
        releases = self.check.releases_wheel and response != "warn"
        wheel, share = self.subject if releases else None, self.check.gyro_share(self.subject)
        return Fault(self.name, message, response, wheel, self.check, share)


def _subjects(
    health: Health, wheels: Sequence[Wheel]
) -> Iterator[tuple[Mapping[str, Check[Any]], Sequence[object]]]:
    """Each table of checks, with what this rig has for it to watch."""
    yield checks.RIG_CHECKS, [health]
    yield checks.WHEEL_CHECKS, wheels
    yield checks.SENSOR_CHECKS, health.navigation.sensors
    yield checks.PEER_CHECKS, [health.peer]
    if equipment := health.equipment:
        yield checks.BOARD_CHECKS, list(equipment.boards.values())
        yield checks.ACTUATOR_CHECKS, equipment.actuators.actuators
        yield checks.LAW_ACTUATOR_CHECKS, [equipment.actuators] * health.law_needs_actuators
        yield checks.SUPPLY_CHECKS, [equipment.supply]


class MonitorTable:
    def __init__(self, settings: Monitors, health: Health, wheels: tuple[Wheel, ...]) -> None:
        self.faults: dict[str, Fault] = {}
        monitors = [
            _Monitor(key, check, subject, settings)
            for table, subjects in _subjects(health, wheels)
            for key, check in table.items()
            for subject in subjects
            if subject is not None
        ]
        self._rows: list[tuple[Callable[[Any], float], Any, float, _Monitor]] = [
            (each.check.measure, each.subject, each.setting.threshold, each) for each in monitors
        ]
        self._ticks_over: dict[_Monitor, int] = {}
        self._latched: dict[str, Fault] = {}

    def update(self, events: list[Event]) -> None:
        over = [each for measure, subject, limit, each in self._rows if measure(subject) > limit]
        if not (over or self._ticks_over or self.faults):
            return
        self._ticks_over = {each: self._ticks_over.get(each, 0) + 1 for each in over}
        before = self.faults
        self.faults = self._latched | {
            each.name: each.fault()
            for each, ticks in self._ticks_over.items()
            if ticks >= each.setting.persistence
        }
        for name, fault in self.faults.items():
            if name not in before:
                events.append(
                    Event("warning" if fault.response == "warn" else "error", name, fault.message)
                )
        events += [Event("info", "cleared", name) for name in before if name not in self.faults]

    def latch(self, fault: Fault) -> None:
        if fault.name not in self._latched:
            self._latched[fault.name] = replace(fault, latched=True)

    def unlatch(self, events: list[Event]) -> None:
        for name in self._latched:
            if self.faults[name].latched:
                del self.faults[name]
                events.append(Event("info", "cleared", name))
        self._latched = {}

    def prearm_failures(self, *, unloading: bool = False) -> list[str]:
        """Every present fault that is more than a warning, but for those of an isolated wheel.

        What only ends a maneuver, such as a full wheel, does not forbid `unloading` its momentum.
        """
        return [
            fault.message
            for fault in self.faults.values()
            if fault.response != "warn"
            and not fault.latched
            and not (unloading and fault.response == "end" and not fault.wheel)
            and not (fault.wheel and fault.wheel.isolated)
        ]

    @property
    def fault_pending(self) -> bool:
        """A monitor that would act is over its threshold, but not yet for long enough."""
        return any(
            each.name not in self.faults and each.setting.response != "warn"
            for each in self._ticks_over
        )

    @property
    def gyro_share(self) -> float:
        """The least share of the true rate that the gyro may show, by the present faults."""
        return min([fault.gyro_share for fault in self.faults.values()]) if self.faults else 1.0
