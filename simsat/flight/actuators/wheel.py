"""One wheel: its speed, and commands that stay within its limits.

A wheel's safe state is constant speed. Every command here is the last command plus at most one
tick's acceleration, so nothing that stops the ticks can leave a wheel speeding up.

A wheel is *released* or *driven*. Released, it is only polled, and its speed is the smoothed
measurement. `take_over` makes it driven, with its steady speed as the first command. From then on
its speed is taken from the commands, since a millisecond of timing jitter in a position reading is
worth more than full torque. The positions serve to check that it keeps up: `lag_rad_s` is the
smoothed difference. A command does not move away from a wheel that lags (anti-windup), nor at all
while the wheel's replies are missing.

A motor that has not answered may have lost its latest commands, or may yet get them all at once.
So a new command also stays within one step of every speed that the motor might be holding.
"""

import math

from drivers.tachometer import STEADY_WINDOW_S, TIMING_ERROR_S
from drivers.wheel import PolledWheel, WheelReading
from simsat.flight.algebra import within
from simsat.flight.frame import WheelFrame
from simsat.settings.profile import Profile
from simsat.settings.wheels import Wheels

_SMOOTHING_TIME_S = 0.5
_UNHEARD_TICKS = 2.5
_BEHIND_SHARE = 0.2  # Of the lag at which its monitor trips.
_LARGEST_SHORTFALL_RAD = 20.0  # So that a garbled position does no lasting harm.
NEVER_S = 9999.0


