"""Slows the wheels to rest, with the table held."""

from simsat.flight.wheels import Wheel, WheelSet

AT_REST_RAD_S = 0.5
_PATIENCE_S = 3.0


class Spindown:
    def __init__(self, wheels: WheelSet, asked: list[Wheel], now_s: float) -> None:
        self._wheels, self._waiting = wheels, asked
        self._give_up_s = now_s + _PATIENCE_S

    def update(self, now_s: float, fit: list[Wheel]) -> bool:
        """True once every wheel is at rest, or nothing more can be done for those that are not."""
        # The speed of a wheel that has just changed is not known, and a wrong one would step it.
        for wheel in self._waiting:
            if wheel in fit and not wheel.driven and wheel.motor.steady:
                wheel.take_over()
        self._waiting = [wheel for wheel in self._waiting if not wheel.driven]
        if not self._wheels.slow_down():
            self._give_up_s = now_s + _PATIENCE_S
            return False
        return not self.not_at_rest() or now_s >= self._give_up_s

    def not_at_rest(self) -> list[Wheel]:
        return [wheel for wheel in self._wheels.wheels if not _seen_at_rest(wheel)]


def _seen_at_rest(wheel: Wheel) -> bool:
    measured = wheel.measured_rad_s
    return wheel.driven and measured is not None and abs(measured) <= AT_REST_RAD_S
