"""Brings the wheels gently to rest, or up to chosen speeds, with the table restrained."""

from collections.abc import Sequence

from simsat.flight.actuators.wheel import Wheel
from simsat.flight.actuators.wheel_set import WheelSet

AT_REST_RAD_S = 0.5
_JITTER_SHARE = 0.05  # Of a spinning wheel's measured speed.
_PATIENCE_S = 3.0


class SpeedChange:
    def __init__(
        self, wheels: WheelSet, asked: list[Wheel], now_s: float, speeds_rad_s: Sequence[float] = ()
    ) -> None:
        self._wheels, self._waiting = wheels, asked
        self.speeds_rad_s = speeds_rad_s or [0.0] * len(wheels.wheels)
        self._give_up_s = now_s + _PATIENCE_S

    def update(self, now_s: float, fit: list[Wheel]) -> bool:
        """True once every wheel is there, or nothing more can be done for those that are not."""
        # The speed of a wheel that has just changed is not known, and a wrong one would step it.
        for wheel in self._waiting:
            if wheel in fit and not wheel.driven and wheel.motor.steady:
                wheel.take_over()
        self._waiting = [wheel for wheel in self._waiting if not wheel.driven]
        if not self._wheels.ease_to(self.speeds_rad_s):
            self._give_up_s = now_s + _PATIENCE_S
            return False
        return not self.not_there() or now_s >= self._give_up_s

    def not_there(self) -> list[Wheel]:
        pairs = zip(self._wheels.wheels, self.speeds_rad_s, strict=True)
        return [wheel for wheel, speed in pairs if not _seen_at(wheel, speed)]


def _seen_at(wheel: Wheel, speed_rad_s: float) -> bool:
    if not wheel.driven or wheel.measured_rad_s is None:
        return False
    tolerance = AT_REST_RAD_S + _JITTER_SHARE * abs(speed_rad_s)
    return abs(wheel.measured_rad_s - speed_rad_s) <= tolerance