class Wheel:
    def __init__(self, name: str, own: Wheels, motor: PolledWheel, profile: Profile) -> None:
        self.name, self.motor = name, motor
        self.reading = WheelReading(False, None)
        self.unplugged = False
        self.driven = False
        self.isolated = False
        """It failed in flight, and the others carry on without it."""
        self.trip_cleared = False
        """At the operator's word, since it was last driven."""
        self.command_rad_s = 0.0
        self.speed_rad_s = 0.0
        """Over the last tick. Timing jitter makes the measured speed noisy, so while the wheel is
        driven this comes from the commands, and `lag_rad_s` checks that they are followed."""
        self.measured_rad_s: float | None = None
        """The last believable one."""
        self.lag_rad_s = 0.0
        self.stored_share = 0.0
        """The speed at which this wheel would have the body at rest, over its limit."""
        self.saturates_in_s = NEVER_S
        self.limit_rad_s = own.speed_limit_rad_s

        self._period_s = period_s = 1 / profile.rate_hz
        self._largest_step_rad_s = own.acceleration_rad_s2 * period_s
        self._unconfirmed_rad_s = own.unconfirmed_steps * self._largest_step_rad_s
        self._least_setpoint_rad_s = self._most_setpoint_rad_s = 0.0  # That the motor might have.
        self._windup_rad_s = profile.monitors.wheel_not_following_rad_s.threshold
        self._unheard_s = _UNHEARD_TICKS * period_s
        self._smoothing = period_s / _SMOOTHING_TIME_S
        self._step_rad_s = self._due_rad = self._now_s = self._tick_s = 0.0
        self._just_taken, self._released_s = False, -math.inf

    def read(self, now_s: float, data: bytes) -> None:
        angle_before_rad = self.reading.angle_rad
        self.reading = reading = self.motor.read(now_s, data)
        measured = reading.speed_rad_s
        if not reading.online:
            self.release()
        if self.motor.confirmed:
            self._least_setpoint_rad_s = self._most_setpoint_rad_s = self.command_rad_s
        if self.driven:
            self._check_following(reading.angle_rad - angle_before_rad)
            self.speed_rad_s = self.command_rad_s - self._step_rad_s / 2
        else:
            if measured is not None:
                weight = 1.0 if self.measured_rad_s is None else self._smoothing
                self.speed_rad_s += (measured - self.speed_rad_s) * weight
            self.lag_rad_s = self.command_rad_s - self.speed_rad_s if self._lag_latched else 0.0
        if measured is not None:
            self.measured_rad_s = measured
        self._step_rad_s, self._just_taken = 0.0, False
        self._tick_s, self._now_s = now_s - self._now_s, now_s

    @property
    def answers(self) -> bool:
        """It is driven, and heard from."""
        return self.driven and self.reading.silent_s <= self._unheard_s

    @property
    def follows(self) -> bool:
        """It answers, and lags no more than a sound servo may."""
        return self.answers and abs(self.lag_rad_s) <= self._windup_rad_s

    @property
    def shortfall_rad_s(self) -> float:
        """The part of its lag that a sound servo never has."""
        return self.lag_rad_s - within(self.lag_rad_s, self._windup_rad_s)

    @property
    def is_behind(self) -> bool:
        """It is further from its command than errors of timing explain.

        The smoothed lag shows that at speed. Near rest the newest speed does, and sooner.
        """
        allowed_rad_s, newest = _BEHIND_SHARE * self._windup_rad_s, self.reading.speed_rad_s
        if self.driven and newest is not None:
            noise_rad_s = abs(newest) * TIMING_ERROR_S / self._period_s
            if abs(self.speed_rad_s - newest) > allowed_rad_s + noise_rad_s:
                return True
        noise_rad_s = abs(self.speed_rad_s) * TIMING_ERROR_S / _SMOOTHING_TIME_S
        return abs(self.lag_rad_s) > allowed_rad_s + noise_rad_s

    @property
    def _lag_latched(self) -> bool:
        """Whether a released wheel is still short of its last command, and still chasing it.

        A wheel that is released for lagging keeps that command, and may leap to it when whatever
        holds it back gives way. So its lag stays on show, which keeps its monitor tripped and
        forbids arming. The latch opens for good once the lag is small or the servo is off.
        """
        chasing = self.reading.online and not self.reading.status.servo_off
        return chasing and abs(self.lag_rad_s) > self._windup_rad_s

    def _check_following(self, turned_rad: float) -> None:
        """In angles, so that one poll's timing error cancels at the next instead of adding up."""
        # The position is a tick old, and so are the speed and the tick's length.
        self._due_rad += self.speed_rad_s * self._tick_s
        if self.reading.silent_s == 0.0:
            short_rad = within(self._due_rad - turned_rad, _LARGEST_SHORTFALL_RAD)
            self.lag_rad_s += short_rad / _SMOOTHING_TIME_S - self.lag_rad_s * self._smoothing
            self._due_rad = 0.0

    def take_over(self) -> None:
        if not self.driven:
            speed_rad_s, margin_rad_s = (
                self.motor.steady_speed_rad_s(),
                self._largest_step_rad_s / 2,
            )
            # Positions from before its release may pass for steady, though it was accelerating.
            recent = self._now_s - self._released_s < STEADY_WINDOW_S
            apart = abs(speed_rad_s - self.command_rad_s) > margin_rad_s
            if recent and apart and not self.reading.status.servo_off:
                speed_rad_s = self.command_rad_s
            self.command_rad_s = self.speed_rad_s = speed_rad_s
            # Until it answers, the motor holds its old target, which is known only as measured.
            self._least_setpoint_rad_s = speed_rad_s - margin_rad_s
            self._most_setpoint_rad_s = speed_rad_s + margin_rad_s
            self.driven = self._just_taken = True
            self.isolated = self.trip_cleared = False
            self._due_rad = self.speed_rad_s * self.reading.silent_s

    def clear_trip(self) -> None:
        self.motor.reconnect()
        self.trip_cleared = True

    def release(self) -> None:
        if self.driven:
            self.driven, self.speed_rad_s = False, self.command_rad_s - self.lag_rad_s
            self._released_s = self._now_s

    def step(self, change_rad_s: float) -> float:
        """Move the command as far as the limits allow. Returns the change made."""
        winding_up = abs(self.lag_rad_s) > self._windup_rad_s and change_rad_s * self.lag_rad_s > 0
        if not self.driven or winding_up or self.reading.silent_s > self._unheard_s:
            return 0.0
        if self._just_taken or math.isnan(change_rad_s):
            return 0.0
        # A wheel found beyond its limit may only slow down.
        command, largest = self.command_rad_s, self._largest_step_rad_s
        limit = self.limit_rad_s if abs(command) < self.limit_rad_s else abs(command)
        self.command_rad_s = within(command + within(change_rad_s, largest), limit)
        if not self.motor.confirmed:
            lowest = self._most_setpoint_rad_s - self._unconfirmed_rad_s
            highest = self._least_setpoint_rad_s + self._unconfirmed_rad_s
            self.command_rad_s = min(max(self.command_rad_s, lowest), highest)
        if self.command_rad_s < self._least_setpoint_rad_s:
            self._least_setpoint_rad_s = self.command_rad_s
        if self.command_rad_s > self._most_setpoint_rad_s:
            self._most_setpoint_rad_s = self.command_rad_s
        self._step_rad_s = self.command_rad_s - command
        return self._step_rad_s

    def forecast(self, stored_rad_s: float, filling_rad_s2: float) -> None:
        self.stored_share = abs(stored_rad_s) / self.limit_rad_s
        room = self.limit_rad_s - (stored_rad_s if filling_rad_s2 > 0.0 else -stored_rad_s)
        time_s = room / abs(filling_rad_s2) if filling_rad_s2 else NEVER_S
        self.saturates_in_s = within(time_s, NEVER_S) if self.stored_share < 1.0 else 0.0

    def frame(self) -> WheelFrame:
        reading = self.reading
        return WheelFrame(
            reading.speed_rad_s is not None,
            self.measured_rad_s or 0.0,
            self.driven,
            self.command_rad_s,
            reading.status.word,
            reading.temperature_c,
            self.saturates_in_s // 1.0,
        )
