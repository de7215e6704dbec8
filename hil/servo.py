"""A motor's servo loop and its flywheel."""

import math

from hil.oscillator import free_response
from hil.scenario import ServoLoop, Wheels

_JAM_SHARE = 0.04  # Of the peak torque.


class Servo:
    """The trajectory ramps to its target. The wheel keeps up as far as the motor's torque lets it.

    A stiff servo follows exactly. Otherwise, with e the trajectory's angle less the wheel's,
    ζ' = w² e + 2 d w e', where w² is smaller while the motor brakes.

    What it cannot keep up with builds up as position error, until that trips the servo off.
    """

    def __init__(self, wheels: Wheels, speed_rad_s: float) -> None:
        self.speed_rad_s = speed_rad_s
        self.angle_rad = 0.0
        self.on = speed_rad_s != 0
        self.tripped = False
        self.jammed = False
        self.supply_v = 24.0
        self.target_rad_s = speed_rad_s
        self.error_limit_rad = math.inf
        self.brakes = wheels.motor_class == 5
        """While it is off."""
        self.keeps_position = True
        """A loop on speed alone does not make up the angle that it loses at its torque limit."""
        self._wheels, self._loop, self._top_rad_s = wheels, wheels.servo, wheels.top_speed_rad_s
        self._most_rad_s2 = wheels.peak_torque_nm / wheels.inertia_kg_m2
        self._jam_nm = _JAM_SHARE * wheels.peak_torque_nm
        self._within_reach = True
        self._time_s = 0.0
        self._trajectory_rad_s = speed_rad_s
        self._acceleration_rad_s2 = 0.0
        self._error_rad = 0.0

    def go(self, target_rad_s: float, acceleration_rad_s2: float) -> None:
        """From off, a trajectory starts at rest, whatever the wheel is doing."""
        if self.tripped:
            return
        if not self.on:
            self.on, self._trajectory_rad_s, self._error_rad = True, 0.0, 0.0
        self.target_rad_s, self._acceleration_rad_s2 = target_rad_s, acceleration_rad_s2
        self._within_reach = (
            acceleration_rad_s2 <= self._most_rad_s2 and abs(target_rad_s) <= self._top_rad_s
        )

    def trip(self) -> None:
        self.on, self.tripped = False, True

    def advance(self, time_s: float) -> None:
        step_s = time_s - self._time_s
        if step_s <= 0.0:
            return
        self._time_s = time_s
        target, speed, acceleration = self.target_rad_s, self.speed_rad_s, self._acceleration_rad_s2
        able, loop = self.on and not self.jammed and self._within_reach, self._loop
        if able and loop and self._has_the_torque(loop):
            self._follow(loop, step_s)
        elif able and speed == self._trajectory_rad_s:
            self.speed_rad_s, turn = _ramp(speed, target, acceleration, step_s)
            self._trajectory_rad_s, self._error_rad = self.speed_rad_s, 0.0
            self.angle_rad += turn
        else:
            self._struggle(step_s)

    def _has_the_torque(self, loop: ServoLoop) -> bool:
        """It has, unless it is catching up after a jam."""
        reach_rad_s = self._most_rad_s2 / loop.frequency_rad_s
        return abs(self._trajectory_rad_s - self.speed_rad_s) <= reach_rad_s

    def _follow(self, loop: ServoLoop, step_s: float) -> None:
        """e'' + 2 d w e' + w² e is the trajectory's acceleration: first the ramp's, then none."""
        start, ramp_rad_s2 = self._trajectory_rad_s, self._acceleration_rad_s2
        gap, error_before = self.target_rad_s - start, self._error_rad
        self._trajectory_rad_s, turn = _ramp(start, self.target_rad_s, ramp_rad_s2, step_s)
        ramp_s = min(abs(gap) / ramp_rad_s2, step_s) if ramp_rad_s2 else 0.0
        error, slip = error_before, start - self.speed_rad_s
        damping = 2 * loop.damping_ratio * loop.frequency_rad_s
        for span_s, drive in ((ramp_s, math.copysign(ramp_rad_s2, gap)), (step_s - ramp_s, 0.0)):
            if span_s > 0:
                braking = (error + slip * span_s / 2) * self.speed_rad_s < 0
                stiffness = loop.frequency_rad_s**2 * (loop.braking_stiffness if braking else 1.0)
                steady = drive / stiffness
                swing, slip = free_response(error - steady, slip, stiffness, damping, span_s)
                error = steady + swing
        self.speed_rad_s, self._error_rad = self._trajectory_rad_s - slip, error
        self.angle_rad += turn - (error - error_before)
        if abs(error) > self.error_limit_rad:
            self.trip()

    def _struggle(self, step_s: float) -> None:
        """A step in which the wheel does not simply follow the trajectory."""
        wheels, target, speed = self._wheels, self.target_rad_s, self.speed_rad_s
        most_rad_s2, acceleration = self._most_rad_s2, self._acceleration_rad_s2
        if not self.on:
            friction = self._jam_nm if self.jammed else wheels.friction_nm
            if self.brakes:  # It shorts its windings, which brakes in step with speed.
                lost = abs(speed) * -math.expm1(-step_s / wheels.braking_time_s)
                friction += min(wheels.inertia_kg_m2 * lost / step_s, wheels.peak_torque_nm)
            self.speed_rad_s, turn = _ramp(speed, 0.0, friction / wheels.inertia_kg_m2, step_s)
            self.angle_rad += turn
            return

        self._trajectory_rad_s, wanted = _ramp(self._trajectory_rad_s, target, acceleration, step_s)
        if self.jammed:
            self.speed_rad_s, turn = _ramp(speed, 0.0, self._jam_nm / wheels.inertia_kg_m2, step_s)
        else:
            top = self._top_rad_s
            reachable = max(-top, min(top, self._trajectory_rad_s))
            self.speed_rad_s, turn = _ramp(speed, reachable, most_rad_s2, step_s)
        self.angle_rad += turn
        if self.keeps_position:
            self._error_rad += wanted - turn
        if abs(self._error_rad) > self.error_limit_rad:
            self.trip()


def _ramp(speed: float, target: float, acceleration: float, step_s: float) -> tuple[float, float]:
    """The speed after a step, and the angle turned in it."""
    gap = target - speed
    if not gap:
        return speed, speed * step_s
    if abs(gap) < acceleration * step_s:
        return target, target * step_s - gap * abs(gap) / (2.0 * acceleration)
    change = math.copysign(acceleration * step_s, gap)
    return speed + change, (speed + change / 2.0) * step_s
