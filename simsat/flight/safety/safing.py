"""Safe mode's two states, damping and coasting, and the way back from the second to the first.

The wheels coast, at constant speed, when damping cannot be trusted. A lost gyro is a cause that
clears, and damping may then resume if the operator asks. A fault that stays until arming forbids
that, and so do hands on the table, since nothing shows when they have let go.
"""

from simsat.flight.actuators.wheel import Wheel
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.frame import Event
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.monitors import MonitorTable

_HANDS = "someone may be holding the table, and damping against them would wind the wheels up"


class Safing:
    def __init__(self, navigation: Navigation, wheels: WheelSet, monitors: MonitorTable) -> None:
        self._navigation, self._wheels, self._monitors = navigation, wheels, monitors
        self.reset()

    def reset(self) -> None:
        self.coasting = ""
        """Its cause, while the wheels coast."""
        self._hands_on = False

    @property
    def may_damp_soon(self) -> bool:
        return bool(self.coasting) and not self._lasting_cause()

    @property
    def could_damp(self) -> bool:
        """The wheels coast, though nothing any longer forbids damping."""
        return bool(self.coasting) and not self._obstacle()

    def coast(self, cause: str, events: list[Event], *, hands_on: bool = False) -> None:
        self._hands_on |= hands_on
        if not self.coasting:
            self.coasting = cause
            events.append(Event("error", "coasting", "wheels left at constant speed"))

    def damp_again(self, events: list[Event], *, always_answer: bool = False) -> str:
        """Damp with every wheel that can. Returns what cannot be done, and why."""
        if obstacle := self.coasting and self._obstacle():
            return f"cannot damp: {obstacle}; catch the table"
        resumed = bool(self.coasting)
        self.coasting = ""
        for wheel in self.fit_wheels():
            # A wheel whose servo has been off is not trusted again until the operator tries to arm.
            trusted = wheel.trip_cleared or not wheel.reading.status.servo_off
            if not wheel.driven and trusted and wheel.motor.steady:
                wheel.take_over()
                resumed = True
        if resumed:
            events.append(Event("info", "damping", "the wheels damp the body's rates again"))
        if not self._wheels.in_control:
            names = " and ".join(f"wheel {w.name}" for w in self._wheels.wheels if not w.driven)
            return f"cannot damp with {names}, as it is at fault or not steady; catch the table"
        return "the wheels are already damping" if always_answer and not resumed else ""

    def fit_wheels(self) -> list[Wheel]:
        unfit = [fault.wheel for fault in self._monitors.faults.values()]
        return [w for w in self._wheels.wheels if w.motor.settled and w not in unfit]

    def unsteady_wheels(self) -> list[Wheel]:
        """Those that change speed with no command to."""
        idle = [wheel for wheel in self._wheels.wheels if not wheel.driven]
        return [wheel for wheel in idle if wheel.motor.settled and not wheel.motor.steady]

    def _lasting_cause(self) -> str:
        for fault in self._monitors.faults.values():
            if fault.response == "coast" and fault.check.until_armed:
                return fault.message
        return _HANDS if self._hands_on else ""

    def _obstacle(self) -> str:
        if cause := self._lasting_cause():
            return f"{cause} (only arming resumes control)"
        for fault in self._monitors.faults.values():
            if fault.response == "coast":
                return fault.message
        return "" if self._navigation.valid else "the gyro gives no data"
